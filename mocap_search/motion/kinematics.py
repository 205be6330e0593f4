"""Convert between local transforms (in the parent's frame) and world transforms."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints, matmul
from . import quaternions

_PRODUCT = quaternions.multiply(np.eye(4)[:, None], np.eye(4)).reshape(16, 4).T.astype(np.float32)
"""Gives the product of two quaternions from the products of all their parts."""


def depths(parents: Ints) -> Ints:
    """Count each bone's ancestors. Parents must come before their children."""
    counts: list[int] = []
    for parent in parents.tolist():
        counts.append(0 if parent < 0 else counts[parent] + 1)
    return np.array(counts, dtype=np.intp)


def with_ancestors(parents: Ints, bones: Iterable[int]) -> Ints:
    """List `bones` and all their ancestors, in ascending order."""
    found: set[int] = set()
    for bone in bones:
        while bone >= 0 and bone not in found:
            found.add(bone)
            bone = int(parents[bone])
    return np.array(sorted(found), dtype=np.intp)


@lru_cache(maxsize=64)
def _levels(parents: tuple[int, ...]) -> list[tuple[Ints, Ints]]:
    """The bones at each depth below the roots, with their parents."""
    above = np.array(parents, dtype=np.intp)
    levels = depths(above)
    return [(np.flatnonzero(levels == level), above[levels == level]) for level in np.unique(levels)[1:]]


def to_world(parents: Ints, rotations: Floats, translations: Floats) -> tuple[Floats, Floats]:
    """Compute world rotations (..., bones, 4) and positions (..., bones, 3) by forward kinematics."""
    turns, positions = np.array(rotations.T, order="C"), np.array(translations.T, order="C")
    _pass_down(parents, turns, positions)
    return np.ascontiguousarray(turns.T), np.ascontiguousarray(positions.T)


def some_to_world(parents: Ints, rotations: Floats, translations: Floats, bones: Ints) -> tuple[Floats, Floats]:
    """Do `to_world` for ascending `bones` that include their ancestors. Frames are the innermost axis in memory."""
    turns, positions = (np.ascontiguousarray(each.take(bones, axis=1).T) for each in (rotations, translations))
    _pass_down(np.where(parents[bones] < 0, -1, np.searchsorted(bones, parents[bones])), turns, positions)
    return turns.T, positions.T


def _pass_down(parents: Ints, turns: Floats, positions: Floats) -> None:
    """Convert from local to world in place. The axes are reversed, so that every operation runs along the frames."""
    levels = _levels(tuple(parents.tolist()))
    for bones, above in levels:
        products = turns.take(above, axis=1)[:, None] * turns.take(bones, axis=1)
        turns[:, bones] = matmul(_PRODUCT, products.reshape(16, -1)).reshape(products.shape[1:])
    links = quaternions.rotate(turns.take(np.maximum(parents, 0), axis=1).T, positions.T).T
    for bones, above in levels:
        positions[:, bones] = positions.take(above, axis=1) + links[:, bones]


def to_local(parents: Ints, rotations: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """Invert `to_world`: compute local rotations (..., bones, 4) and translations (..., bones, 3)."""
    is_root = (parents < 0)[:, None]
    undo = quaternions.inverse(rotations[..., parents, :])
    return (
        np.where(is_root, rotations, quaternions.multiply(undo, rotations)),
        np.where(is_root, positions, quaternions.rotate(undo, positions - positions[..., parents, :])),
    )
