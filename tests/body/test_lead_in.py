from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Example, Library, Poses, Tag, formats, retarget, starter
from mocap_search.body import to_body
from mocap_search.motion import quaternions
from tests.body import rigs
from tests.body.rigs import X, Z, gap, moved

FPS = 30


def action(name="wave", fps=FPS):
    return starter.make_take(name, repeats=2, fps=fps)


def with_arms(take, degrees):
    """Both arms straight, this far below level."""
    rotations = take.rotations.copy()
    for side, sign in (("Left", -1), ("Right", 1)):
        arm, forearm = (take.skeleton.names.index(side + bone) for bone in ("Arm", "ForeArm"))
        rotations[:, arm] = quaternions.from_axis_angle(Z, sign * np.radians(degrees))
        rotations[:, forearm] = quaternions.identity()
    return replace(take, rotations=rotations)


def joined(*takes):
    parts = {name: np.concatenate([getattr(take, name) for take in takes]) for name in ("rotations", "translations")}
    return replace(takes[0], **parts)


def backwards(take):
    return rigs.frames(take, slice(None, None, -1))


def pose(take, seconds, *, arms=0, sway=0.0):
    """Standing where `take` starts."""
    count = round(seconds * take.fps)
    held = with_arms(rigs.frames(rigs.after_rest_pose(take, count), slice(count)), arms + np.zeros(count))
    held.translations[:, 0] = take.translations[0, 0]
    times = np.arange(count)[:, None] / take.fps
    axes = np.random.default_rng(0).normal(size=(len(take.skeleton), 3))
    turns = quaternions.from_axis_angle(
        axes / np.linalg.norm(axes, axis=1)[:, None], np.radians(sway) * np.sin(3 * times)
    )
    return replace(held, rotations=quaternions.multiply(held.rotations, turns))


def eased(first, second, seconds):
    """One take and then the other, with a smooth change between them."""
    share = np.linspace(0, 1, round(seconds * first.fps) + 2)[1:-1]
    ends = joined(rigs.frames(first, [-1]), rigs.frames(second, [0]))
    return (
        joined(first, ends.at(share**2 * (3 - 2 * share) / first.fps, first.fps), second)
        if seconds
        else joined(first, second)
    )


@pytest.mark.parametrize("name", ["walk", "wave", "squat"])
@pytest.mark.parametrize("arms", [0, 45])
@pytest.mark.parametrize(("hold", "sway", "change"), [(1, 0, 0), (3, 0, 0.5), (1, 1, 0.8), (3, 1, 0), (6, 1, 0.5)])
def test_a_held_pose_is_left_out_at_either_end(name, arms, hold, sway, change):
    motion = action(name)
    opened = eased(pose(motion, hold, arms=arms, sway=sway), motion, change)
    take = backwards(eased(pose(backwards(motion), hold, arms=arms, sway=sway), backwards(opened), change))
    body = to_body(take)
    for cut in (body.start, take.duration - body.end):
        assert hold + 0.4 * change - 0.01 <= cut <= hold + change + 0.15


def test_an_added_pose_leaves_the_motion_as_it_is_alone():
    motion = action("walk")
    take = backwards(rigs.after_rest_pose(backwards(rigs.after_rest_pose(motion, 2 * FPS))))
    body = to_body(take)
    assert (body.start, body.frames) == (2, to_body(motion).frames)
    assert gap(body, to_body(motion)) < 1e-4
    assert to_body(take, trim=False).start == 0


@pytest.mark.parametrize(("fps", "count"), [(24, 2), (120, 70)])
def test_frames_that_were_not_tracked_are_left_out_at_either_end(fps, count):
    motion = action("walk", fps)
    lost = rigs.frames(motion, [0] * count)
    lost.translations[:, 0] = 0
    take = joined(lost, motion, lost)
    source = retarget.choose(take)
    assert (source.start, take.duration - source.end) == pytest.approx((count / fps + 0.04,) * 2, abs=0.045)
    assert source.calibration.floor == pytest.approx(retarget.choose(motion).calibration.floor, abs=1)


def test_a_held_pose_before_a_quick_jump_is_kept():
    take = joined(rigs.frames(action(), [0] * 9), action())
    take.translations[9:20, 0, 1] += 90
    assert to_body(take).start == 0


def test_a_long_take_loses_the_same_poses(monkeypatch):
    motion = action(fps=120)
    take = backwards(rigs.after_rest_pose(backwards(eased(pose(motion, 2, sway=1), motion, 0.5)), 200))
    whole = to_body(take)
    monkeypatch.setattr("mocap_search.body.calibration.LONG_FRAMES", 100)
    monkeypatch.setattr("mocap_search.body.calibration._SAMPLE_FRAMES", 50)
    sampled = to_body(take)
    assert whole.start > 2 and whole.end < take.duration - 1.6
    assert (sampled.start, sampled.end) == pytest.approx((whole.start, whole.end), abs=0.1)


def test_the_arms_may_be_raised_first():
    motion = starter.make_take("wave", repeats=4)
    take = eased(eased(pose(motion, 0.3, arms=80), pose(motion, 1.5, sway=1), 0.6), motion, 0.6)
    assert 2.6 < to_body(take).start < 3.1


def kept_takes():
    motion, walk = action(), action("walk")
    held, down = pose(motion, 2, sway=1), pose(motion, 0.6, arms=80)
    return {
        "only a T-pose": pose(motion, 3),
        "only a swaying T-pose": pose(motion, 3, sway=1),
        "balancing": eased(held, with_arms(walk, 10), 0.5),
        "flying": eased(moved(held, quaternions.from_axis_angle(X, 1.4), (0, 150, 0)), motion, 1),
        "a dancer's arms": eased(eased(down, held, 0.6), down, 0.6),
        "standing": eased(pose(motion, 2, arms=75, sway=1), motion, 0.5),
        "easing out of the rest pose": eased(pose(walk, 0.2), walk, 0.4),
        "easing back to it": backwards(eased(pose(walk, 0.2), walk, 0.4)),
    }


@pytest.mark.parametrize("name", kept_takes())
def test_arms_that_are_out_for_a_reason_stay(name):
    take = kept_takes()[name]
    body = to_body(take)
    assert body.start == 0 and body.end > take.duration - 0.05


def test_a_clip_that_speeds_up_from_its_rest_pose_keeps_its_start():
    take, share = pose(action(), 1), np.linspace(0, 1, FPS)
    share = share**2 * (3 - 2 * share)
    take.translations[:, 0, 2] = 200 * share
    take.rotations[:, take.skeleton.names.index("LeftUpLeg")] = quaternions.from_axis_angle(X, -0.35 * share)
    assert to_body(take).start == 0


@pytest.fixture
def calibrated():
    """The motion runs from 2 s until 2 s before the end."""
    return backwards(rigs.after_rest_pose(backwards(rigs.after_rest_pose(action("kick"), 2 * FPS)), 2 * FPS))


def test_a_clip_holds_the_pose_only_if_it_is_asked_for(calibrated):
    def span(*seconds):
        source = retarget.choose(calibrated, *seconds)
        return source.earliest, source.start, source.end, source.latest

    end = calibrated.duration
    assert span() == span(0, end) == pytest.approx((2, 2, end - 2, end - 2))
    assert span(0, 3) == pytest.approx((2, 2, 3, end - 2))
    assert span(0, 1) == pytest.approx((0, 0, 1, end - 2))
    assert span(1, 3) == pytest.approx((1, 1, 3, end - 2))
    assert span(end - 1) == pytest.approx((2, end - 1, end, end))


def test_hits_and_tags_keep_the_takes_own_seconds(calibrated, tmp_path):
    formats.write_bvh(calibrated, tmp_path / "kick.bvh")
    library, end = Library(tmp_path), calibrated.duration
    library.update(jobs=1)
    library.tags.add(
        [Tag("kick.bvh", "kick", "pose", start=0.5, end=1), Tag("kick.bvh", "kick", "pose", start=end - 1)]
    )
    assert [tag.start for tag in library.tags] == pytest.approx([0.5, end - 1], abs=1e-3)
    for query in (Example(calibrated), Example(calibrated, tags=["pose"]), Example(calibrated, 0.5, 1)):
        assert all(2 <= hit.start <= hit.end <= end - 2 + 1e-3 for hit in library.search(query))
    assert library.search(Example(calibrated, 2.5, 4))[0].start == pytest.approx(2.5, abs=0.25)


def test_a_query_may_ask_for_the_held_pose_itself(calibrated, tmp_path):
    formats.write_bvh(action("kick"), tmp_path / "kick.bvh")
    formats.write_bvh(pose(action(), 2, sway=1), tmp_path / "pose.bvh")
    library = Library(tmp_path)
    library.update(jobs=1)
    assert library.search(Poses(calibrated, [1]))[0].file == "pose.bvh"
    assert library.search(Example(calibrated, 0.3, 1.5))[0].file == "pose.bvh"
    assert library.search(Example(calibrated))[0].file == "kick.bvh"
