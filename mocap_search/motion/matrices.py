"""Work with transforms as matrices (..., 4, 4) that act on column vectors."""

import numpy as np

from ..arrays import Floats, Ints, cross, dot, length, unit
from . import quaternions


def composed(translations: Floats, rotations: Floats, scales: Floats) -> Floats:
    """Make matrices that scale (..., 3), then rotate (..., 4), then translate (..., 3)."""
    matrices = np.zeros((*rotations.shape[:-1], 4, 4), rotations.dtype)
    matrices[..., :3, :3] = quaternions.to_matrix(rotations) * scales[..., None, :]
    matrices[..., :3, 3], matrices[..., 3, 3] = translations, 1
    return matrices


def decomposed(matrices: Floats) -> tuple[Floats, Floats, Floats]:
    """Invert `composed`. Shear is lost, and a mirror becomes a negative scale along X."""
    rotations, translations = rigid(matrices)
    scales = length(matrices[..., :3, :3].swapaxes(-1, -2))
    scales[..., 0] *= np.where(np.linalg.det(matrices[..., :3, :3]) < 0, -1, 1)
    return translations, rotations, scales


def rigid(matrices: Floats) -> tuple[Floats, Floats]:
    """Split matrices (..., 4, 4) into rotations and positions. Scale, shear and mirroring go; the Y axis is kept."""
    y = unit(matrices[..., :3, 1])
    z = unit(matrices[..., :3, 2] - dot(matrices[..., :3, 2], y)[..., None] * y)
    return quaternions.from_matrix(np.stack([cross(y, z), y, z], axis=-1)), matrices[..., :3, 3]


def to_world(parents: Ints, local: Floats) -> Floats:
    """Chain local matrices (..., bones, 4, 4). Parents come before their children."""
    world = local.copy()
    for bone, parent in enumerate(parents.tolist()):
        if parent >= 0:
            world[..., bone, :, :] = world[..., parent, :, :] @ local[..., bone, :, :]
    return world
