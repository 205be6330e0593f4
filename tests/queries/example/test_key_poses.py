from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Poses, read, starter
from mocap_search.body.body import RATE
from mocap_search.queries.example.key_poses import pose_weights
from mocap_search.queries.example.plan import plans_of
from mocap_search.retrieval.matches import GOOD
from tools.bench.key_poses import extremes, roughened


def stepped(body, keys):
    held = np.array(keys)[np.searchsorted(keys, np.arange(body.frames), side="right") - 1]
    return replace(body, positions=body.positions[held], facings=body.facings[held])


@pytest.mark.parametrize("action", ["squat", "kick", "jump", "wave"])
def test_a_rough_blocking_pass_finds_its_action(starter_library, action):
    body = starter_library.to_body(starter.make_take(action, seed=7))
    rough, keys = roughened(body, extremes(body), np.random.default_rng(0), travel=False)
    hits = starter_library.search(Poses(rough, keys / RATE), per_take=1, limit=3)
    assert [hit.file.split("_")[0] for hit in hits] == [action] * 3
    assert starter_library.search(Poses(body, extremes(body) / RATE))[0].score > GOOD


def test_what_the_query_does_between_its_keys_does_not_count(starter_library):
    body, keys = starter_library.to_body(starter.make_take("kick", seed=7)), [0, 14, 30]
    times = [body.time(key) for key in keys]
    assert starter_library.search(Poses(body, times)) == starter_library.search(Poses(stepped(body, keys), times))


def test_a_take_with_the_very_poses_is_first_and_its_hit_runs_from_the_first_to_the_last(starter_library):
    take = read(starter_library.path / "run_tired_L.bvh")[0]
    times = [0.5, 1.0, 1.25]
    best = starter_library.search(Poses(take, times))[0]
    assert (best.file, best.mirrored) == ("run_tired_L.bvh", False)
    assert best.score > 0.9
    assert best.end - best.start == pytest.approx(0.75, abs=0.1)


def test_more_travel_between_the_same_poses_favours_a_run_over_a_walk(starter_library):
    body = starter_library.to_body(starter.make_take("walk", seed=7))
    keys = [12, 18, 24]

    def best_run(speed):
        moved = body.positions + (speed - 1) * body["hips"][:, None] * np.float32([1, 1, 0])
        query = Poses(replace(body, positions=moved), [body.time(key) for key in keys])
        scores = {
            hit.file.split("_")[0]: hit.score for hit in starter_library.search(query, limit=42, per_take=1)[::-1]
        }
        return scores["run"] - scores["walk"]

    assert best_run(3) > best_run(1) + 0.02


def test_plain_standing_weighs_less_than_the_depth_of_a_squat(starter_library):
    body = starter_library.to_body(starter.make_take("squat", seed=7))
    query = Poses(body, [body.start, body.time(int(body["hips"][:, 2].argmin()))])
    standing, squatting = pose_weights(plans_of(query, body)[0])
    assert squatting > 3 * standing


@pytest.mark.parametrize("parts", [["root"], ["arm.L"], ["lower"]])
def test_keys_on_every_frame_work_for_any_body_parts(starter_library, parts):
    take = read(starter_library.path / "run_tired_L.bvh")[0]
    hits = starter_library.search(Poses(take, np.arange(40) / RATE, parts=parts))
    assert hits[0].file.startswith("run")
