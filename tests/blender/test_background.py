"""What a click does: the same work as a script's call, but in the child process."""

import shutil
import threading
from functools import partial

import bpy
import pytest

from mocap_search import Example, Library, Pattern, blender, read, register_feature, starter
from mocap_search.blender.common import state
from mocap_search.blender.library import indexing, overview
from mocap_search.blender.preview import gallery
from mocap_search.blender.runtime import jobs
from mocap_search.blender.runtime.session import Search, session
from mocap_search.blender.search import rig_queries, searching
from mocap_search.body import to_body
from mocap_search.features.laban import registry
from tests.blender.rigs import build_rig
from tests.blender.timers import tick_until

operators = bpy.ops.mocap_search


def hits():
    return bpy.context.scene.mocap_search.hits


def start_search():
    return jobs.start("search", searching.new_search(partial(rig_queries.range_query, start=10, end=50)))


def errors():
    tick_until(lambda: not jobs.any_running())
    return [notice.text for notice in session.notices.values() if notice.is_error]


@pytest.fixture
def click(monkeypatch):
    """Runs an operator as the window does, which the bpy module cannot, and waits for it."""
    monkeypatch.setattr(jobs, "run", lambda name, work: jobs.start(name, work) and None)

    def click(name, /, **properties):
        getattr(operators, name)(**properties)
        assert not errors(), name

    return click


def test_a_script_searches_in_its_own_process_and_the_window_in_the_child(library):
    build_rig()
    operators.search(frame_start=10, frame_end=50)
    assert jobs.child.process is None
    scripted, threads = [(row.file, row.start) for row in hits()], set(threading.enumerate())
    hits().clear()
    start_search()
    tick_until(lambda: not jobs.any_running() or not set(threading.enumerate()) <= threads)
    assert [(row.file, row.start) for row in hits()] == scripted
    process = jobs.child.process
    blender.unregister()
    blender.register()
    assert process.poll() is not None


def test_every_kind_of_click_works_through_the_child(scene, library, click, tmp_path):
    build_rig()
    click("search_pose")
    click("describe_range")
    click("search_pattern")
    click("write_steps")
    click("browse_groups")
    click("search_words", text="kick")
    click("more_like_this")
    assert hits()[0].file.startswith("kick")
    click("mark", hit=0)
    click("mark", hit=1)
    assert len(state.last_search(bpy.context).query.right) == 2
    click("save_search", text="Kicks")
    click("learn_template")
    click("show_gaps")
    click("save_template", text="Kick")
    click("search_template", name="Kick")
    click("load_search", name="Kicks")
    click("tag", text="best")
    click("favourite")
    click("name_range", text="Opening")
    click("untag", text="best")
    click("export_tags", filepath=str(tmp_path / "tags.csv"))
    click("import_tags", filepath=str(tmp_path / "tags.csv"))
    click("export_actions", filepath=str(tmp_path / "actions.csv"))
    click("remove_search", name="Kicks")
    click("remove_template", name="Kick")
    click("edit_bone_map", file=hits()[0].file)
    assert session.edits_bone_map
    opened = Library(library)
    assert sorted(tag.kind for tag in opened.tags) == ["favourite", "name"]
    assert (opened.searches.names(), opened.templates.names()) == ([], [])
    assert "kick" in (tmp_path / "actions.csv").read_text(encoding="utf-8")
    click("search_next")
    assert scene.mocap_search_clip.when == "APPEND"


@pytest.mark.same_everywhere
def test_clips_are_exported_through_the_child(library, click, tmp_path):
    build_rig()
    click("search_words", text="kick")
    for name in ("kick.bvh", "kick.glb"):
        click("export", filepath=str(tmp_path / name))
        assert session.notices["export"].text == "Exported 1 clip"
    assert read(tmp_path / "kick.bvh")[0].duration == pytest.approx(hits()[0].end - hits()[0].start, abs=0.1)
    assert b"kick" in (tmp_path / "kick.glb").read_bytes()


@pytest.mark.same_everywhere
def test_a_killed_child_is_a_message_and_the_next_search_starts_another(library):
    build_rig()
    job = start_search()
    tick_until(lambda: job.last_call)
    jobs.child.process.kill()
    [message] = errors()
    assert "crashed" in message
    assert "humanoid" not in message
    start_search()
    assert (errors(), hits()[0].file[:4]) == ([], "walk")
    jobs.child.process.kill()  # With nothing under way, there is nothing to tell.
    jobs.child.process.wait()
    start_search()
    assert not errors()


@pytest.mark.same_everywhere
def test_the_panel_outlives_a_child_that_was_reading_for_it(library):
    operators.browse()
    for feature in (overview.reader, gallery.loader):
        feature.tick(bpy.context)
    jobs.child.process.kill()
    tick_until(lambda: gallery.problem_of(hits()[0]), lambda: gallery.loader.tick(bpy.context))
    overview.reader.tick(bpy.context)
    assert "crashed" in session.notices["search"].text
    start = jobs.start("search", partial(searching.find, search=searching.browsing()))
    assert (errors(), start.last_call.done()) == ([], True)
    tick_until(lambda: gallery.body_of(hits()[0]), lambda: gallery.loader.tick(bpy.context))


@pytest.mark.same_everywhere
def test_searching_goes_on_while_indexing_and_after_the_indexer_is_killed(library, tmp_path):
    build_rig()
    other = shutil.copytree(library, tmp_path / "other", ignore=shutil.ignore_patterns("*.mocapindex"))
    search = start_search()
    tick_until(lambda: search.label == "Searching")  # By then it has cleared the last message about the library.
    indexer = jobs.start("library", partial(indexing.update, paths=(other,)))
    tick_until(lambda: indexer.share > 0)
    indexer.child.process.kill()
    [message] = errors()
    assert ("crashed" in message, hits()[0].file[:4]) == (True, "walk")
    jobs.start("library", partial(indexing.update, paths=(other,)))
    assert (errors(), Library(other).info().takes) == ([], 42)


@pytest.mark.same_everywhere
def test_a_search_that_uses_a_scripts_feature_runs_here(library, click):
    before, calls = dict(registry.KEYS), []
    try:
        register_feature("hips_low", lambda body: calls.append(1) or body["hips"][:, 2] < 0.65)
        jobs.start("search", partial(searching.find, search=Search(Pattern("hips_low"))))
        assert (errors(), hits()[0].file[:5]) == ([], "squat")
        Library(library).searches.save("Low", Pattern("hips_low"))
        click("load_search", name="Low")
        bpy.context.scene.mocap_search.method = "keys"
        job = jobs.start("search", partial(searching.find, search=Search(Example(to_body(starter.make_take("squat"))))))
        assert (job.last_call, errors(), hits()[0].file[:5]) == (None, [], "squat")
        calls.clear()
        job = jobs.start("search", partial(searching.find, search=Search(Pattern("knee_bent.L"))))
        assert (errors(), calls, job.last_call.done()) == ([], [], True)
    finally:
        registry.KEYS.clear()
        registry.KEYS.update(before)
