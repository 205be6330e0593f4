"""Between local transforms (in the parent's frame) and world transforms."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, Ints
from . import quaternions


def depths(parents: Ints) -> Ints:
    """How many ancestors each bone has. Parents come before their children."""
    counts: list[int] = []
    for parent in parents.tolist():
        counts.append(0 if parent < 0 else counts[parent] + 1)
    return np.array(counts, dtype=np.intp)


def with_ancestors(parents: Ints, bones: Iterable[int]) -> Ints:
    """`bones` and all that lie above them, in ascending order."""
    found: set[int] = set()
    for bone in bones:
        while bone >= 0 and bone not in found:
            found.add(bone)
            bone = int(parents[bone])
    return np.array(sorted(found), dtype=np.intp)


def to_world(parents: Ints, rotations: Floats, translations: Floats) -> tuple[Floats, Floats]:
    """Forward kinematics: world rotations (..., bones, 4) and positions (..., bones, 3)."""
    turns, positions = np.array(rotations), np.array(translations)
    levels = depths(parents)
    for level in range(1, int(levels.max(initial=0)) + 1):
        bones = np.flatnonzero(levels == level)
        above = turns[..., parents[bones], :]
        positions[..., bones, :] = positions[..., parents[bones], :] + quaternions.rotate(
            above, positions[..., bones, :]
        )
        turns[..., bones, :] = quaternions.multiply(above, turns[..., bones, :])
    return turns, positions


def to_local(parents: Ints, rotations: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """The inverse of `to_world`."""
    is_root = (parents < 0)[:, None]
    undo = quaternions.inverse(rotations[..., parents, :])
    return (
        np.where(is_root, rotations, quaternions.multiply(undo, rotations)),
        np.where(is_root, positions, quaternions.rotate(undo, positions - positions[..., parents, :])),
    )
