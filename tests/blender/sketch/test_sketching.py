"""Strokes are made by Blender's own Annotate operator, in the factory file's viewport."""

import bpy
import numpy as np
import pytest

from mocap_search.blender.common import state
from mocap_search.blender.sketch import annotations, planes, reading
from mocap_search.queries.sketch.drawing.drawing import LIMBS
from mocap_search.queries.sketch.drawing.strokes import evenly
from tests.drawings import FIGURE, HEAD, SPINE, box, moved
from tests.drawings import LIMBS as LIMB_STROKES

ops = bpy.ops.mocap_search


def viewport():
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    region = next(region for region in area.regions if region.type == "WINDOW")
    return bpy.context.temp_override(window=window, area=area, region=region)


def annotate(strokes, *, pixels=150, at=(400, 400)):
    known = bpy.types.OperatorStrokeElement.bl_rna.properties
    rest = {"name": "", "pressure": 1, "time": 0, "location": (0, 0, 0), "mouse_event": (0, 0), "size": 1}
    rest |= {name: 0 for name in ("x_tilt", "y_tilt", "pen_flip") if name in known}
    with viewport():
        for stroke in strokes:
            points = (evenly(stroke, 40) * pixels + at).tolist()
            events = [{"mouse": point, "is_start": point is points[0], **rest} for point in points]
            bpy.ops.gpencil.annotate(stroke=events)


def view():
    with viewport():
        return reading.view_of(bpy.context)


def test_figures_on_several_frames_are_searched_with_their_times(library, scene):
    ops.draw_sketch()
    for frame in (13, 1):
        scene.frame_set(frame)
        annotate(FIGURE)
    assert ops.search_sketch() == {"FINISHED"}
    asked = state.last_search(bpy.context)
    assert (asked.title, asked.frames, scene.mocap_search.source) == ("2 Stick Figures", (1, 13), "SKETCH")
    assert [time for time, _ in asked.hits[0].alignment] == [0, 0.5]


@pytest.mark.parametrize("placement", ["CURSOR", "VIEW"])
def test_strokes_are_read_as_they_were_seen(scene, placement):
    scene.tool_settings.annotation_stroke_placement_view3d = placement
    annotate([box(0, 0.6, 1.8), box(1, 1.8, 1.2)])
    strokes, frames, on_view = annotations.read(scene)
    read = planes.read(strokes, frames, on_view, view(), "auto")
    sizes = np.ptp(read.drawing.corners, axis=1)
    assert on_view == (placement == "VIEW") and sizes[:, 0] / sizes[:, 1] == pytest.approx([1 / 3, 1.5], rel=0.08)
    assert read.plane.to_pixels(view(), read.drawing.corners[1, 0]) == pytest.approx([550, 400], abs=5)


@pytest.mark.parametrize("placement", ["CURSOR", "VIEW"])
def test_a_path_drawn_in_perspective_lies_where_it_seemed_to_on_the_floor(scene, placement):
    scene.tool_settings.annotation_stroke_placement_view3d = placement
    way = np.array([(0, -3), (3, -3), (3, 1)], float)
    annotate([planes.FLOOR.to_pixels(view(), way)], pixels=1, at=(0, 0))
    read = planes.read(*annotations.read(scene), view(), "auto")
    assert read.drawing.points[[0, -1]] == pytest.approx(way[[0, -1]], abs=0.15)


def test_strokes_on_uneven_surfaces_are_read_through_the_view():
    seen, random = view(), np.random.default_rng(0)
    up = np.cross(seen.back, seen.right)
    strokes = [each @ [seen.right, up] + random.uniform(-0.5, 0.5) * seen.back for each in FIGURE]
    sheet, flat = planes.flatten(strokes, False, seen)
    for stroke, laid in zip(strokes, flat, strict=True):
        assert sheet.to_pixels(seen, laid) == pytest.approx(planes._mapped(seen.to_pixels, stroke), abs=0.01)


def test_a_dragged_joint_is_in_the_query_and_outlives_more_drawing_and_saving(library, scene, tmp_path):
    annotate([HEAD, SPINE, *LIMB_STROKES[1:]])
    joints, before = reading.now(bpy.context).drawing.joints[0], reading.signature(bpy.context)
    wrist = next(int(wrist) for wrist in LIMBS[:2, 2] if np.isnan(joints[wrist, 0]))
    ops.move_sketch_joint(figure=0, joint=wrist, location=(1.5, 2.5))
    assert reading.signature(bpy.context) != before
    annotate(moved(FIGURE, -1.6))
    bpy.ops.wm.save_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    ops.search_sketch()
    first, second = state.last_search(bpy.context).query.joints
    assert first == () and second[wrist] == (1.5, 2.5) and None not in second
    ops.reset_sketch_joints()
    ops.search_sketch()
    assert state.last_search(bpy.context).query.joints == ()


def test_notes_are_left_alone_and_say_how_to_draw(library, scene):
    with pytest.raises(RuntimeError, match="Nothing is drawn"):
        ops.search_sketch()
    annotate([np.array([(0, y), (1, y)]) for y in (0, 0.5, 1)])
    notes = annotations.active_layer(scene).info
    with pytest.raises(RuntimeError, match="Draw stick figures"):
        ops.search_sketch()
    ops.draw_sketch()
    annotate(FIGURE)
    ops.clear_sketch()
    assert reading.signature(bpy.context) is None
    assert [len(layer.frames) for layer in annotations._layers(scene) if layer.info == notes] == [1]
