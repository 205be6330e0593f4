from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Library, MocapError, starter
from mocap_search.body import Body, to_body
from mocap_search.body.body import RATE
from mocap_search.features import camera
from mocap_search.features.descriptor import heading
from mocap_search.formats import write_bvh
from mocap_search.kernels.intervals import Runs, address, frame_of, take_of
from mocap_search.motion.resampling import interpolate
from mocap_search.queries.video import views
from mocap_search.queries.video.tracks.keypoints import Keypoints
from mocap_search.retrieval.matches import GOOD
from mocap_search.retrieval.ranking import best_first
from mocap_search.retrieval.tuning import DEFAULT_TUNING, Tuning
from tests.searching import context_of

ACTIONS = ("jump", "kick", "punch", "squat", "walk", "wave")


@pytest.fixture(scope="module")
def context(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    for action in ACTIONS:
        write_bvh(starter.make_take(action, seed=1), folder / f"{action}.bvh")
    library = Library(folder)
    library.update(jobs=1)
    return context_of(library)


def acted(action, **manner):
    return to_body(starter.make_take(action, seed=7, **manner))


def film(body, around=40, above=12, *, fps=RATE, frames=None, hidden=()):
    """In perspective, by a camera that pans, with jitter and dropped joints."""
    rng = np.random.default_rng(0)
    frames = np.arange(0, body.frames - 0.99, RATE / fps) if frames is None else frames
    points = interpolate(camera.points_of(body), frames) - body["hips"].mean(axis=0)
    points = points @ camera.axes(np.radians(around) + heading(body)[0], np.radians(above)).T
    pixels = points[..., :2] / (points[..., 2:] + 8) * 1500 + 500 + 4 * frames[:, None, None]
    seen = (rng.random(points.shape[:2]) > 0.04) & [not name.startswith(hidden) for name in camera.POINTS]
    return Keypoints(np.dstack([rng.normal(pixels, 1.5), seen]).astype(np.float32) * seen[..., None], fps, start=10.0)


def hits(context, keypoints, *, mirror=False):
    return list(
        best_first(
            context.snapshot, views.rank(context, keypoints, context.snapshot.everything, mirror=mirror), per_take=1
        )
    )


@pytest.mark.parametrize(
    ("action", "around", "fps"), [*zip(ACTIONS, range(20, 360, 57), (15, 24, 60) * 2, strict=True)]
)
def test_another_performer_is_found_from_any_side_at_any_rate(context, action, around, fps):
    found = hits(context, film(acted(action), around, fps=fps))
    assert found[0].file == f"{action}.bvh"
    assert 1 >= found[0].score > GOOD > found[-1].score >= 0


@pytest.mark.parametrize("hidden", [(), ("wrist.R",)])
def test_the_other_leg_kicks_in_the_mirror(context, hidden):
    keypoints = film(acted("kick", side="L"), hidden=hidden)
    best = hits(context, keypoints, mirror=True)[0]
    assert (best.file, best.mirrored) == ("kick.bvh", True)
    assert all(not hit.mirrored and hit.score < best.score for hit in hits(context, keypoints))


def test_an_upper_body_is_enough(context):
    best = hits(context, film(acted("wave"), hidden=("hip", "knee", "ankle")))[0]
    assert best.file == "wave.bvh"
    assert best.score > GOOD


def test_a_photo_finds_its_moment(context):
    body = context.snapshot.body(ACTIONS.index("kick"))
    peak = int(body["ankle.R"][:, 2].argmax())
    photo = film(body, 70, frames=np.array([float(peak)]))
    best = hits(context, photo)[0]
    assert best.file == "kick.bvh"
    assert best.start < body.time(peak) < best.end
    _, alignment = views.view_of(photo, body, DEFAULT_TUNING)
    assert alignment == ((10.0, pytest.approx(body.time(peak), abs=0.13)),)


def test_matches_stay_by_the_candidates_and_inside_their_takes(context):
    candidates = Runs(
        address(np.array([0, 1, 1, 4]), [0, -50, 30, 5]), address(np.array([0, 1, 1, 4]), [0, 20, 999, 40])
    )
    matches = views.rank(context, film(acted("kick")), candidates, mirror=True)
    assert set(take_of(matches.starts).tolist()) == {0, 1, 4}
    assert (take_of(matches.starts) == take_of(matches.ends)).all()
    assert (frame_of(matches.ends) < context.snapshot.frames[take_of(matches.ends)]).all()
    near = candidates.shifted(-RATE // 4, RATE // 4)
    assert (near.holds(matches.starts) & near.holds(matches.ends)).all()
    assert not views.rank(context, film(acted("kick")), Runs.none(), mirror=True)


def test_a_match_is_found_wherever_a_long_candidate_is_cut(context):
    body = context.snapshot.body(ACTIONS.index("kick"))
    context = replace(context, tuning=Tuning(view_piece_rows=18))
    for first in range(12, 30, 4):
        best = hits(context, film(body.cut(first, first + 12), 60, 20))[0]
        assert best.file == "kick.bvh"
        assert (best.start + best.end) / 2 == pytest.approx(body.time(first + 6), abs=0.15)


def test_long_footage_is_compared_at_a_lower_rate(context):
    context = replace(context, tuning=Tuning(view_query_rows=12))
    body = context.snapshot.body(ACTIONS.index("squat"))
    keypoints = film(body)
    best = hits(context, keypoints)[0]
    assert best.file == "squat.bvh"
    assert best.end - best.start > 0.6 * body.end
    footage, take = np.array(views.view_of(keypoints, body, context.tuning)[1]).T
    assert take - body.start == pytest.approx(footage - 10, abs=0.4)


@pytest.mark.parametrize(("around", "above"), [(0, 0), (100, 30), (-135, 10)])
def test_the_viewpoint_and_the_alignment_are_the_true_ones(around, above):
    body = acted("kick").cut(8, 44)
    turn = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]], np.float32)
    body = Body(body.positions @ turn, body.facings @ turn, body.start)
    frames = np.linspace(0, 1, 50) ** 1.5 * (body.frames - 1)
    viewpoint, alignment = views.view_of(film(body, around, above, frames=frames), body, DEFAULT_TUNING)
    assert viewpoint == pytest.approx((around, above), abs=8)
    footage, take = np.array(alignment).T
    assert footage == pytest.approx(10 + np.arange(50) / RATE)
    assert (take[0], take[-1]) == pytest.approx((body.start, body.end))
    assert (np.diff(take) >= 0).all()
    assert np.abs(take - body.time(frames)).mean() < 0.06


@pytest.mark.parametrize(("ours", "theirs"), [(2, 1), (3, 1), (3, 2), (4, 30), (30, 1)])
def test_the_shortest_ranges_are_aligned(ours, theirs):
    body = acted("kick")
    viewpoint, alignment = views.view_of(film(body.cut(0, ours - 1)), body.cut(5, 4 + theirs), DEFAULT_TUNING)
    assert np.isfinite(viewpoint).all()
    assert alignment and all(body.time(5) <= time <= body.time(4 + theirs) + 1e-9 for _, time in alignment)


def test_loose_joints_are_refused_by_name(context):
    keypoints = replace(film(acted("wave"), hidden=("elbow", "knee", "shoulder", "hip")), label="blur.mp4")
    with pytest.raises(MocapError, match=r"blur\.mp4: no limb"):
        hits(context, keypoints)
