"""The operators that edit strips in slices. Like Add Strip, they are modal after a click."""

import bpy
from common import LAST_CONTROL, hand, new_character, settled
from trim_steps import look, search_for
from window import centre, inside, until, window


def start(operator, **options):
    yield from hand.point(*centre())
    with inside():
        assert operator("INVOKE_DEFAULT", True, is_click=True, **options) == {"RUNNING_MODAL"}


def finish():
    yield from until(lambda: not window().modal_operators, "the work")
    yield from settled()


def click(operator, **options):
    yield from start(operator, **options)
    yield from finish()


def playing():
    tracks = bpy.context.object.animation_data.nla_tracks
    return sorted((strip for track in tracks if not track.mute for strip in track.strips), key=lambda s: s.frame_start)


def key_count():
    return sum(len(curve.keyframe_points) for strip in playing() for curve in strip.action.fcurves)


def edit_in_slices():
    ops = bpy.ops.mocap_search
    new_character("wave").animation_data_clear()
    yield from search_for("walks forward")
    for _ in range(2):
        yield from click(ops.add_strip, when="APPEND")
    playing()[-1].frame_start_ui += 15
    yield from click(ops.realign)
    assert playing()[-2].frame_end == playing()[-1].frame_start

    keys, actions = key_count(), len(bpy.data.actions)
    yield from start(ops.reduce_keys)
    yield from hand.press("ESC")
    yield from finish()
    assert (key_count(), len(bpy.data.actions)) == (keys, actions), "Esc should leave everything as it was"
    yield from start(ops.reduce_keys)
    yield from look("reducing")
    yield from finish()
    assert key_count() < keys / 2
    yield from look("reduced")
    yield from hand.press("Z", ctrl=True)
    assert key_count() == keys, "one undo should bring the keys back"

    yield from click(ops.bake_chain)
    assert [strip.action["mocap_search_source"]["placement"] for strip in playing()] == ["BAKED"]

    new_character("wave").animation_data_clear()
    with inside():
        ops.add_beat(words="jump")
    yield from hand.scroll(20)
    yield from hand.toggle_panel(under=LAST_CONTROL, nth=3)
    yield from hand.scroll(20)
    yield from hand.click("build_shot(", upwards=True)
    assert window().modal_operators, "the window should go on while the shot is built"
    yield from finish()
    yield from look("shot")
    yield from hand.scroll(-30)
    yield from click(ops.reduce_keys)
    tracks = bpy.context.object.animation_data.nla_tracks
    assert "key_error" in tracks["Shot"].strips[0].action["mocap_search_source"]
    yield from click(ops.bake_chain)
    assert tracks["Shot"].mute
