import bpy
import numpy as np
import pytest

from mocap_search import starter
from mocap_search.blender.clips import prefetch
from mocap_search.blender.common import state, strokes
from mocap_search.blender.common.paint import Box
from mocap_search.blender.preview import comparison, figure, gallery, grid, placement, viewport
from mocap_search.blender.preview.thumbnails import thumbnail
from mocap_search.blender.preview.try_on import TryOn
from mocap_search.blender.runtime.session import session
from mocap_search.body import to_body
from tests.blender.rigs import build_rig
from tests.blender.timers import tick_until

pytestmark = pytest.mark.usefixtures("one_child")
BLUE_AND_RED = figure.Palette((0, 0, 1), (1, 0, 0))


@pytest.fixture
def rig(scene, library):
    rig = build_rig(starter.make_take("kick", seed=3, speed=1))
    scene.mocap_search.limit = 4
    bpy.ops.mocap_search.search(frame_start=10, frame_end=50)
    return rig


def load():
    tick_until(lambda: not gallery.loader.tick(bpy.context))


def pose(rig):
    return np.array([bone.matrix_basis for bone in rig.pose.bones])


@pytest.mark.same_everywhere
def test_figures_come_from_the_sidecar_alone_and_can_be_extended_to_the_takes_ends(scene, library, rig):
    for file in library.glob("*.bvh"):
        file.unlink()
    load()
    row = scene.mocap_search.hits[0]
    found = gallery.body_of(row).frames
    assert found == row.last_frame - row.first_frame + 1
    row.first_frame, row.last_frame = -50, 5000
    assert row.first_frame == 1
    assert found < gallery.body_of(row).frames == row.last_frame < 80


@pytest.mark.same_everywhere
def test_a_hit_whose_index_is_gone_says_so(scene, library, rig):
    (library / "library.mocapindex").unlink()
    load()
    assert gallery.body_of(scene.mocap_search.hits[0]) is None
    assert "index" in gallery.problem_of(scene.mocap_search.hits[0]).lower()


@pytest.mark.parametrize(("side", "channel"), [("L", 2), ("R", 0)])
def test_the_waving_arm_has_its_sides_colour(side, channel):
    picture = thumbnail(to_body(starter.make_take("wave", side=side, style="lively")), BLUE_AND_RED)
    coloured = np.abs(picture[..., 0] - picture[..., 2]) > 0.8
    highest = np.flatnonzero(coloured.any(axis=1))[-1]
    assert picture[highest][coloured[highest]][:, :3].mean(axis=0).argmax() == channel


def test_the_gpus_triangles_cover_what_the_raster_does():
    shape = strokes.lines(np.array([[[10.0, 12], [50, 40]]]), 6.0, (1, 1, 1, 1))
    corners, colours, faces = strokes.triangles(shape)
    first, second = (corners[faces[:, corner]] - corners[faces[:, 0]] for corner in (1, 2))
    areas = np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2
    assert areas @ colours[faces, 3].mean(axis=1) == pytest.approx(strokes.raster(shape, 64)[..., 3].sum(), rel=0.02)


def test_the_figure_stands_clear_of_the_character_on_its_floor_at_its_size(scene):
    rig = build_rig(starter.make_take("wave", height=1.75), animated=False)
    rig.location, rig.scale, rig.rotation_euler = (5, 6, 7), (3, 3, 3), (0, 0, np.pi / 2)
    bpy.context.view_layer.update()
    body = to_body(starter.make_take("walk"))
    matrix = placement.beside(placement.anchor_of(scene, rig), body, np.array([-1.0, 0, 0]), None)
    points = body.positions @ matrix[:3, :3].T + matrix[:3, 3]
    assert points[..., 0].max() < 5 - 1
    assert (points[..., 2].min(), points[..., 2].max()) == pytest.approx((7, 7 + 3 * 1.75), abs=0.25)
    travel = points[-1, 0] - points[0, 0]
    assert travel[0] > 5 * abs(travel[1])


def test_a_locked_figure_kicks_when_the_character_does(scene, rig):
    load()
    row = scene.mocap_search.hits[0]
    row.first_frame = 1
    tick_until(lambda: comparison.current(bpy.context), lambda: comparison.comparer.tick(bpy.context))
    body = gallery.body_of(row)
    scene.frame_set(28)
    assert viewport.locked_frame(bpy.context, body) == pytest.approx(body["ankle.R"][:, 2].argmax(), abs=2)


@pytest.mark.parametrize("size", [(900, 800), (300, 600), (1800, 500)])
def test_the_grid_shows_at_least_nine_and_a_click_finds_its_cell(size):
    layout = grid.arrange(Box(0, 0, *size), 40, 0, 20)
    assert len(layout.cells) >= 9
    for index, box in layout.cells.items():
        assert layout.hit_at(box.left + 1, box.top - 1) == index
    assert 39 in grid.arrange(Box(0, 0, *size), 40, 39, 20).cells


def try_on(rig):
    mode = TryOn(rig.name, bpy.context.scene.frame_current)
    viewport.set_mode(mode)
    tick_until(lambda: mode.original or viewport.player.mode is None, lambda: mode.advance(bpy.context))
    return mode


def test_trying_on_poses_the_rig_and_cancelling_leaves_no_trace(rig):
    rig.pose.bones["Head"].rotation_quaternion = (0.8, 0.6, 0, 0)
    before, blocks = pose(rig), len(bpy.data.user_map())
    try_on(rig)
    assert not np.allclose(pose(rig), before, atol=0.05)
    viewport.set_mode(None)
    assert np.array_equal(pose(rig), before)
    assert len(bpy.data.user_map()) == blocks


def test_saving_while_trying_on_saves_the_users_own_pose(rig, tmp_path):
    rig.animation_data_clear()
    before = pose(rig)
    try_on(rig)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert np.array_equal(pose(bpy.data.objects["Rig"]), before)
    assert viewport.player.mode is None


def test_undoing_while_trying_on_leaves_no_trace(rig):
    rig.animation_data_clear()
    before = pose(rig)
    for step in ("first", "second"):
        bpy.ops.ed.undo_push(message=step)
    try_on(rig)
    bpy.ops.ed.undo()
    assert np.array_equal(pose(bpy.data.objects["Rig"]), before)
    assert viewport.player.mode is None


def test_deleting_the_rig_ends_the_try(rig):
    mode = try_on(rig)
    bpy.data.objects.remove(rig)
    mode.advance(bpy.context)
    assert viewport.player.mode is None


@pytest.mark.same_everywhere
def test_a_file_that_changes_after_it_was_read_ahead_is_not_used(library, rig):
    hit = state.hit_at(bpy.context, 0)
    tick_until(lambda: prefetch.is_ready(hit))
    (library / hit.file).write_text("HIERARCHY")
    try_on(rig)
    assert "has changed" in session.notices["search"].text
