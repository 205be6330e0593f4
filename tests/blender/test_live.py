import threading
import time

import bpy
import numpy as np
import pytest

from mocap_search import Example, Library, Poses, blender, starter
from mocap_search.blender.common import ranges, state
from mocap_search.blender.library import overview
from mocap_search.blender.live import following, pose_buffer
from mocap_search.blender.preview import viewport
from mocap_search.blender.runtime import jobs
from mocap_search.blender.runtime.child import Call
from mocap_search.blender.runtime.session import session
from mocap_search.blender.scene import sampling
from mocap_search.blender.search import searching
from mocap_search.library_internals import recent_searches
from tests.blender.rigs import build_rig, fcurves, select_bones
from tests.blender.timers import tick_until

pytestmark = pytest.mark.usefixtures("one_child")
operators = bpy.ops.mocap_search


def settings():
    return bpy.context.scene.mocap_search


def asked():
    return state.last_search(bpy.context)


def hits():
    return [row.hit() for row in settings().hits]


def step():
    """One round of both timers. True while Live is at work."""
    bpy.context.view_layer.update()
    ranges.scanner.due = 0
    overview.reader.tick(bpy.context)
    ranges.scanner.tick(bpy.context)
    is_reading = following.live.tick(bpy.context) or overview.summary(bpy.context) is None
    is_searching = jobs.any_running()
    jobs.tick()
    return is_reading or is_searching


def rest():
    tick_until(lambda: not (step() or step()), lambda: None)


def has_hook():
    return following._note_updates in bpy.app.handlers.depsgraph_update_post


def spy(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or real(*a, **k))
    return calls


@pytest.fixture
def rig(scene, library, monkeypatch):
    """A character that squats, followed by a user who never has to wait."""
    monkeypatch.setattr(following, "_REST", 0)
    monkeypatch.setattr(pose_buffer, "_MOST_WORK", 1e9)
    rig = build_rig(starter.make_take("squat", seed=3, speed=0.8))
    scene.frame_set(30)
    settings().live, settings().limit = True, 6
    rest()
    return rig


@pytest.fixture
def searches(rig, monkeypatch):
    """The searches that are sent to the child from now on."""
    sent, start = [], jobs.child.start

    def noted(work):
        call = start(work)
        if work.func is searching.search_libraries:
            sent.append(call)
        return call

    monkeypatch.setattr(jobs.child, "start", noted)
    return sent


@pytest.fixture
def gate(searches, monkeypatch):
    """Every search seems to go on until this is set."""
    gate, done = threading.Event(), Call.done
    gate.entered = searches
    monkeypatch.setattr(Call, "done", lambda call: done(call) and (gate.is_set() or call not in searches))
    return gate


def raise_an_arm(rig):
    rig.pose.bones["LeftArm"].rotation_quaternion = (0.6, 0.8, 0, 0)


def test_scrubbing_gives_what_search_would_and_reads_the_rig_no_more(scene, rig, monkeypatch):
    reads = spy(monkeypatch, sampling, "record")
    scene.frame_current = 40  # As the timeline does, this updates the scene before it changes the frame.
    bpy.context.view_layer.update()
    scene.frame_set(44)
    rest()
    assert not reads
    assert asked().frames == (session.shown_range.start, session.shown_range.end) == (20, 68)
    followed = hits()
    operators.search()
    assert [(hit.file, hit.start) for hit in followed] == [(hit.file, hit.start) for hit in hits()]
    assert followed[0].file.startswith("squat")


def test_posing_is_followed_and_the_unkeyed_pose_stays(scene, rig):
    raise_an_arm(rig)
    rest()
    assert isinstance(asked().query, Poses)
    settings().live_follows = "RANGE"
    rest()
    assert isinstance(asked().query, Example)
    assert scene.frame_current == 30
    assert tuple(rig.pose.bones["LeftArm"].rotation_quaternion) == pytest.approx((0.6, 0.8, 0, 0))


@pytest.mark.same_everywhere
def test_a_rig_with_no_animation_is_followed_by_its_pose(rig):
    rig.animation_data_clear()
    rest()
    assert isinstance(asked().query, Poses)


def test_edited_keys_are_read_again(rig):
    before = asked().query.motion.positions
    for curve in fcurves(rig.animation_data.action):
        if "LeftArm" in curve.data_path and curve.array_index == 1:
            for point in curve.keyframe_points:
                point.co.y += 0.5
    rig.animation_data.action.update_tag()
    rest()
    assert isinstance(asked().query, Example)
    assert np.abs(asked().query.motion.positions - before).max() > 0.1


def test_keying_a_pose_changes_the_range(rig):
    settings().live_follows = "RANGE"
    raise_an_arm(rig)
    rest()
    before = asked()
    rig.pose.bones["LeftArm"].keyframe_insert("rotation_quaternion")
    rest()
    assert np.abs(asked().query.motion.positions - before.query.motion.positions).max() > 0.1


def test_nothing_is_searched_while_nothing_changes(scene, rig, searches, monkeypatch):
    select_bones(rig, "Hips")
    rig.update_tag()
    rest()
    reads = spy(monkeypatch, sampling, "record")
    settings().use_typed_range = True
    scene.frame_set(40)
    for _ in range(5):
        assert not step()
    assert (searches, reads) == ([], [])


@pytest.mark.same_everywhere
def test_a_quick_scrub_is_a_few_searches_and_reads_nothing_until_it_stops(scene, rig, searches, monkeypatch):
    monkeypatch.setattr(following, "_REST", 1000)
    monkeypatch.setattr(following, "_PACE", 1000)
    following.live.searched_at -= 1000
    reads = spy(monkeypatch, sampling, "record")
    for frame in (*range(31, 45), 500):
        scene.frame_set(frame)
        tick_until(lambda: not step(), lambda: None)
    assert (len(searches), reads) == (1, [])
    monkeypatch.setattr(following, "_REST", 0)
    rest()
    assert asked().title == "Rig, pose 500"


@pytest.mark.same_everywhere
def test_a_late_answer_is_dropped_and_searches_never_overlap(scene, gate, monkeypatch):
    monkeypatch.setattr(following, "_PACE", 0)
    shown = spy(monkeypatch, state, "show_hits")
    scene.frame_set(35)
    tick_until(lambda: gate.entered, step)
    for frame in (40, 44):
        scene.frame_set(frame)
        for _ in range(10):
            step()
            time.sleep(0.002)
    assert len(gate.entered) == 1
    gate.set()
    tick_until(lambda: shown, step)
    assert [call[2].frames for call in shown] == [(20, 68)]


@pytest.mark.same_everywhere
@pytest.mark.parametrize("interruption", ["words", "off"])
def test_an_answer_that_is_on_its_way_gives_way_to_the_user(scene, gate, interruption):
    scene.frame_set(40)
    tick_until(lambda: gate.entered, step)
    if interruption == "words":
        operators.search_words(text="kick")
    else:
        settings().live = False
    before = asked()
    gate.set()
    jobs.tick()
    rest()
    assert asked() is before


def test_it_leaves_no_recent_search_and_no_undo_step(scene, library, rig):
    bpy.ops.ed.undo_push(message="before")
    rig.location.x = 3
    bpy.ops.ed.undo_push(message="moved")
    scene.frame_set(44)
    rest()
    assert recent_searches(Library(library)).names() == []
    bpy.ops.ed.undo()
    assert (bpy.context.object.location.x, settings().live) == (0, True)
    bpy.context.scene.frame_set(40)
    rest()
    assert asked().frames == (16, 64)


def test_trying_on_or_adding_a_hit_does_not_replace_it(rig, searches):
    viewport.set_mode(viewport.Mode())
    before = tuple(rig.pose.bones["LeftArm"].rotation_quaternion)
    raise_an_arm(rig)
    rest()
    rig.pose.bones["LeftArm"].rotation_quaternion = before
    viewport.set_mode(None)
    rest()
    operators.add_strip(hit=2)
    rest()
    assert not searches


@pytest.mark.same_everywhere
def test_a_rig_that_is_no_humanoid_is_one_message(searches):
    bpy.ops.object.armature_add()
    rest()
    assert "not a humanoid" in session.notices["live"].text
    assert not step()
    assert not searches


def test_it_goes_on_after_a_file_load_and_leaves_nothing_when_disabled(scene, gate, tmp_path):
    scene.frame_set(40)
    tick_until(lambda: gate.entered, step)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert not jobs.any_running()
    gate.set()
    rest()
    assert (asked().frames, has_hook()) == ((16, 64), True)
    blender.unregister()
    try:
        assert not has_hook()
    finally:
        blender.register()
