from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import starter
from mocap_search.arrays import dot, length, unit
from mocap_search.body import calibrate, map_bones, to_body
from mocap_search.body.body import LEG_LENGTH, RATE
from mocap_search.errors import MocapError
from mocap_search.motion import quaternions
from tests.body import rigs
from tests.body.families import CONTROL_RIGS, FAMILIES
from tests.body.rigs import X, Y, Z, gap, moved, performance
from tests.rates import resampled

UP_AXES = [X, Y, Z, -X, -Y, -Z]


def calibration_of(take):
    return calibrate(take, map_bones(take.skeleton, take=take))


def up_of(take):
    return quaternions.rotate(quaternions.inverse(calibration_of(take).upright), Z).round().tolist()


def t_pose():
    return rigs.frames(rigs.after_rest_pose(performance()), slice(1))


def test_a_t_pose_is_an_adult_standing_on_the_floor():
    body = to_body(t_pose())
    heights = [body[joint][0, 2] for joint in ("toe.L", "ankle.L", "hip.L", "hips", "chest", "neck", "head_top")]
    assert heights == pytest.approx([0.02, 0.08, 0.93, 1.02, 1.33, 1.49, 1.77], abs=0.01)
    assert length(body["hip.L"] - body["ankle.L"]) == pytest.approx(LEG_LENGTH)
    assert body["fingertip.L"][0, 0] > 0.8 and body["toe.L"][0, 1] < -0.1
    assert body.facings[0] == pytest.approx(np.array([-Y, -Z, -Z]), abs=0.03)
    assert body.positions.dtype == body.facings.dtype == np.float32


@pytest.mark.parametrize("name", [*FAMILIES, *CONTROL_RIGS])
@pytest.mark.parametrize("action", ["walk", "kick"])
def test_one_motion_on_any_rig_is_one_body(name, action):
    body, original = to_body(rigs.family(name, performance(action))[0]), to_body(performance(action))
    is_plain = name in (
        "no neck, head, collars or toes",
        "MMD, first edition",
        "Mixamo with controls",
        "feet on the root",
    )
    assert gap(body, original) < (0.15 if is_plain else 0.04)
    assert dot(body.facings, original.facings).min() > 0.85


def test_bone_axes_do_not_matter():
    take = rigs.family("Mixamo")[0]
    axes = unit(np.random.default_rng(0).normal(size=(len(take.skeleton), 4)))
    assert gap(to_body(rigs.with_bone_axes(take, axes)), to_body(take)) < 1e-4


@pytest.mark.parametrize("action", ["walk", "squat", "punch"])
def test_a_rest_pose_that_does_not_stand_changes_little(action):
    body, original = to_body(rigs.with_stacked_rest(performance(action))), to_body(performance(action))
    assert gap(body, original) < 0.05
    assert dot(body.facings[:, 0], original.facings[:, 0]).min() > 0.95


@given(
    action=st.sampled_from(starter.ACTIONS),
    heading=st.floats(0, 6.3),
    up=st.sampled_from(UP_AXES),
    shift=st.tuples(*[st.floats(-2000, 2000)] * 3),
    scale=st.sampled_from([0.0001, 0.01, 0.39, 1, 10]),
    rest_too=st.booleans(),
)
def test_moving_turning_and_scaling_change_nothing(action, heading, up, shift, scale, rest_too):
    turn = quaternions.multiply(quaternions.between(Y, up), quaternions.from_axis_angle(Y, heading))
    take = moved(performance(action), turn, np.multiply(shift, scale), scale, rest_too=rest_too)
    assert up_of(take) == up.tolist()
    assert gap(to_body(take), to_body(performance(action))) < 1e-3


def test_the_stance_is_in_the_files_units():
    calibration = calibration_of(moved(performance("wave"), shift=(5, 0.3, 0), scale=0.01))
    assert (calibration.leg_length, calibration.floor, calibration.first_frame) == pytest.approx(
        (0.85, 0.3, 0), abs=0.01
    )


def test_a_misstated_up_axis_yields_to_the_motion():
    assert up_of(replace(performance(), up=(0, 0, 1))) == Y.tolist()


def test_a_take_may_lie_down_throughout():
    take = moved(performance("wave"), quaternions.from_axis_angle(X, -np.pi / 2), shift=(0, 10, 90))
    assert up_of(take) == Y.tolist()
    assert to_body(take)["head"][:, 2].max() < 0.5


def test_a_take_may_climb_throughout():
    take = performance("walk")
    translations = take.translations.copy()
    translations[:, 0, 1:] = np.linspace((100, 0), (400, 0), take.frames)
    body = to_body(replace(take, translations=translations))
    assert body["hips"][-1, 2] - body["hips"][0, 2] == pytest.approx(3, abs=0.01)


def test_a_mirrored_recording_becomes_what_one_sees():
    take = performance("kick")
    swapped = rigs.renamed(take, lambda n: n.replace("Left", "*").replace("Right", "Left").replace("*", "Right"))
    assert calibration_of(swapped).sides_swapped and not calibration_of(take).sides_swapped
    assert gap(to_body(swapped), to_body(take)) < 1e-4
    assert to_body(swapped).facings == pytest.approx(to_body(take).facings, abs=1e-4)


@pytest.mark.parametrize("fps", [25, 30, 60, 100, 120, 240])
def test_resampling_changes_little(fps):
    body, original = to_body(performance("walk", fps)), to_body(performance("walk"))
    assert abs(body.frames - original.frames) <= 1
    assert gap(body, original) < 0.03


def test_jitter_does_not_alias_into_motion():
    take = performance("wave", 120)
    translations = take.translations.copy()
    translations[:, 0, 0] += 3 * np.cos(2 * np.pi * 23 * np.arange(take.frames) / 120)
    shaken = to_body(replace(take, translations=translations))
    assert gap(shaken.cut(1, shaken.frames - 2), to_body(take).cut(1, shaken.frames - 2)) < 0.005


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_an_added_t_pose_is_left_out(action):
    body = to_body(rigs.after_rest_pose(performance(action)))
    assert body.start == pytest.approx(1 / RATE)
    assert gap(body, to_body(performance(action))) < 1e-4
    assert to_body(performance(action)).start == 0


@pytest.mark.parametrize("fps", [30, 60, 120])
def test_an_added_t_pose_is_left_out_after_resampling(fps):
    body = to_body(resampled(rigs.after_rest_pose(performance()), fps))
    skipped = round(body.start * RATE) - 1
    assert body.start * RATE == pytest.approx(skipped + 1) and skipped in (0, 1)
    assert gap(body, to_body(performance()).cut(skipped, 999)) < 0.04


def test_a_repeated_or_stacked_rest_pose_is_left_out():
    assert calibration_of(rigs.after_rest_pose(performance("walk", 60), repeats=3)).first_frame == 3
    assert calibration_of(rigs.after_rest_pose(rigs.with_stacked_rest(performance()))).first_frame == 1


def test_a_performer_who_starts_in_a_t_pose_keeps_it():
    poses = rigs.frames(rigs.after_rest_pose(performance("wave")), slice(2))
    assert calibration_of(resampled(replace(poses, fps=1.0), 24)).first_frame == 0


@pytest.mark.parametrize("count", range(1, 6))
@pytest.mark.parametrize("fps", [24, 120])
@pytest.mark.parametrize("added", [False, True])
def test_the_shortest_takes(count, fps, added):
    take = rigs.frames(performance("walk", fps), slice(20, 20 + count))
    take = rigs.after_rest_pose(take) if added else take
    body = to_body(take)
    assert body.frames == (count if fps == 24 else 1)
    assert added / fps <= body.start + 1e-9 and body.end <= take.duration + 1e-9
    assert body["wrist.L"][:, 2].max() < 1.2 < body["head"][:, 2].min()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda values: values * np.nan, "not numbers"),
        (lambda values: values * 0, "legs have no length"),
        (lambda values: values + 1e12 * (np.arange(22) == 0)[:, None], "from the origin"),
        (lambda values: values[:0], "no frames"),
    ],
)
def test_unusable_motion_is_refused(spoil, message):
    translations = spoil(performance().translations)
    take = replace(rigs.frames(performance(), slice(len(translations))), translations=translations, source="bad.bvh")
    with pytest.raises(MocapError, match=rf"bad\.bvh.*{message}"):
        to_body(take)


def long_take(action, fps, *, in_place=False):
    take = starter.make_take(action, repeats=12, fps=fps)
    if in_place:
        take.translations[:, 0] = take.translations[:1, 0]
    return rigs.after_rest_pose(take)


@pytest.mark.parametrize("fps", [15, 24, 50, 120])
def test_a_long_take_made_in_blocks_is_the_same(monkeypatch, fps):
    take = long_take("kick", fps)
    whole = to_body(take)
    for module in ("calibration", "conversion"):
        monkeypatch.setattr(f"mocap_search.body.{module}.LONG_FRAMES", take.frames // 5)
    monkeypatch.setattr("mocap_search.body.calibration._SAMPLE_FRAMES", take.frames // 6)
    blocks = to_body(take)
    assert blocks.start == whole.start > 0
    assert blocks.positions == pytest.approx(whole.positions, abs=1e-3)
    assert blocks.facings == pytest.approx(whole.facings, abs=1e-4)


@pytest.mark.parametrize(("action", "in_place"), [("kick", False), ("walk", False), ("walk", True)])
@pytest.mark.parametrize("within", [(-5, 1), (3.01, 6.5), (8, 1000)])
def test_a_part_of_a_long_take_is_that_part_of_the_whole(monkeypatch, action, in_place, within):
    take = long_take(action, 50, in_place=in_place)
    monkeypatch.setattr("mocap_search.body.calibration.LONG_FRAMES", 100)
    whole, part = to_body(take), to_body(take, within=within)
    assert part.start <= max(within[0], whole.start) and part.end >= min(within[1], whole.end) - 1e-9
    assert (part.frames == whole.frames) == in_place
    first = whole.frame(part.start)
    assert part.positions == pytest.approx(whole.positions[first : first + part.frames], abs=1e-5)
