from dataclasses import replace

import bpy
import pytest

from mocap_search import Example, Poses, Words, formats, starter
from mocap_search.blender.assets import stored
from mocap_search.blender.common import state
from mocap_search.blender.library.tasks import summarise
from mocap_search.blender.panel import status
from mocap_search.blender.properties.proxies import proxy_of
from mocap_search.blender.runtime import jobs
from mocap_search.blender.runtime.session import Notice, session
from tests.blender.rigs import build_rig, key_take
from tests.blender.timers import let_the_panel_follow

operators = bpy.ops.mocap_search


def asked():
    return type(state.last_search(bpy.context).query)


def test_a_click_on_search_uses_the_words_or_else_the_motion_or_else_the_pose(scene, library):
    rig, props = build_rig(animated=False), scene.mocap_search
    with pytest.raises(RuntimeError, match=r"Describe a motion .* or pose or animate Rig"):
        operators.search_given()
    props.words = "jump"
    operators.search_given()
    assert (asked(), props.hits[0].file[:4]) == (Words, "jump")
    rig.pose.bones["LeftArm"].rotation_quaternion, props.words = (0.8, 0.6, 0, 0), ""
    operators.search_given()
    assert asked() is Poses
    key_take(rig, starter.make_take("walk"))
    operators.search_given()
    assert asked() is Example


def test_a_scripts_search_is_by_the_rig_whatever_words_are_typed(scene, library):
    rig, scene.mocap_search.words = build_rig(animated=False), "jump"
    with pytest.raises(RuntimeError, match="Rig has no animation"):
        operators.search()
    key_take(rig, starter.make_take("walk"))
    operators.search("INVOKE_DEFAULT")
    assert asked() is Example


def test_buttons_edit_the_scene_through_the_window_manager_and_undo_leaves_the_settings(scene):
    props, options = scene.mocap_search, scene.mocap_search_clip
    for _ in range(3):
        props.hits.add()
    for step in ("first", "second"):
        bpy.ops.ed.undo_push(message=step)
    changes = {
        "mocap_search": {"words": "hüpfen", "preview": "BESIDE", "stiffness": 0.25, "frame_end": 70},
        "mocap_search.filters": {"weight": "strong"},
        "mocap_search.hits[2]": {"ticked": True, "speed": 2},
        "mocap_search_clip": {"when": "APPEND", "pin_feet": False},
    }
    for path, values in changes.items():
        proxy = proxy_of(scene.path_resolve(path))
        assert proxy.id_data == bpy.context.window_manager
        for name, value in values.items():
            setattr(proxy, name, value)
    proxy_of(props).parts[1] = False
    assert (list(props.parts).index(False), options.when) == (1, "APPEND")
    bpy.ops.ed.undo()
    for path, values in changes.items():
        group = bpy.context.scene.path_resolve(path)
        for each in (group, proxy_of(group)):
            assert {name: getattr(each, name) for name in values} == values


def test_news_goes_once_read_and_a_problem_once_the_user_has_changed_something(scene, monkeypatch):
    def after(seconds):
        monkeypatch.setattr(status.time, "monotonic", lambda: seconds)
        status.messages.tick(bpy.context)
        return list(session.notices)

    session.notices.update(search=Notice("No hits."), export=Notice("No room.", is_error=True), saving=Notice("Saved."))
    assert after(0) == after(3) == ["search", "export", "saving"]
    assert after(60) == ["search", "export"]
    assert status.newest().text == "No room."
    scene.mocap_search.words = "run"
    assert after(61) == ["search"]
    operators.dismiss()
    assert (after(62), status.newest()) == ([], None)


def test_every_warning_of_an_update_stays_listed_with_its_remedy(tmp_path):
    walk = starter.make_take("walk", seed=1)
    for name, times in (("a", 5), ("b", 6)):
        formats.write_bvh(replace(walk, fps=times * walk.fps), tmp_path / f"{name}.bvh")
    operators.index(directory=str(tmp_path))
    assert "Warnings has 1 more" in session.notices["library"].text
    assert [each.rate_remedy()[1]["path"] for each in summarise((tmp_path,)).warnings] == ["a.bvh", "b.bvh"]


def test_opening_a_file_keeps_the_edits_to_the_hits_of_its_words(scene, library, tmp_path):
    operators.search_words(text="jump")
    scene.mocap_search.hits[1].ticked, scene.mocap_search.hits[1].speed = True, 2
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    let_the_panel_follow()
    assert bpy.context.scene.mocap_search.hits[1].edits() == {"ticked": True, "speed": 2}


def test_a_second_export_does_not_stop_the_first(scene):
    scene.mocap_search.hits.add()
    jobs.start("export", lambda job: (None for _ in range(2)))
    with pytest.raises(RuntimeError, match="An export is running"):
        operators.export(filepath="unused.bvh")
    assert jobs.running("export")


def test_a_double_click_leaves_the_users_own_assets_alone_even_if_tagged_mocap():
    (action := bpy.data.actions.new("Pose")).asset_mark()
    action.asset_data.tags.new("mocap")
    assert not stored.is_ours(action.asset_data)
    action.asset_data.description = "walk.bvh, 0.50 to 1.50 s"  # As 0.1.0 wrote it.
    assert stored.is_ours(action.asset_data)
    action.asset_data.description = ""
    assert stored.is_ours(stored.metadata(action))
