"""Read and write F-curves and slots, alike for legacy actions (before Blender 4.4) and slotted ones."""

import re
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np
from bpy.types import Action, AnimData, FCurve, NlaStrip, Object

from ...arrays import Floats

if TYPE_CHECKING:
    from bpy.types import ActionSlot

SLOTTED = "action_slot" in AnimData.bl_rna.properties
SOURCE_PROPERTY = "mocap_search_source"
"""The custom property that marks the actions that we made."""

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')
_LINEAR = 1


def slots(action: Action) -> "list[ActionSlot | None]":
    """List the slots that can animate an object. A legacy action has the one slot None."""
    if SLOTTED:
        return [slot for slot in action.slots if slot.target_id_type in ("OBJECT", "UNSPECIFIED")]
    return [None]


def slot_of(player: AnimData | NlaStrip) -> "ActionSlot | None":
    """Return the slot that an object or a strip plays; None for a legacy action."""
    return player.action_slot if SLOTTED else None


def fcurves(action: Action, slot: "ActionSlot | None" = None) -> list[FCurve]:
    """List the curves of one slot, or of all."""
    if not SLOTTED:
        return list(action.fcurves)
    strips: list[Any] = [strip for layer in action.layers for strip in layer.strips]
    bags = [bag for strip in strips for bag in strip.channelbags if slot is None or bag.slot_handle == slot.handle]
    return [curve for bag in bags for curve in bag.fcurves]


def played(player: AnimData | NlaStrip | None) -> list[FCurve]:
    """List the curves that an object's active action, or a strip, plays."""
    if not player or not player.action or (SLOTTED and not player.action_slot):
        return []
    return fcurves(player.action, slot_of(player))


def assign(player: AnimData | NlaStrip, action: Action, slot: "ActionSlot | None" = None) -> None:
    """Play a slot of an action, by default its first. Blender leaves the slot empty unless the names match."""
    if player.action != action:
        player.action = action
    if SLOTTED:
        player.action_slot = slot or next(iter(slots(action)), None)


def new_action(name: str, owner: Object) -> Action:
    """Make an empty action with one slot, named for `owner` and not yet assigned to it."""
    action = bpy.data.actions.new(name)
    if SLOTTED:
        strip: Any = action.layers.new("Layer").strips.new(type="KEYFRAME")
        strip.channelbag(action.slots.new("OBJECT", owner.name), ensure=True)
    else:
        action.id_root = "OBJECT"
    return action


def new_curve(action: Action, data_path: str, index: int = 0, group: str = "") -> FCurve:
    """Add an empty curve to an action made by `new_action`."""
    if not SLOTTED:
        return action.fcurves.new(data_path, index=index, action_group=group)
    strip: Any = action.layers[0].strips[0]
    bag = strip.channelbags[0]
    curve: FCurve = bag.fcurves.new(data_path, index=index)
    if group:
        curve.group = bag.groups.get(group) or bag.groups.new(group)
    return curve


def write_keys(curve: FCurve, frames: Floats, values: Floats, *, deselect: bool = True) -> None:
    """Fill an empty curve with linear keys. Where `Action.deselect_keys` exists, it deselects them much faster."""
    points = curve.keyframe_points
    points.add(len(frames))
    points.foreach_set("co", np.column_stack([frames, values]).astype(np.float32).ravel())
    points.foreach_set("interpolation", np.full(len(frames), _LINEAR, dtype=np.int32))
    for flag in ("select_control_point", "select_left_handle", "select_right_handle") if deselect else ():
        points.foreach_set(flag, np.zeros(len(frames), dtype=bool))
    curve.update()


def key_points(curve: FCurve) -> Floats:
    """Read the frame and value (keys, 2) of a curve's keys, or of its samples if it is baked."""
    points = curve.keyframe_points or curve.sampled_points
    pairs = np.empty(2 * len(points), dtype=np.float32)
    points.foreach_get("co", pairs)
    return pairs.reshape(-1, 2)


def key_frames(curve: FCurve) -> Floats:
    """Read the frames (keys,) of a curve's keys."""
    return key_points(curve)[:, 0].astype(np.float64)


def bone_path(bone: str, channel: str) -> str:
    """Write the data path of a pose bone's channel, with the name escaped."""
    return f'pose.bones["{bpy.utils.escape_identifier(bone)}"].{channel}'


def bone_in(path: str) -> str | None:
    """Name the bone that a data path leads to, if it leads to one."""
    match = _BONE_PATH.match(path)
    return bpy.utils.unescape_identifier(match[1]) if match else None


def bone_of(curve: FCurve) -> str | None:
    """Name the bone that a curve animates, if it animates one."""
    return bone_in(curve.data_path)
