"""From typed words to a strip on a Rigify rig: the messages, the trim bar, and the scene's end."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from common import (
    LAST_CONTROL,
    add_strip,
    asked,
    hand,
    newest_strip,
    ours,
    path_of,
    settings,
    settled,
    status_line,
)
from window import area, centre, inside, picture, region, until, window


def look(name):
    yield from picture(Path(tempfile.gettempdir(), f"mocap_search_{name}.png"), area())


def search_for(words):
    yield from hand.fill("words", words)
    yield from until(lambda: asked() and asked().title == words, "the hits")
    yield from settled()


def message():
    return ours("runtime.session").session.notices["search"].text


def words_and_one_click():
    """Right after the folder was chosen, as a new user would."""
    before = hand.clicks
    yield from search_for("walks forward")
    strip = yield from add_strip()
    assert hand.clicks - before == 2, "one click into the field, and one on Add Strip"
    hips = path_of("Hips", (round(strip.frame_start), round(strip.frame_end)))
    assert np.linalg.norm(hips[1] - hips[0]) > 1
    # None of these is an undo step, so one undo takes the strip away.
    yield from search_for("jump zzyzx")
    assert "'zzyzx' meant nothing" in message()
    yield from look("unknown_word")
    yield from search_for("does push ups")
    assert "No close match" in message()
    yield from hand.click("dismiss(", 0.73, below=status_line())
    yield from hand.click("select_hit(hit=1", below=status_line())
    has_scrollbar = len(settings().hits) > 10
    yield from hand.click("ticked", 0.72 if has_scrollbar else 0.79, below=status_line())
    yield from hand.point(*centre())
    yield from hand.press("Z", ctrl=True)
    assert not bpy.context.object.animation_data.nla_tracks
    assert (settings().words, settings().hits[0].ticked) == ("does push ups", True)
    yield from hand.click("source='RIG'", 0.3)
    yield from settled()


def bar():
    with inside():
        return ours("trim.bar").current_layout(bpy.context)


def middle(box):
    return region("WINDOW").x + (box.left + box.right) / 2, region("WINDOW").y + (box.bottom + box.top) / 2


def press(button):
    yield from until(bar, "the trim bar")
    yield from hand.click_at(*middle(bar().buttons[button]))


def rigify_rig():
    bpy.ops.preferences.addon_enable(module="rigify")
    with inside():
        bpy.ops.object.armature_human_metarig_add()
        metarig = bpy.context.object
        bpy.ops.pose.rigify_generate()
        bpy.data.objects.remove(metarig)
        rig = bpy.context.view_layer.objects.active = bpy.data.objects["rig"]
        bpy.ops.ed.undo_push(message="Generate")
    return rig


def trim_by_eye():
    player, scene, earlier = ours("preview.viewport").player, bpy.context.scene, bpy.context.object
    earlier.hide_set(True)
    rig = rigify_rig()
    scene.frame_set(1)
    scene.frame_end = 20
    yield from search_for("jumps forward")
    row = settings().hits[0]
    found = row.start, row.end
    yield from press("PLAY")
    assert player.paused_at is not None

    take = ours("preview.gallery").take_of(row)
    heights = take["hips"][take.frame(row.start) : take.frame(row.end), 2]
    top = row.start + heights.argmax() / 24
    for handle, seconds in (("IN", top - 0.3), ("OUT", top + 0.3)):
        x, y = middle(bar().handles[handle])
        yield from hand.point(x + 1, y)
        moved = bar().track.x(seconds) - bar().track.x(row.start if handle == "IN" else row.end)
        yield from hand.drag(x, y, x + moved, y)
    assert np.allclose([row.start, row.end], [top - 0.3, top + 0.3], atol=0.05)
    yield from press("GROW")
    assert row.start < top - 0.5 and row.end > top + 0.5
    yield from press("MIRROR")
    yield from until(bar, "the mirrored take")
    yield from hand.click_at(region("WINDOW").x + bar().track.x(top), middle(bar().track.box)[1])
    assert row.mirrored and abs(player.paused_at - top) < 0.05
    yield from press("SET_OUT")
    assert abs(row.end - top) < 0.05
    yield from hand.click_at(region("WINDOW").x + bar().track.x(top - 0.3), middle(bar().track.box)[1])
    yield from press("SET_IN")
    assert abs(row.start - (top - 0.3)) < 0.05
    yield from press("RESET")
    assert np.allclose([row.start, row.end], found, atol=0.05)
    yield from press("VIEW")
    yield from look("trim")

    yield from hand.toggle_panel(under=LAST_CONTROL)
    yield from hand.scroll(8)
    yield from hand.fill("speed", "0.5", 0.6, upwards=True)
    actions = len(bpy.data.actions)
    yield from hand.find("add_strip(")
    for value in ("PRESS", "RELEASE"):
        window().event_simulate("LEFTMOUSE", value, x=hand.x, y=hand.y)
    yield from until(lambda: window().modal_operators, "Add Strip to start")
    yield from hand.press("ESC")
    yield from until(lambda: not window().modal_operators, "Esc to stop Add Strip")
    assert len(bpy.data.actions) == actions and not rig.animation_data.nla_tracks
    yield from hand.click("add_strip(")
    assert window().modal_operators, "the window should go on while the clip is retargeted"
    yield from until(lambda: not window().modal_operators, "the strip")
    assert abs(newest_strip().frame_end - newest_strip().frame_start - 2 * (row.last_frame - row.first_frame)) <= 1
    yield from hand.scroll(-20)
    yield from look("past_the_end")
    yield from hand.click("extend_scene(", 0.6, below=status_line())
    assert scene.frame_end == newest_strip().frame_end
    yield from hand.toggle_panel(under=LAST_CONTROL)
    yield from hand.click("source='RIG'", 0.3)
    bpy.data.objects.remove(rig)
    earlier.hide_set(False)
    bpy.context.view_layer.objects.active, scene.frame_end = earlier, 100
    with inside():
        bpy.ops.ed.undo_push(message="Delete")
