"""The point of contact is found from a mark's shape."""

import numpy as np
import pytest

from mocap_search import MocapError
from mocap_search.motion import quaternions
from mocap_search.motion.rotations import wrapped, yaw
from mocap_search.shots import marks

LEG, FAR = 0.85, np.array([0.0, -5, 0])
_CORNERS = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]) / 2
_QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def shape(*boxes):
    """The triangles of boxes, each given as its centre and its size."""
    faces = np.vstack([_QUADS[:, :3], _QUADS[:, [0, 2, 3]]])
    return np.concatenate([(np.array(box[:3]) + _CORNERS * box[3:])[faces] for box in boxes])


LEGS = [(x, y, 0.2, 0.04, 0.04, 0.4) for x in (-0.2, 0.2) for y in (-0.2, 0.2)]
CHAIR = [*LEGS, (0, 0, 0.425, 0.46, 0.46, 0.05), (0, 0.22, 0.7, 0.46, 0.02, 0.5)]
ARMS = [(x, 0, 0.65, 0.08, 0.46, 0.04) for x in (-0.28, 0.28)]
SOFA = [(0, 0, 0.2, 2, 0.9, 0.4), (0, 0.55, 0.45, 2, 0.2, 0.9), *((x, 0.1, 0.3, 0.2, 1.1, 0.6) for x in (-1.1, 1.1))]


@pytest.mark.parametrize("turn", [0, 1, -2.5])
@pytest.mark.parametrize("is_applied", [False, True], ids=["turned", "turn applied"])
@pytest.mark.parametrize(
    ("boxes", "point"),
    [
        (CHAIR, (0, 0, 0.45)),
        (CHAIR + ARMS, (0, 0, 0.45)),
        ([*CHAIR, (0, 0, 0.02, 0.7, 0.7, 0.04)], (0, 0, 0.45)),
        (SOFA, (0, -0.17, 0.4)),
    ],
    ids=["chair", "armchair", "plinth", "sofa"],
)
def test_a_sitter_faces_away_from_the_backrest_and_near_enough_to_the_edge(boxes, point, turn, is_applied):
    seat = marks.seat(quaternions.rotate(yaw(turn), shape(*boxes)) + FAR, 0 if is_applied else turn, LEG, "Seat")
    assert seat.point == pytest.approx(quaternions.rotate(yaw(turn), np.array(point)) + FAR, abs=0.015)
    assert wrapped(seat.heading - turn) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(("size", "heading"), [((0.4, 0.4), 0), ((2, 0.4), 0), ((0.4, 2), np.pi / 2)])
def test_with_no_backrest_the_sitter_faces_the_objects_front_or_across_a_bench(size, heading):
    seat = marks.seat(shape((0, 0, 0.25, *size, 0.5)), 0, LEG, "Bench")
    assert (*seat.point, seat.heading) == pytest.approx((0, 0, 0.5, heading), abs=0.01)


@pytest.mark.parametrize(
    ("box", "point"),
    [
        ((0, 0, 0.85, 0.08, 0.08, 0.2), (0, 0, 0.85)),
        ((0, 0, 0.02, 0.04, 0.9, 0.04), (0, 0, 0.02)),
        ((0, 0, 0.9, 0.04, 0.04, 1.8), (0, 0, 1.02)),
        ((0, 0, 0.15, 0.3, 0.3, 0.3), (0, 0, 0.3)),
        ((0, 0, 0.4, 1.2, 1.2, 0.8), (0, -0.39, 0.8)),
        ((0, 0, 1, 0.9, 0.06, 2), (0, -0.03, 1.02)),
    ],
    ids=["bottle", "stick", "pole", "box", "crate", "door"],
)
def test_a_hand_goes_around_a_thin_thing_on_top_of_a_low_one_and_to_the_side_of_a_tall_one(box, point):
    assert marks.grip(shape(box), FAR, 0, LEG, "Thing").point == pytest.approx(point, abs=0.035)


def test_a_table_is_stood_before_and_a_thing_is_put_near_its_edge_but_a_mat_is_stood_on():
    table = shape((0, 0, 0.73, 1.6, 1, 0.04), *((x, 0, 0.35, 0.05, 0.9, 0.7) for x in (-0.7, 0.7)))
    assert marks.top(table, FAR, LEG, "Table").point == pytest.approx((0, -0.29, 0.75), abs=0.02)
    assert marks.top(table, np.array([5, -5, 0]), LEG, "Table").point == pytest.approx((0.59, -0.29, 0.75), abs=0.02)
    before = marks.stand(table, 0, FAR, LEG, "Table")
    assert (*before.point, abs(before.heading)) == pytest.approx((0, -0.925, 0, np.pi), abs=0.01)
    on = marks.stand(shape((1, 2, 0.01, 1, 1, 0.02)), 0.5, FAR, LEG, "Mat")
    assert (*on.point, on.heading) == pytest.approx((1, 2, 0.02, 0.5), abs=0.01)


def test_a_shape_with_nothing_to_sit_on_says_so():
    with pytest.raises(MocapError, match="Wall has no level surface"):
        marks.seat(shape((0, 0, 1, 2, 0, 2)), 0, LEG, "Wall")
    with pytest.raises(MocapError, match="Points has no faces"):
        marks.seat(np.empty((0, 3, 3)), 0, LEG, "Points")


@pytest.mark.parametrize(
    ("kind", "phrases"),
    [
        ("GRAB", ["Picks up a box", "grabbing the cup", "take it and put it away", "lifts"]),
        ("RELEASE", ["put down", "places the cup", "dropped it", "throws a ball", "lets go"]),
        ("", ["press a button", "open the door", "get up", "settle", "takes a step"]),
    ],
)
def test_words_tell_whether_a_hand_takes_hold_or_lets_go(kind, phrases):
    assert [marks.handling(phrase) for phrase in phrases] == [kind] * len(phrases)
