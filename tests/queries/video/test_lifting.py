import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import starter
from mocap_search.arrays import dot, unit
from mocap_search.body import to_body
from mocap_search.features import camera
from mocap_search.queries.video.lifting import lift


def picture(action, around=1.0, above=0.15):
    body = to_body(starter.make_take(action, seed=5))
    return body, camera.points_of(body) @ camera.axes(around, above).T


def lifted(points, seen=None):
    return lift(points[..., :2], np.ones(points.shape[:2], bool) if seen is None else seen)


def limbs(points):
    return unit(points[:, [7, 8, 9, 10, 13, 14, 15, 16]] - points[:, [5, 6, 7, 8, 11, 12, 13, 14]])


def test_a_camera_at_the_front_sees_the_left_hand_on_the_right_and_the_nose_nearest():
    _, points = picture("wave", 0.0, 0.0)
    first = dict(zip(camera.POINTS, points[0], strict=True))
    assert first["wrist.L"][0] > first["wrist.R"][0]
    assert first["nose"][1] < first["ankle.L"][1]
    assert first["nose"][2] < first["ear.L"][2]


def degrees_off(points):
    """Of the lifted limbs, and of limbs that are taken to be flat."""
    found = lifted(points)
    ours = camera.points_of(found.body) @ camera.axes(0.0, found.elevation).T
    cosines = (dot(limbs(each), limbs(points)).clip(-1, 1) for each in (ours, points * [1, 1, 0]))
    return [np.degrees(np.arccos(each)).mean() for each in cosines]


def test_depth_is_recovered_far_better_than_by_taking_the_picture_as_flat():
    off, flat = np.transpose([degrees_off(picture(action)[1]) for action in starter.ACTIONS])
    assert off.max() < 14
    assert off.mean() < 0.7 * flat.mean()


def test_an_estimator_s_own_depth_improves_the_arms_and_leaves_the_legs():
    _, points = picture("wave")
    plain, helped = (lift(points[..., :2], np.ones(points.shape[:2], bool), 0, guess) for guess in (None, points))
    before, after = (
        dot(limbs(camera.points_of(each.body) @ camera.axes(0.0, each.elevation).T), limbs(points)).mean(axis=0)
        for each in (plain, helped)
    )
    assert (after[:4] > before[:4]).all()
    assert after[4:] == pytest.approx(before[4:], abs=1e-4)


def test_a_walk_travels_even_if_the_camera_follows_and_a_jump_leaves_the_floor():
    body, points = picture("walk")
    followed = lifted(points - points[:, 11:12] * [1, 0, 0]).body
    walked, found = (np.linalg.norm(each["hips"][-1] - each["hips"][0]) for each in (body, followed))
    assert found == pytest.approx(walked, rel=0.35)
    body, points = picture("jump")
    jumped, found = (each.positions[..., 2].min(axis=1) for each in (body, lifted(points).body))
    assert jumped.max() > 0.3
    assert found == pytest.approx(jumped, abs=0.12)


def test_the_picture_s_size_and_framing_do_not_matter_and_its_mirror_image_is_mirrored():
    _, points = picture("kick")
    body = lifted(points).body
    assert lifted(points * 700 + [900, -40, 0]).body.positions == pytest.approx(body.positions, abs=2e-3)
    assert lifted(points[:, camera.OTHER_SIDE] * [-1, 1, 1]).body.positions == pytest.approx(
        body.mirrored().positions, abs=2e-3
    )


@given(st.integers(1, 30), st.floats(0, 1), st.sampled_from([0, 1e-6, 1, 1e6]), st.integers(0, 99))
def test_any_points_give_a_finite_body_and_unseen_ones_have_no_say(frames, share, size, seed):
    random = np.random.default_rng(seed)
    points, seen = random.normal(0, size, (frames, 17, 2)), random.random((frames, 17)) < share
    body = lifted(points, seen).body
    assert body.frames == frames
    assert np.isfinite(body.positions).all()
    assert np.array_equal(lifted(np.where(seen[..., None], points, np.nan), seen).body.positions, body.positions)
