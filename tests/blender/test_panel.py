from dataclasses import replace

import bpy
import pytest

from mocap_search import Example, Poses, Words, formats, starter
from mocap_search.blender.common import state
from mocap_search.blender.library.tasks import summarise
from mocap_search.blender.panel import status
from mocap_search.blender.properties.proxies import undoless
from mocap_search.blender.runtime.session import Notice, session
from tests.blender.rigs import build_rig, key_take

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
        proxy = undoless(scene.path_resolve(path))
        assert proxy.id_data == bpy.context.window_manager
        for name, value in values.items():
            setattr(proxy, name, value)
    undoless(props).parts[1] = False
    assert (list(props.parts).index(False), options.when) == (1, "APPEND")
    bpy.ops.ed.undo()
    for path, values in changes.items():
        group = bpy.context.scene.path_resolve(path)
        for each in (group, undoless(group)):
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
