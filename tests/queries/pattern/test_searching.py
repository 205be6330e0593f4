"""Patterns, keys and effort on the starter library, whose file names begin with their action and end with a side."""

import numpy as np
import pytest

from mocap_search import Browse, Example, Library, MocapError, Pattern, read, register_feature, register_key, starter
from mocap_search.body import to_body
from mocap_search.queries import query_from_json, query_to_json
from mocap_search.queries.template.query import Template


def files(library, query):
    return [hit.file for hit in library.search(query, limit=50, per_take=1)]


def actions(library, query):
    return {file.split("_")[0] for file in files(library, query)}


@pytest.mark.parametrize(
    ("preset", "action", "least"),
    [
        ("walk",) * 2 + (6,),
        ("run",) * 2 + (6,),
        ("jump",) * 2 + (6,),
        ("kick",) * 2 + (6,),
        ("punch",) * 2 + (4,),
        ("crouch", "squat", 6),
    ],
)
def test_a_preset_finds_its_action_alone(starter_library, preset, action, least):
    found = files(starter_library, Pattern(preset))
    assert {file.split("_")[0] for file in found} == {action}
    assert len(found) >= least


@pytest.mark.parametrize("preset", ["hop", "climb", "jumping_jack", "cartwheel", "kick_then_punch"])
def test_a_preset_finds_nothing_where_nobody_does_it(starter_library, preset):
    assert files(starter_library, Pattern(preset)) == []


def test_presets_find_real_takes_that_are_called_so(real_data, tmp_path):
    called = {
        "cartwheel": "144_02",
        "jumping_jack": "13_29",
        "climb": "86_13",
        "hop": "86_05",
        "kick_then_punch": "86_01",
    }
    for name in called.values():
        (tmp_path / f"{name}.bvh").write_bytes((real_data / "cmu" / "more" / f"{name}.bvh").read_bytes())
    library = Library(tmp_path)
    library.update(jobs=1)
    for preset, name in called.items():
        found = files(library, Pattern(preset))
        assert f"{name}.bvh" in found
        assert len(found) <= 2


def test_the_other_side_is_found_mirrored_unless_that_is_off(starter_library):
    hits = starter_library.search(Pattern("kick.R"), per_take=1)
    assert {(hit.file[-5], hit.mirrored) for hit in hits} == {("R", False), ("L", True)}
    assert {file[-5] for file in files(starter_library, Pattern("kick.L", mirror=False))} == {"L"}
    assert not any(hit.mirrored for hit in starter_library.search(Pattern("kick")))


def test_a_hit_holds_the_action_and_is_scored_like_any_other(starter_library):
    hits = starter_library.search(Pattern("support: both air both"))
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    for hit in hits:
        heights = starter_library.body(hit)["toe.L"][:, 2]
        assert heights.max() > 0.1 > max(heights[0], heights[-1])
        assert 0 < hit.score <= 1
    assert len(hits) == 6


def test_a_pattern_round_trips_as_json_and_checks_itself():
    query = Pattern("walk then jump within 1s", mirror=False, effort="strong")
    assert query_from_json(query_to_json(query)) == query
    for wrong in ({"text": "wlak"}, {"text": 3}, {"text": "walk", "effort": "strnog"}):
        with pytest.raises(MocapError):
            Pattern(**wrong)


def test_a_saved_template_is_a_term(own_library):
    own_library.templates.save("my kick", Template([Example(starter.make_take("kick", seed=n)) for n in range(3)]))
    assert actions(own_library, Pattern('"my kick" with foot_raised.R')) == {"kick"}
    assert files(own_library, Pattern('"my kick" with support: air')) == []
    with pytest.raises(MocapError, match=r"column 11: .*my kick"):
        own_library.search(Pattern('walk then "my kik"'))


def test_effort_filters_any_search(starter_library):
    assert actions(starter_library, Browse(effort="light and sustained")) == {"squat"}
    hard = actions(starter_library, Browse(effort="sudden and strong"))
    assert {"kick", "punch", "jump"} <= hard
    assert not {"squat", "walk"} & hard
    kick = starter.make_take("kick", seed=7)
    assert files(starter_library, Example(kick, effort="sudden"))[0].startswith("kick")
    assert "kick" not in actions(starter_library, Example(kick, effort="light"))
    assert files(starter_library, Pattern("crouch", effort="strong")) == []


@pytest.mark.parametrize("action", starter.ACTIONS)
def test_a_description_finds_its_range_and_its_like(starter_library, action):
    name = f"{action}_plain_L.bvh"
    found = files(starter_library, Pattern(starter_library.describe(read(starter_library.path / name)[0])))
    assert name in found
    assert sum(file.startswith(action) for file in found) >= max(2, len(found) / 2)


def test_a_description_speaks_of_what_moves_or_of_the_chosen_parts(starter_library):
    kick = starter.make_take("kick", side="L")
    assert starter_library.describe(kick).startswith(("foot_", "knee_", "thigh_"))
    assert "foot" not in starter_library.describe(kick, parts=["arms"])
    assert " and " in starter_library.describe(to_body(kick).cut(28, 28))


def test_chosen_keys_decide_what_is_found(starter_library):
    jump = starter.make_take("jump", seed=7)
    assert actions(starter_library, Example(jump, 0.7, 1.7, "keys", keys=["posture", "rise"])) == {"jump"}
    assert len(actions(starter_library, Example(jump, 0.7, 1.7, "keys", keys=["turn"]))) > 3
    with pytest.raises(MocapError, match="support"):
        Example(jump, method="keys", keys=["suport"])


def hand_height(body):
    return body["wrist.R"][:, 2] - body["head"][:, 2]


def test_a_script_s_key_serves_patterns_and_the_method_on_both_sides(own_library, forgets_keys):
    register_key("hand_level.R", hand_height, ["under", "over"], [0.0], parts=["arm.R"])
    found = files(own_library, Pattern("hand_level.L: over[for 1s]", mirror=False))
    assert found
    assert all(file.startswith("wave") and file.endswith("L.bvh") for file in found)
    wave = Example(starter.make_take("wave"), 1, 2.5, "keys", keys=["hand_level.R"])
    assert files(own_library, wave)[0].startswith("wave")
    register_key("hand_level.R", hand_height, ["under", "over"], [5.0])
    assert files(own_library, Pattern("hand_level.L: over")) == []


def test_a_script_s_feature_holds_between_its_thresholds(own_library, forgets_keys):
    def seconds_found(on, hold):
        register_feature("hips_down", lambda body: body["hips"][:, 2], on=on, hold=hold)
        hits = own_library.search(Pattern("hips_down"), limit=50)
        return {hit.file: hit.end - hit.start for hit in hits}

    brief, held = seconds_found(0.62, 0.621), seconds_found(0.62, 0.85)
    assert brief.keys() == held.keys()
    assert {file.split("_")[0] for file in held} == {"squat"}
    assert all(held[file] > brief[file] for file in held)


def test_a_key_with_a_version_is_kept_in_the_sidecar(own_library, forgets_keys):
    calls = []

    def counted(body):
        calls.append(body)
        return np.ones(body.frames)

    for version, expected in ((1, 42), (1, 42), (2, 84)):
        register_feature("always", counted, version=version)
        assert len(files(Library(own_library.path), Pattern("always"))) == 42
        assert len(calls) == expected


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("support", hand_height, ["a", "b"]), "taken"),
        (("kick", hand_height, ["a", "b"]), "taken"),
        (("my key", hand_height, ["a", "b"]), "cannot name"),
        (("mine", None, ["a", "b"]), "needs a function"),
        (("mine", hand_height, ["a", "then"]), "no keyword"),
        (("mine", hand_height, ["a", "b", "c"], [2, 1]), "ascending"),
        (("mine", hand_height, ["a", "b"]), "whole numbers"),
        (("mine", lambda body: [0], ["a", "b"]), "each frame"),
        (("mine", lambda body: body["tail"], ["a", "b"]), "failed with KeyError"),
    ],
)
def test_a_faulty_key_gets_a_clear_error(starter_library, forgets_keys, arguments, reason):
    with pytest.raises(MocapError, match=reason):
        register_key(*arguments)
        starter_library.search(Pattern("mine: a"))
