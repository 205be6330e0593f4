"""Live search, under a real scrub and a real rotation of a bone."""

import bpy
from common import PICTURES, asked, hand, look_at, new_character, ours, pose, settings, settled
from window import area, centre, inside, picture, region, until, window


def count_calls(module, name):
    calls, real = [], getattr(module, name)
    setattr(module, name, lambda *given, **named: calls.append(given) or real(*given, **named))
    return calls


def at_rest():
    yield from until(lambda: not ours("live.following").live.rig.read_ahead(bpy.context), "the frames to be read")
    yield from settled()


def scrub(first, last):
    timeline = region("WINDOW", "DOPESHEET_EDITOR")
    start, end = (timeline.x + timeline.view2d.view_to_region(frame, 0, clip=False)[0] for frame in (first, last))
    y = timeline.y + timeline.height - 10
    yield from hand.point(start, y)
    window().event_simulate("LEFTMOUSE", "PRESS", x=hand.x, y=hand.y)
    for step in range(1, 9):
        yield from hand.point(start + (end - start) * step / 8, y)
        yield 0.1
    window().event_simulate("LEFTMOUSE", "RELEASE", x=hand.x, y=hand.y)
    yield 0.3


def scrub_and_pose_live():
    new_character("walk", speed=0.7)
    scene, rig = bpy.context.scene, bpy.context.object
    scene.frame_set(26)
    settings().preview = "OFF"
    searches, reads = count_calls(ours("common.state"), "show_hits"), count_calls(ours("scene.sampling"), "record")
    yield from hand.click("live", 0.7)
    yield from until(lambda: searches, "the first answer")
    yield from at_rest()

    before, read = asked().frames, len(reads)
    yield from scrub(26, 44)
    yield from until(lambda: asked().frames == (settings().frame_start, settings().frame_end) != before, "the hits")
    assert len(reads) == read, "scrubbing should read the rig no more"

    with inside():
        bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.data.bones:
        bone.select = bone.name == "LeftArm"
    look_at()
    with inside():
        bpy.ops.ed.undo_push(message="Select")
    keyed = pose()
    yield from hand.point(*centre())
    yield from hand.press("R")
    yield from hand.press("X")
    for typed, key in (("-", "MINUS"), ("7", "SEVEN"), ("0", "ZERO")):
        yield from hand.press(key, unicode=typed)
    yield from until(lambda: "pose" in asked().title, "the hits to follow while the bone is still being turned")
    yield from hand.press("RET")
    unkeyed = pose()
    assert unkeyed != keyed
    yield from at_rest()
    settings().preview = "LOCK"
    yield from picture(PICTURES / "panel-live.png", area())
    settings().preview = "OFF"

    settings().live_follows = "RANGE"
    yield from until(lambda: asked().frames, "the range to be followed")
    yield from at_rest()
    assert pose() == unkeyed, "reading the range should leave the unkeyed pose"
    counts = len(searches), len(reads)
    yield 2
    assert (len(searches), len(reads)) == counts, "nothing changed, so nothing should be done"

    yield from hand.point(*centre())
    yield from hand.press("Z", ctrl=True)
    assert pose() == keyed, "one undo should take the rotation back"
    assert settings().live
    yield from hand.click("live", 0.7)
    with inside():
        bpy.ops.object.mode_set(mode="OBJECT")
    settings().preview, settings().live_follows = "LOOP", "AUTO"
