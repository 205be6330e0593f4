import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Browse, Library, MocapError, Sketch
from mocap_search.features.descriptor import heading
from mocap_search.features.parts import SINGLE_PARTS
from mocap_search.library import current_snapshot
from mocap_search.queries import query_from_json, query_to_json
from mocap_search.queries.sketch import annotate
from mocap_search.queries.sketch.figures import FigureScorer
from mocap_search.queries.sketch.prefilter import prefiltered
from mocap_search.queries.sketch.query import drawing_of
from mocap_search.retrieval.tuning import Tuning
from tests.drawings import FIGURE, box, drawn_from, line, ring
from tests.searching import context_of, search
from tools.bench import sketch as benchmark_sketch


def indexed(real_data, folder, *names):
    for name in names:
        shutil.copy(real_data / "cmu" / f"{name}.bvh", folder)
    (library := Library(folder)).update()
    return library


@pytest.fixture(scope="module")
def kick(starter_library):
    """A take's file, its Body, and three frames up to where the foot is highest."""
    snapshot = current_snapshot(starter_library)
    number = next(number for number, take in enumerate(snapshot.takes) if "kick" in take.path)
    body = snapshot.body(number)
    top = int(np.maximum(body["ankle.L"], body["ankle.R"])[:, 2].argmax())
    return snapshot.takes[number].path, body, [top - 12, top - 4, top]


@pytest.mark.parametrize("around", [-100, 60])
def test_figures_find_their_moment_the_viewpoint_and_each_poses_time(starter_library, kick, around):
    file, body, frames = kick
    strokes, _ = drawn_from(body, frames, heading(body)[frames[0]] + np.radians(around))
    hits = starter_library.search(Sketch(strokes), limit=5)
    assert "kick" in hits[0].file and hits[0].score > 0.5
    hit = next(hit for hit in hits if hit.file == file)
    # From the side, 60 degrees round looks much like 120.
    assert np.sin(np.radians(hit.viewpoint[0])) == pytest.approx(np.sin(np.radians(around)), abs=0.25)
    assert [number for number, _ in hit.alignment] == [0, 1, 2]
    assert [time for _, time in hit.alignment][1:] == pytest.approx([body.time(each) for each in frames[1:]], abs=0.13)


def test_times_give_the_order_and_the_alignments_clock(starter_library):
    body = starter_library.body(starter_library.search(Browse(words="squat"))[0])
    frames = [0, int(body["hips"][:, 2].argmin())]
    strokes, numbers = drawn_from(body, frames, 1.2, in_a_row=False)
    for times, rises in (([3, 4], False), ([4, 3], True)):
        hit = starter_library.search(Sketch(strokes, np.array(times)[numbers]))[0]
        heights = starter_library.body(hit)["hips"][:, 2]
        assert (heights[-1] > heights[0]) == rises and [time for time, _ in hit.alignment] == [3, 4]


def test_corrected_joints_replace_the_understood_ones(starter_library, kick):
    _, body, frames = kick
    kicking = drawing_of(Sketch(drawn_from(body, frames[-1:], heading(body)[0] + 1.5)[0])).joints[0]
    standing = Sketch(drawn_from(body, [0], 0)[0])
    assert "kick" in starter_library.search(replace(standing, joints=[kicking]))[0].file
    assert starter_library.search(replace(standing, joints=[[]])) == starter_library.search(standing)
    with pytest.raises(MocapError, match="corrects more figures"):
        starter_library.search(replace(standing, joints=[[], kicking]))


def test_the_index_proposes_the_best_of_all_and_heeds_filters(starter_library, kick):
    query = Sketch(drawn_from(*kick[1:], 1.0)[0])
    assert starter_library.search(query)[0].file == starter_library.search(replace(query, exhaustive=True))[0].file
    for strokes in (query.strokes, [box(0, 1, 2)], [line((0, 0), (3, 0))]):
        assert starter_library.search(Sketch(strokes, folder="nowhere")) == []
    with pytest.raises(MocapError, match="none of the chosen body parts"):
        starter_library.search(replace(query, parts=["root"]))


def test_in_a_large_library_the_prefilter_keeps_the_drawn_moment_and_drops_most_others(starter_library, kick):
    snapshot, query = current_snapshot(starter_library), Sketch(drawn_from(*kick[1:], 1.0)[0])
    context = context_of(starter_library, Tuning(sketch_frames=snapshot.everything.frames / 25))
    scorer, some = FigureScorer(drawing_of(query).joints, SINGLE_PARTS), snapshot.everything[::2]
    for allowed in (snapshot.everything, some):
        kept = prefiltered(context, allowed, scorer.cells, scorer.rough_costs, [scorer.usual_gaps] * 2)
        assert 0 < kept.frames == (kept & allowed).frames < 0.4 * allowed.frames
    squat = [box(0, 0.55, 1.8), box(1, 0.7, 1.2), box(2, 0.55, 1.8)]
    for each in (query, Sketch(squat), Sketch([line((0, 0), (3, 0))])):
        (hit,), (best,) = search(starter_library, each, context.tuning, limit=1), starter_library.search(each, limit=1)
        assert hit.file == best.file and hit.score == pytest.approx(best.score, abs=0.01)


def test_a_hits_viewpoint_and_alignment_do_not_depend_on_the_other_hits(starter_library, kick):
    query, context = Sketch(drawn_from(*kick[1:], 1.0)[0]), context_of(starter_library)
    hits = starter_library.search(query, limit=8, per_take=8)
    assert hits == [annotate(context, query, [replace(hit, alignment=())])[0] for hit in hits]


def test_boxes_find_a_crouch_and_a_jump(starter_library):
    squat = [box(0, 0.55, 1.8), box(1, 0.7, 1.2), box(2, 0.55, 1.8)]
    jump = [box(0, 0.6, 1.5), box(1, 0.55, 1.9, 0.4), box(2, 0.6, 1.5)]
    for strokes, way in ((squat, -1), (jump, 1)):
        body = starter_library.body(hit := starter_library.search(Sketch(strokes))[0])
        before, middle, after = (body["head"][body.frame(time), 2] for _, time in hit.alignment)
        assert min(way * (middle - before), way * (middle - after)) > 0.15


def test_boxes_find_real_jumping_jacks(real_data, tmp_path):
    others = "143_25", "141_06", "13_42", "88_08", "141_26"  # Waves, jumps, a cartwheel and a curtsey.
    library = indexed(real_data, tmp_path, "more/13_29", "more/14_06", *(f"labelled/{name}" for name in others))
    strokes = [
        box(2.2 * place, width, height) for place, (width, height, _) in enumerate(benchmark_sketch.JUMPING_JACK)
    ]
    hits = library.search(Sketch(strokes), limit=2, per_take=1)
    assert [benchmark_sketch.is_jumping_jack(library.body(hit)) for hit in hits] == [True, True]


def test_a_path_finds_real_turns_to_its_own_side_or_their_mirror_image(real_data, tmp_path):
    library = indexed(
        real_data, tmp_path, "labelled/83_36", "labelled/83_37", "labelled/08_01"
    )  # Left, right and straight on.
    left = line((5, 5), (6.2, 6.2), (5, 7.4))
    assert library.search(Sketch([left], mirror=False))[0].file == "83_36.bvh"
    assert library.search(Sketch([left[::-1]], mirror=False))[0].file == "83_37.bvh"
    assert library.search(Sketch([line((0, 0), (0, 400))]))[0].file == "08_01.bvh"
    hits = library.search(Sketch([left]), limit=2, per_take=1)
    assert {(hit.file, hit.mirrored) for hit in hits} == {("83_36.bvh", False), ("83_37.bvh", True)}
    # It sets off up and to the right, so it is seen from behind and from its right.
    assert [hit.viewpoint[0] for hit in hits] == pytest.approx([-135, -135], abs=30)
    assert library.search(Sketch([ring(0, 0, 1.5)]))[0].score < 0.3 < 0.5 < hits[0].score


def test_a_sketch_survives_json():
    joints = [None, (0, 1), (0, 0), *[None] * 12]
    query = Sketch(FIGURE, [1] * len(FIGURE), subject="figures", joints=[joints], mirror=False)
    assert query_from_json(json.loads(json.dumps(query_to_json(query)))) == query


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"strokes": [[]]}, "'strokes' is empty"),
        ({"strokes": "man"}, "must be a list"),
        ({"strokes": [[0, 1]]}, r"each \[x, y\]"),
        ({"strokes": [[[0, 1, 2]]]}, r"each \[x, y\]"),
        ({"strokes": [[[0, float("nan")]]]}, "must be a number"),
        ({"times": [0]}, "one for each of 6 strokes"),
        ({"subject": "cats"}, "Unknown subject"),
        ({"joints": [[[0, 0]]]}, "no points, or 15"),
        ({"joints": [[None] * 15]}, "needs a spine"),
    ],
)
def test_bad_fields_are_named(fields, message):
    with pytest.raises(MocapError, match=message):
        Sketch(**{"strokes": FIGURE, **fields})
