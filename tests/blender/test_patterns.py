"""The papers' methods and search by words, through the panel."""

import json

import bpy
import pytest

from mocap_search import Library, formats, starter
from mocap_search.blender.common import state
from mocap_search.blender.runtime.session import session
from mocap_search.blender.search import refining
from mocap_search.queries import METHODS
from tests.blender.rigs import build_rig
from tests.blender.timers import let_the_panel_follow

operators = bpy.ops.mocap_search


def actions(count):
    return {row.file.split("_")[0] for row in bpy.context.scene.mocap_search.hits[:count]}


def query():
    return state.last_search(bpy.context).query


@pytest.fixture
def kicker(scene, library):
    scene.mocap_search.frame_start, scene.mocap_search.frame_end = 10, 50
    return build_rig(starter.make_take("kick", seed=3, speed=1))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_offered_and_ignores_the_others_knobs(scene, kicker, method):
    chosen = scene.mocap_search
    chosen.method, chosen.features, chosen.motion_keys = method, "foot_raised.R knee_bent.R", "foot_direction.R"
    chosen.mismatches = 1
    operators.search()
    assert query().method == method
    assert actions(2) == {"kick"}


def test_a_preset_is_spelt_out_and_searched(scene, library):
    operators.search_pattern(text="jump", spell_out=True)
    assert scene.mocap_search.pattern.startswith("support:")
    assert actions(3) == {"jump"}


def test_a_described_range_finds_its_like(scene, kicker):
    operators.describe_range()
    operators.search_pattern()
    assert query().text == scene.mocap_search.pattern
    assert actions(1) == {"kick"}


def test_inserted_terms_make_a_pattern_and_a_slip_is_pointed_at(scene, library):
    operators.insert_term(choice="knee_bent.R")
    operators.insert_term(choice="support: both")
    assert scene.mocap_search.pattern == "knee_bent.R and support: both"
    problem = refining.pattern_problem("knee_bent.R then fot_raised.R")
    assert (problem.place, "foot_raised.R" in problem.reason) == (17, True)
    with pytest.raises(RuntimeError, match=r"foot_raised\.R"):
        operators.search_pattern(text="fot_raised.R")


def test_the_effort_menus_filter_and_come_back_with_a_saved_search(scene, library):
    filters = scene.mocap_search.filters
    filters.weight, filters.time = "strong", "sudden"
    operators.browse()
    assert query().effort == "strong and sudden"
    assert "squat" not in actions(100)
    operators.save_search(text="Hard")
    operators.clear_filters()
    operators.load_search(name="Hard")
    assert (filters.space, filters.weight, filters.time) == ("any", "strong", "sudden")


def test_written_steps_can_be_edited_and_allowed_to_differ(scene, kicker):
    chosen = scene.mocap_search
    chosen.method, chosen.features = "fuzzy", "foot_raised.R foot_fast.R"
    operators.write_steps()
    operators.search()
    assert query().steps == tuple(row.text for row in chosen.steps)
    assert "kick" in actions(3)
    chosen.steps[1].text = "hand_on_head.R and spine_level"
    let_the_panel_follow()
    assert not chosen.hits
    chosen.steps[1].may_differ, chosen.mismatches = True, 1
    let_the_panel_follow()
    assert query().mismatch_at == (2,)
    assert chosen.hits


def learn(scene, action):
    operators.browse()
    for row in scene.mocap_search.hits:
        row.ticked = row.file.startswith(action) and row.file.endswith("R.bvh")
    operators.learn_template()
    operators.save_template(text=action)


def test_a_template_is_learnt_from_ticks_tuned_saved_and_chained(scene, library):
    chosen = scene.mocap_search
    learn(scene, "kick")
    assert actions(6) == {"kick"}
    operators.show_gaps()
    chosen.gaps[0].stiffness = 0.25
    let_the_panel_follow()
    assert query().stiffness[0] == 0.25
    operators.save_template(text="kick")
    learn(scene, "squat")
    assert not chosen.gaps
    operators.search_template(name="kick")
    assert (actions(3), chosen.gaps[0].stiffness) == ({"kick"}, 0.25)

    formats.write_bvh(starter.make_take("squat", repeats=2), library / "twice.bvh")
    operators.index()
    for _ in range(2):
        operators.extend_chain(name="squat")
    operators.search_chain()
    assert chosen.hits[0].file == "twice.bvh"
    operators.remove_template(name="kick")
    assert Library(library).templates.names() == ["squat"]


def test_groups_open_into_their_clips(scene, library):
    operators.browse_groups()
    groups = state.last_search(bpy.context).groups
    assert len(groups) == len(scene.mocap_search.hits) > 1
    typical = scene.mocap_search.hits[1].file
    operators.browse_groups(path="2", clips=True)
    assert typical in [row.file for row in scene.mocap_search.hits[:3]]
    with pytest.raises(RuntimeError, match="no group"):
        operators.browse_groups(path="99")


def test_typed_words_search_and_give_way_to_the_next_question(scene, kicker):
    scene.mocap_search.words = "wlak"
    let_the_panel_follow()
    assert actions(3) == {"walk"}
    assert "walk" in session.notices["search"].text
    scene.mocap_search.words = "zzyzx"
    let_the_panel_follow()
    assert ("'zzyzx' meant nothing" in session.notices["search"].text, actions(3)) == (True, set())
    operators.search()
    let_the_panel_follow()
    assert (scene.mocap_search.words, actions(2)) == ("", {"kick"})


def test_automatic_tags_become_markers_and_a_file(scene, library, tmp_path):
    operators.search_words(text="walk")
    scene.frame_set(100)
    operators.make_markers()
    assert 100 <= scene.timeline_markers["walk (auto)"].frame < 124
    operators.export_actions(filepath=str(tmp_path / "actions.json"))
    assert "walk" in {tag["text"] for tag in json.loads((tmp_path / "actions.json").read_text())["tags"]}
