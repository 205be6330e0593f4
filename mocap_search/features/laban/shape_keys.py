"""The shape keys (Kapadia et al. 2013, eq. 12): the sides of a box round each segment, which turns with the body."""

from functools import partial

from ...arrays import Floats
from ...body.body import JOINTS
from ..parts import both_sides
from .body_keys import WHOLE
from .key import graded
from .movement import Movement, joints

_VALUES = {
    "width": ("narrow", "medium", "wide", "widest"),
    "depth": ("thin", "medium", "deep", "deepest"),
    "height": ("flat", "short", "medium", "tall"),
}
_TORSO = ("hips", "belly", "chest", "neck", "head", "head_top", "shoulder.L", "shoulder.R", "hip.L", "hip.R")
_ARM, _LEG = ("shoulder.R", "elbow.R", "wrist.R", "fingertip.R"), ("hip.R", "knee.R", "ankle.R", "toe.R")
_SEGMENTS = (
    # The name, part and joints, and the edges in metres for width, depth and height.
    ("{}", WHOLE, JOINTS, ((0.65, 1.0, 1.35), (0.45, 0.8, 1.2), (0.7, 1.35, 1.8))),
    ("torso_{}", "torso", _TORSO, ((0.45, 0.55, 0.65), (0.25, 0.45, 0.65), (0.35, 0.55, 0.7))),
    ("arm_{}.R", "arm.R", _ARM, ((0.2, 0.35, 0.5), (0.2, 0.35, 0.5), (0.2, 0.35, 0.5))),
    ("leg_{}.R", "leg.R", _LEG, ((0.2, 0.35, 0.6), (0.3, 0.5, 0.7), (0.35, 0.6, 0.8))),
)


def _extents(members: tuple[str, ...], movement: Movement) -> Floats:
    paths = movement.pose.T.take(joints(*members), axis=1)
    extents: Floats = paths.max(axis=1) - paths.min(axis=1)
    return extents


def _extent(members: tuple[str, ...], axis: int, movement: Movement) -> Floats:
    extent: Floats = movement.once(_extents, members)[axis]
    return extent


SHAPE = both_sides(
    *(
        graded(name.format(side), part, partial(_extent, tuple(members), axis), a, low, b, middle, c, high, d)
        for name, part, members, edges in _SEGMENTS
        for axis, ((side, (a, b, c, d)), (low, middle, high)) in enumerate(zip(_VALUES.items(), edges, strict=True))
    )
)
