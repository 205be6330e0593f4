import re
import shutil
from pathlib import Path

import bpy
import pytest

from mocap_search import blender, workers
from mocap_search.blender import registration
from mocap_search.blender.common import widgets
from mocap_search.blender.library import indexing
from mocap_search.blender.preview import viewport
from mocap_search.blender.runtime import jobs, watch
from mocap_search.blender.runtime.codec import open_library
from mocap_search.blender.runtime.session import session
from mocap_search.blender.search import rig_queries, searching
from tests.blender.rigs import build_rig
from tests.blender.timers import tick_until

SOURCES = "\n".join(path.read_text(encoding="utf-8") for path in Path(blender.__file__).parent.rglob("*.py"))


def hooks():
    lists = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
    lists += [
        getattr(getattr(bpy.types, name).draw, "_draw_funcs", [])
        for name in dir(bpy.types)
        if "_MT_" in name and hasattr(getattr(bpy.types, name), "draw")
    ]
    return [each for held in lists if isinstance(held, list) for each in held if "mocap_search" in each.__module__]


def test_disabling_in_the_middle_of_everything_leaves_nothing_behind(library, tmp_path, monkeypatch):
    started, start = [], workers.subprocess.Popen
    monkeypatch.setattr(workers.subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    build_rig()
    bpy.ops.mocap_search.search(frame_start=10, frame_end=50)
    watch.wake()
    viewport.player.tick(bpy.context)
    other = shutil.copytree(library, tmp_path / "other", ignore=shutil.ignore_patterns("*.mocapindex"))
    jobs.start("library", lambda job: indexing.update(job, (other,)))
    tick_until(lambda: jobs.running("library").share > 0)
    assert hooks()
    assert viewport._overlay.is_shown

    blender.unregister()
    try:
        assert not hooks()
        assert not viewport._overlay.is_shown
        assert not any(bpy.app.timers.is_registered(timer) for timer in (jobs.tick, watch.tick))
        assert not [name for name in dir(bpy.types) if name.startswith("MOCAP_SEARCH")]
        assert not hasattr(bpy.context.scene, "mocap_search")
        assert all(process.poll() is not None for process in started)
    finally:
        blender.register()
    assert open_library.cache_info().currsize == 0


def start_search(monkeypatch):
    monkeypatch.setattr(rig_queries, "_SLICE", 0)
    jobs.start("search", searching.new_search(lambda job: rig_queries.range_query(job, 10, 50)))
    tick_until(lambda: jobs.running("search").share > 0)


def test_deleting_the_rig_while_it_is_read_is_a_message(library, monkeypatch):
    rig = build_rig()
    start_search(monkeypatch)
    bpy.data.objects.remove(rig)
    tick_until(lambda: not jobs.any_running())
    assert "Rig was changed or removed" in session.notices["search"].text


def test_a_search_outlives_an_undo(library, monkeypatch):
    build_rig()
    for step in ("first", "second"):
        bpy.ops.ed.undo_push(message=step)
    start_search(monkeypatch)
    bpy.ops.ed.undo()
    tick_until(lambda: not jobs.any_running())
    assert bpy.context.scene.mocap_search.hits[0].file.startswith("walk")
    assert len(bpy.data.scenes) == 1


def test_every_button_and_setting_has_a_tooltip():
    operators = [getattr(bpy.ops.mocap_search, name).get_rna_type() for name in dir(bpy.ops.mocap_search)]
    assert not [
        each.identifier for each in operators if len(each.description) < 12 or "undocumented" in each.description
    ]
    drawn = set(re.findall(r'\.prop\(\w+(?:\(context\))?, "(\w+)"', SOURCES))
    groups = [
        each
        for each in registration.classes()
        if issubclass(each, bpy.types.PropertyGroup | bpy.types.AddonPreferences)
    ]
    shown = [each for group in groups for each in group.bl_rna.properties if each.identifier in drawn - {"name"}]
    assert len(shown) > 15
    assert not [each.identifier for each in shown if not each.description]


def test_this_blender_has_every_icon_and_operator_that_the_panels_name():
    icons = set(bpy.types.UILayout.bl_rna.functions["label"].parameters["icon"].enum_items.keys())
    named = set(re.findall(r'icon(?:=| = )"(\w+)"', SOURCES))
    named |= set(re.findall(r'button\(\w+, "\w+", f?"[^"]*", "([A-Z_]+)"', SOURCES))
    assert len(named) > 10
    assert named <= icons
    assert set(re.findall(r'button\(\w+, "(\w+)"', SOURCES)) <= set(dir(bpy.ops.mocap_search))


@pytest.mark.parametrize(
    ("operator", "reason"), [("add_strip", "No armature"), ("more_like_this", "Search first"), ("cancel", "Nothing")]
)
def test_a_grey_button_says_why(operator, reason):
    with pytest.raises(RuntimeError, match=reason):
        getattr(bpy.ops.mocap_search, operator)()


def test_messages_wrap_and_lose_no_letter():
    message = "/a/long/path/with/no/spaces/anywhere/in/it/at/all.bvh is missing. Put it back."
    lines = widgets.wrap(message, 100)
    assert len(lines) > 2
    assert "".join(lines).replace(" ", "") == message.replace(" ", "")
    assert max(map(widgets.paint.text_width, lines)) <= 100
