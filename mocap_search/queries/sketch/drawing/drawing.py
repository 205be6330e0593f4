"""The three kinds of recognised drawing. Coordinates are the drawing's own, with y up."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats

LIMB_JOINTS = (("shoulder", "elbow", "wrist"),) * 2 + (("hip", "knee", "ankle"),) * 2
JOINTS = ("head", "neck", "hips", *(joint for limb in LIMB_JOINTS for joint in limb))
"""A figure's joints: the head's middle, the ends of the spine, then two arms and two legs, whose sides are unknown."""
HEAD, NECK, HIPS = range(3)
LIMBS = np.arange(3, len(JOINTS)).reshape(4, 3)
BONES = np.array([(HIPS, NECK), (NECK, HEAD), *(limb[first : first + 2] for limb in LIMBS for first in (0, 1))])
METRES = np.array([0.5, 0.17, 0.29, 0.26, 0.29, 0.26, 0.43, 0.42, 0.43, 0.42])
"""Each bone's length on an adult."""


@dataclass(frozen=True, eq=False)
class Figures:
    """A sequence of stick figures."""

    joints: Floats
    """(figures, `JOINTS`, 2), in the order of time. What was not drawn is NaN."""
    times: Floats
    """The time of each figure's strokes."""
    bounds: Floats
    """(figures, 2, 2): the lower left and the upper right of each one's strokes."""


@dataclass(frozen=True, eq=False)
class Boxes:
    """A sequence of boxes, each as wide and as high as the body."""

    corners: Floats
    """(boxes, 2, 2): the lower left and the upper right, in the order of time."""
    times: Floats


@dataclass(frozen=True, eq=False)
class FloorPath:
    """A path to travel along."""

    points: Floats
    """(points, 2): from the start to the end, seen from above."""


Drawing = Figures | Boxes | FloorPath
