"""Whole shots from the starter library, measured on the joints' paths."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Browse, Library, MocapError, formats, starter
from mocap_search.arrays import length
from mocap_search.blender.runtime import codec
from mocap_search.motion import quaternions
from mocap_search.retarget.clip import end_to_end
from mocap_search.retarget.contacts import sole_points
from mocap_search.shots import Beat, Spot, Stage, plan
from mocap_search.shots.actions import reaching, seats
from mocap_search.shots.plane import flat, raised
from mocap_search.shots.travel.props import Props
from tools.bench.shots.scenes import box
from tools.fixtures.creatures import snake

FPS = 24
BEND = raised(2 * np.exp(1j * np.linspace(0, 1.6, 30)) - 2)
LINE = raised(np.array([0, 3.0]))
CHAIR, THING = Spot(np.array([-3.5, 3, 0.42]), 1.0, "Chair"), Spot(np.array([-1.0, 4.5, 0.85]), name="Box")
SET = (box(-3.5 + 3j, 1.0, 0.44, 0.44, 0, 0.42), box(-1 + 4.5j, 0.3, 1.2, 0.6, 0, 0.75))
BEATS = [
    Beat("walk", path=BEND),
    Beat("sit down", mark=CHAIR, contact="SEAT"),
    Beat("get up"),
    Beat("pick up", mark=THING, contact="HAND.L"),
    Beat("run off", seconds=2),
]


def whole(shot):
    assert not shot.failure, shot.failure.message
    return end_to_end([each.clip.frames(slice(each.start > 0, None)) for each in shot.beats])


def soles(clip):
    return sole_points(clip.proxy, *clip.take.world(clip.proxy.sides("foot")))


def slide(clip):
    """How far the soles move while they touch a floor at 0, as a share of the hips' travel."""
    points = soles(clip)
    down = np.maximum(points[1:, ..., 2], points[:-1, ..., 2]) < 0.005
    moves = np.where(down, np.abs(np.diff(flat(points), axis=0)), np.inf).min(axis=-1)
    assert np.isfinite(moves).mean() > 0.3
    return moves[np.isfinite(moves)].sum() / np.abs(np.diff(flat(clip.hips))).sum()


def speeds(clip):
    return np.abs(np.diff(flat(clip.hips))) * FPS


def astray(clip, path):
    line = np.interp(np.linspace(0, len(path) - 1, 999), np.arange(len(path)), flat(path))
    return np.abs(flat(clip.hips)[:, None] - line).min(axis=1).max()


@pytest.fixture(scope="module")
def build(starter_library, rig):
    return lambda *beats, **stage: plan(starter_library, Stage(rig, FPS, **stage), beats)


@pytest.fixture(scope="module")
def shot(starter_library, rig):
    """Sent to another process and back."""
    given = codec.from_bytes(codec.to_bytes((Stage(rig, FPS, props=SET), BEATS)))
    return codec.from_bytes(codec.to_bytes(plan(starter_library, *given)))


def test_a_path_is_followed_to_its_end_in_one_style(shot):
    walk = shot.beats[0]
    assert astray(walk.clip, BEND) < 0.1
    assert abs(flat(walk.clip.hips[-1] - BEND[-1])) < 0.03
    assert np.exp(1j * walk.clip.headings[-1]) == pytest.approx(np.exp(1j * (np.pi + 1.6)), abs=0.12)
    assert not any("tired" in hit.file for _, hit in walk.ranges) or all("tired" in hit.file for _, hit in walk.ranges)


def test_nothing_jumps_slides_or_stands_in_the_set(shot):
    clip = whole(shot)
    assert np.abs(np.diff(speeds(clip))).max() * FPS < 12
    assert slide(clip) < 0.01
    assert soles(clip)[..., 2].min() > -0.01
    assert Props.around(SET[1:]).gaps(flat(clip.hips)).min() > 0.1
    assert Props.around(SET[:1]).gaps(flat(shot.beats[1].clip.hips[: shot.beats[1].arrival])).min() > 0.05


def test_the_hips_meet_the_seat_with_the_feet_on_the_floor(shot):
    sit = shot.beats[1]
    assert length(seats.bottom(sit.clip)[sit.touch :] - CHAIR.point).max() < 0.03
    assert sit.clip.headings[sit.touch] % (2 * np.pi) == pytest.approx(CHAIR.heading, abs=0.1)
    assert soles(sit.clip)[sit.touch, ..., 2].min(axis=-1) == pytest.approx(0, abs=0.01)
    assert "squat stands in" in dict(shot.notes)[1]


def test_the_hand_meets_its_mark_and_the_last_beat_takes_its_seconds(shot):
    grab, run = shot.beats[3:]
    assert grab.grab == grab.touch > grab.arrival
    assert length(reaching.palms(grab.clip)[grab.grab, 0] - THING.point) < 0.01
    assert run.clip.last == 2 * FPS


def test_beats_keep_their_takes_when_the_set_moves_and_a_held_thing_is_put_down(build, shot):
    moved = replace(BEATS[3], mark=Spot(np.array([0.3, -0.9, 0.2])), kept=shot.beats[3].take)
    again = build(moved, Beat("put down", mark=Spot(np.array([0.4, -0.9, 0.6])), contact="HAND.L")).beats
    assert again[0].take == shot.beats[3].take
    assert (again[1].grab, again[1].releases) == (None, (("HAND.L", again[1].touch),))


def test_one_cycle_in_place_is_enough_for_a_hairpin_and_a_turn_at_a_mark(rig, tmp_path):
    cycle = starter.make_take("walk", speed=1).picked(slice(3, 37))
    cycle.translations[:, 0, 2] = 0
    formats.write_bvh(cycle, tmp_path / "walk.bvh")
    (library := Library(tmp_path)).update(jobs=1)
    path, mark = raised(np.array([0, 2, 0.2j])), Spot(np.array([0, 2.0, 0]), -1.5)
    shot = plan(library, Stage(rig, FPS), [Beat("walk", path=path), Beat("walk", mark=mark)])
    clip = whole(shot)
    assert astray(shot.beats[0].clip, path) < 0.1 and slide(clip) < 0.01
    assert abs(flat(clip.hips[-1] - mark.point)) < 0.03
    assert np.exp(1j * clip.headings[-1]) == pytest.approx(np.exp(1j * mark.heading), abs=0.1)
    assert speeds(clip)[[0, -1]].max() < 0.3


@pytest.mark.parametrize("is_ground", [False, True], ids=["rising path", "ground"])
def test_the_feet_stand_on_a_slope(build, is_ground):
    corners = np.array([[-1, -2, -0.2], [9, -2, 1.8], [9, 2, 1.8], [-1, 2, -0.2]])
    path = raised(flat(LINE), np.array([0, 0.6 * (not is_ground)]))
    clip = whole(build(Beat("walk", path=path), ground=corners[[[0, 1, 2], [0, 2, 3]]] if is_ground else None))
    points = soles(clip)[FPS:-FPS]
    heights = (points[..., 2] - 0.2 * points[..., 0]).min(axis=-1)
    assert heights.min() > -0.025 and heights.min(axis=1).max() < 0.035


def test_a_run_comes_between_standing_and_a_hit_at_full_speed_and_goes_on_from_what_was_before(build, shot):
    before, running = shot.beats[2].clip, replace(shot.beats[4].take, start=1.0, end=2.0)
    after = build(Beat(hit=running, hold=0.5), before=before, is_animated=True)
    clip = whole(after)
    assert length(clip.take.world()[1][0] - before.take.world()[1][-1]).max() < 0.005
    assert after.beats[0].arrival > FPS / 2 and speeds(clip).max() > 2.5
    assert np.abs(np.diff(speeds(clip))).max() * FPS < 12 and speeds(clip)[-3:].max() < 0.05


def test_speed_mirror_and_match_change_a_beat(build):
    assert np.median(speeds(whole(build(Beat("walk", path=2 * LINE, speed=1.6))))) == pytest.approx(1.6, rel=0.08)
    first = build(Beat("kick")).beats[0]
    mirrored, second = build(Beat("kick", mirror=True, kept=first.take)), build(Beat("kick", match=1))
    highest = [soles(each.clip)[..., 2].max(axis=(0, 2)).argmax() for each in (first, mirrored.beats[0])]
    assert sorted(highest) == [0, 1] and mirrored.beats[0].take == first.take != second.beats[0].take


@pytest.mark.parametrize(
    ("beat", "cause", "offer"),
    [
        (Beat("run", path=raised(np.array([0, 3, 0.5j]))), "too tightly for a run", "Walk Instead"),
        (Beat("walk", path=3 * LINE, seconds=3), "too fast for 'walk'", "Run Instead"),
        (Beat("pick up", mark=Spot(np.array([0, 1, 3.0]), name="Lamp"), contact="HAND.R"), "Lamp is out of", "Only"),
        (Beat("sit down", mark=Spot(np.array([0, 1, 1.3])), contact="SEAT"), "1.30 m high", "Only"),
        (Beat("wave", path=LINE), "cannot follow a path", "Walk Instead"),
        (Beat("jump", seconds=0.2), "would look wrong in 0.2 s", "Take"),
        (Beat("play the piano"), "No take in the library shows", "Use"),
        (Beat("kick", contact="SEAT"), "no mark", "Leave Out"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_failure_names_its_beat_and_cause_and_offers_what_can_be_done(build, beat, cause, offer):
    failure = build(beat).failure
    assert cause in failure.message and failure.offer.startswith(offer)
    assert not build(failure.nearest).failure


@pytest.mark.parametrize(
    "beat", [Beat(), Beat("walk", path=LINE * np.nan), Beat("walk", path=LINE * 1e4), Beat("wave", hold=-1)]
)
def test_a_senseless_beat_is_refused(build, beat):
    shot = build(Beat("wave"), beat)
    assert shot.failure.beat == 1 and not shot.beats


def test_progress_is_told_and_can_cancel(starter_library, rig):
    told = []

    def progress(done, total, _):
        told.append(done / total)
        if done == 3:
            raise MocapError("Stopped.")

    with pytest.raises(MocapError, match="Stopped"):
        plan(starter_library, Stage(rig, FPS), [Beat("wave"), Beat("kick")], progress=progress)
    assert told == sorted(told) and len(set(told)) == 4


def test_a_turn_that_was_captured_on_a_platform_is_played_on_the_floor(rig, tmp_path):
    formats.write_bvh(starter.make_take("walk", speed=1), tmp_path / "walk.bvh")
    frames = np.arange(180)
    turn = starter.make_take("wave", speed=1).picked(0 * frames)
    turn.translations[:, 0, 1] += 6 * np.clip(frames - 30, 0, 10)
    turns = quaternions.from_axis_angle(np.array([0, 1.0, 0]), 0.04 * np.clip(frames - 90, 0, 40))
    turn.rotations[:, 0] = quaternions.multiply(turns, turn.rotations[:, 0])
    formats.write_bvh(turn, tmp_path / "turn.bvh")
    (library := Library(tmp_path)).update(jobs=1)
    marks = [Spot(np.zeros(3), heading) for heading in (1.6, 0.0, 3.0)]
    shot = plan(library, Stage(rig, FPS), [Beat("walk", mark=mark) for mark in marks])
    clip = whole(shot)
    assert any("turn" in hit.file for each in shot.beats for _, hit in each.ranges)
    assert soles(clip)[..., 2].min(axis=(1, 2)).max() < 0.03


def test_a_creature_cannot_play_a_beat(rig, tmp_path):
    formats.write_bvh(snake(), tmp_path / "snake.bvh")
    (library := Library(tmp_path)).update(jobs=1)
    (hit,) = library.search(Browse(body="creature"))
    assert "is of a creature" in plan(library, Stage(rig, FPS), [Beat(hit=hit, path=LINE)]).failure.message
