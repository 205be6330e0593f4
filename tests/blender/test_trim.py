from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from mocap_search import Hit, Library, starter
from mocap_search.blender.clips import adding, requests, solving, tracks
from mocap_search.blender.clips.options import plain_options
from mocap_search.blender.common import state
from mocap_search.blender.common.paint import Box
from mocap_search.blender.preview import placement
from mocap_search.blender.runtime.jobs import Job
from mocap_search.blender.runtime.session import session
from mocap_search.blender.runtime.steps import finish
from mocap_search.blender.trim import layout
from tests.blender.rigs import build_rig

operators = bpy.ops.mocap_search


def listed(library, action, start, end):
    file = min(library.glob(f"{action}*.bvh"))
    state.show_hits(bpy.context, [Hit(str(library), file.name, file.stem, start, end, 1.0, False)], None)
    return state.row_at(bpy.context, 0)


def last_strip(rig):
    return max((strip for track in rig.animation_data.nla_tracks for strip in track.strips), key=lambda s: s.frame_end)


def joint_at(rig, bone, frame):
    bpy.context.scene.frame_set(round(frame))
    return np.array(rig.matrix_world @ rig.pose.bones[bone].head)


@pytest.fixture
def rig(library):
    rig = build_rig(starter.make_take("walk", height=1.5), animated=False)
    rig.location, rig.rotation_euler = (3, -2, 0), (0, 0, 1)
    bpy.context.view_layer.update()
    return rig


def test_the_figure_plays_where_the_strip_then_does(scene, library, rig):
    row, options = listed(library, "walk", 0.5, 2.0), scene.mocap_search_clip
    body = Library(library).body(row.hit())
    scene.cursor.location, scene.cursor.rotation_euler = (-4, 5, 0), (0, 0, 2.5)
    options.blend, options.mark_frame, options.when = 0, 20, "APPEND"
    for where in ("CHARACTER", "CHARACTER", "CURSOR", "ORIGIN", "RECORDED"):
        options.placement = where
        scene.frame_set(1)
        anchor = placement.destination(bpy.context)
        matrix = placement.on_destination(bpy.context, anchor, body, 1, body.positions[0])
        operators.add_strip()
        strip = last_strip(rig)
        hips = [joint_at(rig, "Hips", frame) for frame in (strip.frame_start + 1, strip.frame_end)]
        assert body["hips"][[1, -1]] @ matrix[:3, :3].T + matrix[:3, 3] == pytest.approx(np.array(hips), abs=0.2), where


def test_the_figure_plays_at_an_armature_that_has_no_bones_yet(scene):
    bpy.ops.object.add(type="ARMATURE", location=(1, 2, 0))
    assert placement.destination(bpy.context).ground == pytest.approx((1, 2, 0))


def test_a_retimed_hit_covers_the_same_ground_in_another_time(scene, library, rig):
    row, seen = listed(library, "walk", 0.25, 2.25), {}
    for speed in (1, 2, 0.5):
        row.speed = speed
        operators.add_strip(placement="ORIGIN", blend=0, when="APPEND")
        strip = last_strip(rig)
        assert strip.frame_end - strip.frame_start == 48 / speed
        seen[speed] = [joint_at(rig, "LeftFoot", strip.frame_start + frame / speed) for frame in (2, 16, 32, 46)]
        assert np.array(seen[speed]) == pytest.approx(np.array(seen[1]), abs=0.04)
        operators.make_loop(placement="ORIGIN", when="APPEND")
        seen[speed, "loop"] = tracks.record_of(last_strip(rig))["speed"]
        assert seen[speed, "loop"] == pytest.approx(speed * seen[1, "loop"], rel=0.1)


def test_growing_mirroring_and_retiming_outlast_a_repeated_search(library):
    row = listed(library, "squat", 1.0, 1.2)
    found = row.hit()
    operators.grow_hit()
    row.mirrored, row.speed = True, 2
    grown = row.start, row.end
    assert grown[0] < 0.9 and grown[1] > 1.3
    state.show_hits(bpy.context, [found], None, carry=True)
    row = state.row_at(bpy.context, 0)
    assert (row.start, row.end, row.mirrored, row.speed) == (*grown, True, 2)


def test_the_scene_is_extended_only_on_request(scene, library, rig):
    listed(library, "walk", 0.5, 1.5)
    scene.frame_end = 10
    operators.add_strip()
    name, properties = session.notices["add"].remedy
    assert scene.frame_end == 10
    getattr(operators, name)(**properties)
    assert scene.frame_end == last_strip(rig).frame_end == 25
    operators.add_strip(when="APPEND", extend_scene=True)
    assert (scene.frame_end, session.notices) == (last_strip(rig).frame_end, {})


def test_solving_in_slices_gives_the_same_keys_and_stopping_leaves_nothing(library, rig):
    listed(library, "walk", 0.5, 1.5)
    request = finish(requests.of_hit(Job(blocking=True), bpy.context, 0))
    options, blocks = plain_options(), len(bpy.data.user_map())

    def steps(blocking=False):
        job = Job(blocking)
        return job.paced(solving.solve(job, bpy.context, rig, request, options, 1, append=False))

    solved, wanted = finish(steps()), finish(steps(blocking=True)).values
    assert solved.values.keys() == wanted.keys()
    assert all(np.allclose(solved.values[path], rows, atol=1e-5) for path, rows in wanted.items())
    for stopped in (steps(), adding.make_action(rig, request, solved, options)):
        next(stopped)
        assert len(bpy.data.user_map()) > blocks
        stopped.close()
        assert len(bpy.data.user_map()) == blocks


@pytest.mark.parametrize(("take", "hit"), [((0.0, 4.0), (0.0, 4.0)), ((0.1, 600.0), (599.9, 600.0))])
def test_both_handles_can_be_grabbed_however_long_the_take(take, hit):
    shown = layout.window(take, hit, sum(hit) / 2)
    bar = layout.arrange(Box(0, 0, 400, 600), take, shown, hit, 20)
    x, y = [bar.track.x(end) for end in hit], bar.track.box.bottom + 5
    assert (bar.part_at(x[0] - 5, y), bar.part_at(x[1] + 5, y)) == ("IN", "OUT")
    assert bar.track.seconds(x[0] + 1) - hit[0] < 0.06
    whole = bar.overview or bar.track
    assert (whole.seconds(whole.box.left), whole.seconds(whole.box.right)) == pytest.approx(take)


def test_tags_that_overlap_get_lanes_of_their_own_and_the_least_sure_is_left_out():
    spans = [(0, 2, 0.5), (1, 3, 0.9), (0, 4, 0.6), (1, 2, 0.7), (3, 4, 0.8)]
    lanes = layout.in_lanes([SimpleNamespace(start=start, end=end, score=score) for start, end, score in spans])
    assert [(lane, tag.score) for lane, tag in lanes] == [(0, 0.9), (0, 0.8), (1, 0.7), (2, 0.6)]


def test_a_tags_text_goes_where_no_handle_covers_it():
    bar = layout.arrange(Box(0, 0, 400, 600), (0, 4), (0, 4), (0.2, 3), 20)
    free = bar.uncovered(bar.track.part(0, 4), 30)
    assert (free.left, free.right) == pytest.approx((bar.handles["IN"].right, bar.handles["OUT"].left))
    assert bar.uncovered(inside := bar.track.part(1, 2), 30) == inside


def test_markers_follow_a_retimed_hit(scene, library):
    row = listed(library, "jump", 0, 3)
    for row.speed in (1, 0.5):
        operators.make_markers()
    frames = np.array([marker.frame - 1 for marker in scene.timeline_markers]).reshape(2, -1)
    assert frames.max() > 4 and frames[1] == pytest.approx(2 * frames[0], abs=1)
