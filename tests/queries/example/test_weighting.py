"""What makes matching find the action that is meant."""

from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Example, Poses, read, starter
from mocap_search.queries.example.plan import plans_of
from mocap_search.queries.example.weighting import weighting_of
from mocap_search.retrieval.matches import GOOD


def actions(library, query, limit=4):
    return [hit.file.split("_")[0] for hit in library.search(query, limit=limit, per_take=1)]


def with_frames(take, frames):
    return replace(take, rotations=take.rotations[frames], translations=take.translations[frames])


@pytest.mark.parametrize("action", ["punch", "wave"])
def test_a_gesture_while_stepping_finds_the_gesture(starter_library, action):
    gesture = starter.make_take(action, seed=7)
    steps = with_frames(starter.make_take("walk", seed=7, speed=0.7), slice(gesture.frames))
    arms = [bone for bone, name in enumerate(steps.skeleton.names) if "Arm" in name]
    rotations = steps.rotations.copy()
    rotations[:, arms] = gesture.rotations[:, arms]
    assert actions(starter_library, Example(replace(steps, rotations=rotations))) == [action] * 4


def test_idle_ends_change_nothing(starter_library):
    kick = starter.make_take("kick", seed=7)
    padded = with_frames(kick, np.clip(np.arange(-90, kick.frames + 90), 0, kick.frames - 1))
    tight, loose = (starter_library.search(Example(take), limit=3, per_take=1) for take in (kick, padded))
    assert [hit.file[:4] for hit in loose] == ["kick"] * 3
    assert loose[0].score == pytest.approx(tight[0].score, abs=0.05)
    assert loose[0].end - loose[0].start < kick.duration


def test_many_repeats_find_a_single_one(starter_library):
    many, once = (starter.make_take("squat", seed=7, repeats=repeats) for repeats in (6, 1))
    scores = [starter_library.search(Example(take))[0].score for take in (many, once)]
    assert actions(starter_library, Example(many)) == ["squat"] * 4
    assert scores[0] > max(GOOD, scores[1] - 0.2)
    weightings = [weighting_of(plans_of(Example(take), starter_library.to_body(take))[0]) for take in (many, once)]
    assert [weighting.repeat is not None for weighting in weightings] == [True, False]


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_good_scores_are_those_of_the_same_action(starter_library, action):
    hits = starter_library.search(Example(starter.make_take(action, seed=7)), limit=42, per_take=1)
    assert hits[0].score >= GOOD
    assert {hit.file.split("_")[0] for hit in hits if hit.score >= GOOD + 0.1} == {action}


def test_a_pose_that_the_library_lacks_is_not_good(starter_library):
    body = starter_library.to_body(starter.make_take("wave"))
    handstand = replace(body, positions=body.positions * np.float32([-1, 1, -1]) + np.float32([0, 0, 2]))
    assert starter_library.search(Poses(handstand, [1.5]))[0].score < GOOD
    assert starter_library.search(Poses(body, [1.5]))[0].score > GOOD


def test_a_take_and_its_copy_are_each_others_best_hits(own_library):
    original = own_library.path / "run_tired_L.bvh"
    original.with_name("copy.bvh").write_bytes(original.read_bytes())
    own_library.update(jobs=1)
    hits = own_library.search(Example(read(original)[0]), per_take=1)
    assert {hit.file for hit in hits[:2]} == {"run_tired_L.bvh", "copy.bvh"}
    assert hits[0].score == hits[1].score > max(0.98, hits[2].score)


@pytest.mark.parametrize("action", ["squat", "jump"])
def test_a_repeat_is_a_whole_cycle(starter_library, action):
    query = Example(starter.make_take(action, seed=7, repeats=5))
    repeat = weighting_of(plans_of(query, starter_library.to_body(query.motion))[0]).repeat
    assert (repeat.stop - repeat.start) / 12 == pytest.approx(query.motion.duration / 5, abs=0.15)
