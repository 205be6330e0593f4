"""What the steps share: what `run.py` gave them, the hand, and the installed extension."""

import importlib
import json
import sys
from pathlib import Path

import bpy
import numpy as np
from window import Hand, area, centre, inside, region, until, window

PACKAGE = "bl_ext.user_default.mocap_search"
GIVEN = json.loads(sys.argv[-1])
ARCHIVE, TAKES, CHARACTER, PICTURES = (Path(GIVEN[name]) for name in ("archive", "takes", "character", "pictures"))
hand = Hand()
LAST_CONTROL = "when"
"""The main panel's lowest button. The sub-panels' headers follow it."""


def asked():
    return ours("common.state").last_search(bpy.context)


def by_f3(words):
    yield from hand.point(*centre())
    yield from hand.press("F3")
    yield from hand.type(words)
    yield from hand.press("RET")


def ours(module):
    return importlib.import_module(f"{PACKAGE}.blender.{module}")


def settings():
    return bpy.context.scene.mocap_search


def settled():
    yield 0.3
    yield from until(lambda: not ours("runtime.jobs").any_running(), "the job")
    errors = [
        notice.text
        for job, notice in ours("runtime.session").session.notices.items()
        if notice.is_error and job != "library"
    ]
    assert not errors, errors
    yield from until(lambda: all(map(ours("preview.gallery").icon_of, settings().hits[:9])), "the thumbnails")


def choose_in_browser(folder, name=""):
    yield from until(lambda: any(each.type == "FILE_BROWSER" for each in window().screen.areas), "the file browser")
    yield 1
    chosen = area("FILE_BROWSER").spaces.active.params
    chosen.directory, chosen.filename = f"{folder}/".encode(), name
    yield 1
    yield from hand.point(*centre("FILE_BROWSER"))
    yield from hand.press("RET")
    yield from until(lambda: all(each.type != "FILE_BROWSER" for each in window().screen.areas), "the browser to close")


def status_line():
    """A height just above the line of messages, from which to look for its buttons."""
    return region().y + region().height - 196


def newest_strip():
    return bpy.context.object.animation_data.nla_tracks[-1].strips[-1]


def add_strip(button="add_strip(", upwards=True):
    """Press Add Strip, and wait for the strip."""
    yield from hand.click(button, upwards=upwards)
    yield from until(lambda: not window().modal_operators, "the strip")
    yield from settled()
    return newest_strip()


def path_of(bone_end, frames):
    rig, path = bpy.context.object, []
    bone = next(bone for bone in rig.pose.bones if bone.name.endswith(bone_end))
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        path.append(rig.matrix_world @ bone.head)
    return np.array(path)


def new_character(action, **manner):
    starter, formats = (importlib.import_module(f"{PACKAGE}.{name}") for name in ("starter", "formats"))
    formats.write_bvh(starter.make_take(action, height=1.75, fps=24, **manner), TAKES.parent / "Hero.bvh")
    bpy.data.objects.remove(bpy.context.object)
    with inside():
        bpy.ops.import_anim.bvh(filepath=str(TAKES.parent / "Hero.bvh"), global_scale=0.01)
    return bpy.context.object


def look_at(height=0.95, ahead=0.0):
    rig, view = bpy.context.object, area().spaces.active.region_3d
    hips = rig.matrix_world @ rig.pose.bones[0].head
    view.view_distance, view.view_location = 5.0, (hips.x, hips.y - ahead, height)


def pose():
    return [tuple(map(tuple, bone.matrix_basis)) for bone in bpy.context.object.pose.bones]
