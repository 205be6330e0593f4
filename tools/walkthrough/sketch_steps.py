"""Searching by a sketch, drawn with the Annotate tool."""

from itertools import pairwise

import bpy
import numpy as np
from common import PICTURES, asked, by_f3, hand, ours, settings, settled
from window import area, inside, picture, region, until, window

# From the hips, in metres: the neck, then each arm's and each leg's two joints.
KICK = (
    ((0.03, 0.5), (0.25, 0.3), (0.45, 0.42), (-0.2, 0.3), (-0.3, 0.05),
     (0.15, -0.45), (0.15, -0.9), (-0.15, -0.43), (-0.5, -0.7)),
    ((-0.08, 0.5), (0.12, 0.27), (0.33, 0.42), (-0.3, 0.3), (-0.3, 0.03),
     (0.03, -0.46), (-0.03, -0.9), (0.45, 0.03), (0.45, -0.4)),
    ((-0.2, 0.46), (0.03, 0.26), (0.25, 0.38), (-0.42, 0.25), (-0.42, 0.0),
     (0.0, -0.46), (-0.1, -0.9), (0.45, 0.08), (0.88, 0.12)),
)  # fmt: skip
PIXELS_A_METRE = 150


def at(points, across):
    main = region("WINDOW")
    return np.array(points) * PIXELS_A_METRE + (main.x + across, main.y + 0.5 * main.height)


def stroke(pixels):
    """Pressed, moved in small steps, and let go."""
    steps = np.concatenate([np.linspace(a, b, int(np.hypot(*(b - a)) / 7) + 2) for a, b in pairwise(pixels)])
    yield from hand.point(*steps[0])
    window().event_simulate("LEFTMOUSE", "PRESS", x=hand.x, y=hand.y)
    for x, y in (steps + 1.5 * np.sin(steps[:, ::-1] / 14)).round().astype(int).tolist():
        window().event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
    window().event_simulate("LEFTMOUSE", "RELEASE", x=x, y=y)
    yield 0.05


def draw_figure(pose, across):
    neck, *joints = np.array(pose)
    angles = np.linspace(0, 6.5, 14)
    head = 1.33 * neck + 0.14 * np.column_stack([np.cos(angles), np.sin(angles)])
    arms = [joints[1], joints[0], neck, *joints[2:4]]
    for line in (arms, [(0, 0), *joints[4:6]], head, [*joints[:5:-1], (0, 0)], [1.06 * neck, (0, 0)]):
        yield from stroke(at(line, across))


def understood(title):
    def is_so():
        read = ours("sketch.reading").shown()
        return read and read.drawing and ours("sketch.reading").title(read.drawing) == title

    yield from until(is_so, title, 60)
    return ours("sketch.reading").shown()


def search(title):
    with inside():
        bpy.ops.mocap_search.search_sketch("INVOKE_DEFAULT")
    yield from settled()
    assert asked().title == title and len(settings().hits) > 0


def clear():
    with inside():
        bpy.ops.mocap_search.clear_sketch()
    yield 0.3


def drag_a_wrist(read):
    yield from hand.click("adjusting", across=0.6)
    with inside():
        wrist = read.plane.to_pixels(ours("sketch.reading").view_of(bpy.context), read.drawing.joints[2, 5])
    x, y = wrist + np.array([region("WINDOW").x, region("WINDOW").y])
    yield from hand.point(x + 2, y)
    yield 0.3
    yield from hand.drag(x, y, x + 8, y + 14)
    assert len(bpy.context.scene.mocap_search_sketch.corrections) == 1


def search_by_sketch():
    active = bpy.context.object
    with inside():
        bpy.ops.object.mode_set(mode="OBJECT")  # Each mode has its own tool, and adding the floor leaves Pose Mode.
    preview, settings().source, settings().preview = settings().preview, "SKETCH", "OFF"
    for each in bpy.context.view_layer.objects:
        each.hide_set(True)
    yield 0.5
    yield from hand.click("draw_sketch", across=0.25)
    for pose, across in zip(KICK, (200, 450, 700), strict=True):
        yield from draw_figure(pose, across)
    read = yield from understood("3 Stick Figures")
    yield from drag_a_wrist(read)
    yield from by_f3("search mocap by sketch")
    yield from settled()
    assert [bool(joints) for joints in asked().query.joints] == [False, False, True]
    yield from picture(PICTURES / "sketch.png", area())
    yield from clear()

    bpy.context.scene.mocap_search_sketch.adjusting = False
    bpy.context.scene.tool_settings.annotation_stroke_placement_view3d = "VIEW"
    for (width, height), across in zip(((0.55, 1.75), (1.75, 1.7), (1.0, 2.15)), (120, 260, 580), strict=True):
        yield from stroke(at(np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * (width, height) - (0, 1), across))
    read = yield from understood("3 Boxes")
    width, height = np.ptp(read.drawing.corners[1], axis=0)
    assert abs(width / height - 1.03) < 0.08
    yield from search("3 Boxes")
    yield from clear()

    bpy.context.scene.tool_settings.annotation_stroke_placement_view3d = "CURSOR"
    yield from stroke(at([(-1, -1.9), (2, -1.7), (1.5, -0.4)], 400))
    read = yield from understood("A Path")
    assert (read.plane.axes == ours("sketch.planes").FLOOR.axes).all()
    yield from search("A Path")
    settings().preview = preview
    yield from clear()

    settings().preview = "OFF"
    with inside():
        bpy.ops.mesh.primitive_plane_add(size=30)
    floor = bpy.context.object
    bpy.context.scene.tool_settings.annotation_stroke_placement_view3d = "SURFACE"
    yield 0.5
    yield from stroke(at([(-1, -1.9), (2, -1.7), (1.5, -0.4)], 400))
    on_surface = yield from understood("A Path")
    ways = [each.drawing.points @ each.plane.axes[:2] for each in (read, on_surface)]
    assert np.abs(ways[0][[0, -1]] - ways[1][[0, -1]]).max() < 0.2
    yield from clear()
    bpy.data.objects.remove(floor)
    bpy.context.scene.tool_settings.annotation_stroke_placement_view3d = "CURSOR"
    bpy.context.view_layer.objects.active, settings().preview = active, preview
    yield from hand.click("draw_sketch", across=0.25)
    settings().source = "RIG"
    for each in bpy.context.view_layer.objects:
        each.hide_set(False)
