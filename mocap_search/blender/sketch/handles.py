"""The handles with which the user drags a stick figure's joints."""

import bpy
import numpy as np

from ...arrays import Floats, Ints, length
from ...queries.sketch.drawing.drawing import HEAD, HIPS, LIMBS, NECK, Figures
from ..common import paint
from . import annotations, reading
from .reading import view_of

_REACH = 0.6
"""How near the pointer must be to a handle, in interface units."""
_ON_THE_SPINE = 0.2
"""A shoulder or hip within this fraction of the spine's length from its end has no handle, and moves with that end."""
_ROOTS = np.array([NECK, NECK, HIPS, HIPS])


def on_this_frame(context: bpy.types.Context, times: Floats) -> Ints:
    """Return the indices of the figures or boxes whose strokes Blender shows at the current frame."""
    assert context.scene
    frames = [frame.frame_number for frame in annotations.frames_of(context.scene)]
    showing = max((frame for frame in frames if frame <= context.scene.frame_current), default=min(frames, default=0))
    return np.flatnonzero(times == showing)


def completed(joints: Floats) -> Floats:
    """Fill in the joints (n, 2) that were not drawn: a missing limb lies beside the other one, or hangs down."""
    whole, spine = joints.copy(), joints[NECK] - joints[HIPS]
    aside = 0.14 * spine[::-1] * (1, -1)
    if np.isnan(whole[HEAD, 0]):
        whole[HEAD] = joints[NECK] + 0.35 * spine
    for number, limb in enumerate(LIMBS):
        if np.isnan(joints[limb]).any():
            twin, outwards = joints[LIMBS[number ^ 1]], np.array([[0], [1], [1]]) * aside * (-1) ** number
            hanging = joints[_ROOTS[number]] - np.arange(3)[:, None] * spine * (0.55 if number < 2 else 0.85)
            whole[limb] = (hanging if np.isnan(twin).any() else twin) + outwards
    return whole


def _tied(joints: Floats) -> Ints:
    """Return, for each joint, the joint whose handle moves it."""
    owners = np.arange(len(joints))
    near = length(joints[LIMBS[:, 0]] - joints[_ROOTS]) < _ON_THE_SPINE * length(joints[NECK] - joints[HIPS])
    owners[LIMBS[near, 0]] = _ROOTS[near]
    return owners


def handles_of(joints: Floats) -> Ints:
    return np.unique(_tied(completed(joints)))


def moved(joints: Floats, joint: int, to: Floats) -> Floats:
    """Return the joints (n, 2) after dragging one. Dragging a limb that was not drawn adds it."""
    whole, after = completed(joints), joints.copy()
    for limb in LIMBS:
        if joint in limb:
            after[limb] = whole[limb]
    after[joint] = whole[joint]
    after[_tied(whole) == joint] += to - whole[joint]
    after[joint] = to
    return after


def nearest(context: bpy.types.Context, x: float, y: float) -> tuple[int, int] | None:
    """Return the figure and the joint whose handle is at this pixel of the region, or None."""
    read = reading.shown()
    if not read or not isinstance(read.drawing, Figures):
        return None
    figures, view = reading.corrected(context, read.drawing), view_of(context)
    aways = [length(read.plane.to_pixels(view, completed(joints)) - (x, y)) for joints in figures.joints]
    near = [
        (float(away), int(number), int(joint))
        for number in on_this_frame(context, figures.times)
        for joint in handles_of(figures.joints[number])
        if (away := aways[number][joint]) < _REACH * paint.theme().unit
    ]
    return min(near)[1:] if near else None
