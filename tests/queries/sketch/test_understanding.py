import numpy as np
import pytest

from mocap_search import MocapError
from mocap_search.queries.sketch.drawing import drawing
from mocap_search.queries.sketch.drawing.drawing import Boxes, Figures, FloorPath
from mocap_search.queries.sketch.drawing.understanding import understand
from tests.drawings import ARMS, FIGURE, HEAD, HIPS, LEGS, LIMBS, NECK, SPINE, box, line, moved, ring

THROUGH = [line(*one[::-1], root, *other) for root, (one, other) in ((NECK, ARMS), (HIPS, LEGS))]
STYLES = {
    "a stroke a limb": FIGURE,
    "through the body": [HEAD, SPINE, *THROUGH],
    "a stroke a bone": [
        HEAD,
        SPINE,
        *(line(root, limb[0]) for root, limbs in ((NECK, ARMS), (HIPS, LEGS)) for limb in limbs),
        *(line(*limb) for limb in (*ARMS, *LEGS)),
    ],
    "no head": FIGURE[1:],
    "a head in halves": [ring(0, 0.68, 0.14, 1.5, 4.7), ring(0, 0.68, 0.14, -1.55, 1.55), *FIGURE[1:]],
    "a head that runs on": [np.concatenate([ring(0, 0.68, 0.14, -1.57, 4.7), SPINE]), *LIMBS],
    "a face": [*FIGURE, ring(0.05, 0.72, 0.02), ring(-0.05, 0.72, 0.02), ring(0, 0.68, 0.08, 3.6, 5.8)],
    "bars": [
        HEAD,
        SPINE,
        line((-0.12, 0.48), (0.12, 0.48)),
        line((-0.08, -0.02), (0.08, -0.02)),
        *(line((x, 0.48), *arm) for x, arm in zip((0.12, -0.12), ARMS, strict=True)),
        *(line((x, -0.02), *leg) for x, leg in zip((0.08, -0.08), LEGS, strict=True)),
    ],
    "feet and hands": [
        *FIGURE[:4],
        *(line(HIPS, *leg, (leg[1][0] + 0.16, leg[1][1])) for leg in LEGS),
        ring(0.48, 0.67, 0.05),
        ring(-0.55, 0.36, 0.05),
    ],
    "drawn twice": [*FIGURE, *moved(LIMBS, 0.015, 0.015)],
    "on the ground": [*FIGURE, line((-0.9, -0.82), (0.9, -0.82))],
    "in a frame": [*FIGURE, box(-0.9, 1.8, 2.2, -1.1)],
}


def error_of(joints):
    """The furthest that an elbow, wrist, knee or ankle is from its place, whichever side is which."""
    limbs = joints[drawing.LIMBS[:, 1:]]
    pairs = (limbs[:2], np.array(ARMS)), (limbs[2:], np.array(LEGS))
    return max(min(np.abs(found - each).max() for each in (true, true[::-1])) for found, true in pairs)


@pytest.mark.parametrize("style", STYLES)
def test_a_figure_is_understood_in_any_style_order_direction_and_size(style):
    random = np.random.default_rng(1)
    strokes = [STYLES[style][number][:: random.choice([-1, 1])] for number in random.permutation(len(STYLES[style]))]
    (joints,) = understand([300 * stroke + 1000 for stroke in strokes]).joints
    assert error_of((joints - 1000) / 300) < 0.09


def test_the_head_tells_which_way_is_up():
    (joints,) = understand([-stroke for stroke in FIGURE]).joints
    assert error_of(-joints) < 0.09


def test_hidden_limbs_are_left_out():
    (joints,) = understand([HEAD, SPINE, LIMBS[0], LIMBS[3]]).joints
    assert np.isnan(joints[drawing.LIMBS[:, 2], 0]).reshape(2, 2).sum(axis=1).tolist() == [1, 1]


@pytest.mark.parametrize(
    "places",
    [[(0, 0), (1.5, 0), (3, 0)], [(0, 0), (0.97, 0)], [(0, 0), (1.5, 1.9), (3, 0)], [(0, 0), (1.5, 0), (0, -2.2)]],
    ids=["apart", "touching", "in the air", "in rows"],
)
def test_figures_are_read_like_text(places):
    found = understand([stroke for place in places[::-1] for stroke in moved(FIGURE, *place)])
    assert found.joints[:, drawing.HIPS] == pytest.approx(np.array(places), abs=0.1)


def test_time_comes_before_place_and_stray_marks_are_ignored():
    strokes = [*FIGURE, *moved(FIGURE, 0.1), line((1.5, 0), (1.8, 0))]
    found = understand(strokes, [2] * 6 + [1] * 7)
    assert isinstance(found, Figures) and found.times.tolist() == [1, 2]
    assert found.joints[0, drawing.HIPS, 0] > found.joints[1, drawing.HIPS, 0]


def test_boxes_may_be_one_stroke_or_four_and_may_touch():
    sides = [line((3, 0), (4, 0)), line((4, 2), (4, 0)), line((3, 2), (4, 2)), line((3, 0), (3, 2))]
    found = understand([*sides, box(0.5, 1.5, 1.7), box(0, 0.5, 1.7)])
    assert isinstance(found, Boxes)
    assert np.ptp(found.corners, axis=1) == pytest.approx(np.array([(0.5, 1.7), (1.5, 1.7), (1, 2)]), abs=0.05)
    assert isinstance(understand([box(0, 0.5, 1.7), box(1, 1.5, 1.7), line((-0.3, -0.05), (3, -0.05))]), Boxes)


@pytest.mark.parametrize(
    "strokes",
    [
        [line((0, 0), (2, 0), (2, 2))],
        [line((0, 0), (2, 0)), line((2, 0.1), (2, 1.95))],
        [line((2, 2), (2, 0), (0, 0)), line((1.8, 1.75), (2, 2), (2.2, 1.75))],
        [line((0, 0), (2, 0), (2, 2), (1.8, 1.75), (2, 2), (2.2, 1.75))],
    ],
    ids=["as drawn", "in two strokes", "to its arrowhead", "with an arrowhead in the stroke"],
)
def test_a_path_has_a_direction(strokes):
    found = understand(strokes)
    assert isinstance(found, FloorPath)
    assert found.points[[0, -1]] == pytest.approx(np.array([(0, 0), (2, 2)]), abs=0.15)


@pytest.mark.parametrize("scale", [1e-7, 1e7])
def test_the_unit_does_not_matter(scale):
    assert error_of(understand([scale * stroke for stroke in FIGURE]).joints[0] / scale) < 0.09
    assert isinstance(understand([scale * line((0, 0), (2, 0), (2, 2))]), FloorPath)


def test_a_circle_is_a_path_and_a_square_is_one_if_the_user_says_so():
    assert isinstance(understand([ring(0, 0, 2)]), FloorPath)
    assert isinstance(understand([box(0, 2, 2)]), Boxes)
    assert isinstance(understand([box(0, 2, 2)], subject="path"), FloorPath)


@pytest.mark.parametrize(
    ("strokes", "subject", "message"),
    [
        ([np.zeros((1, 2)), np.ones((5, 2))], "auto", "only dots"),
        ([line((0, y), (1, y)) for y in (0, 0.5, 1)], "auto", "Draw stick figures"),
        (list(np.random.default_rng(0).normal(size=(9, 400, 2)).cumsum(axis=1)), "auto", "Draw"),
        ([*FIGURE, ring(3, 0, 0.8)], "auto", "Part 2 .* no stick figure"),
        (FIGURE, "boxes", "upright boxes"),
        ([box(2 * left, 1, 2) for left in range(13)], "auto", "at most 12"),
        (FIGURE * 50, "auto", "too many"),
    ],
)
def test_what_is_not_understood_is_told_how_to_draw(strokes, subject, message):
    with pytest.raises(MocapError, match=message):
        understand(strokes, subject=subject)
