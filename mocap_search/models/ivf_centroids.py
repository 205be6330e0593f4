"""The centroids of the inverted-file (IVF) index, which lists each window of 2/3 s under its nearest centroid.

The whole body has one set of centroids, and each single part has its own. `tools/train/centroids.py` fits them.
"""

import zlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, length, matmul, slices
from ..features import descriptor
from ..features.descriptor import Projection, Rows
from ..features.parts import SINGLE_PARTS
from ..motion.timeline import Timeline

STEP = 2 * descriptor.COARSE_STEP
"""Body frames to a window."""
WHOLE = "whole"
SETS = (WHOLE, *SINGLE_PARTS)
CENTROIDS_FILE = Path(__file__).with_name("ivf_centroids.npz")
CODE_SHARE = 0.4
"""The weight of the encoder's code in the similarity of two moving whole bodies. The descriptor has the rest."""
REDUCED_SIZE = 64
_WINDOWS_AT_ONCE = 256


def windows(coarse: Rows, timeline: Timeline | None = None) -> Floats:
    """Average each two consecutive coarse rows into one window. Those of several takes need their `timeline`."""
    return (timeline or Timeline([len(coarse)])).pooled(coarse, 2)


@dataclass(frozen=True, eq=False)
class Centroids:
    """The centroids of the whole body or of one part."""

    name: str
    rows: Rows
    """(centroids, columns): the descriptor, then the code."""

    def vectors(self, rows: Rows | Floats) -> Floats:
        if self.name != WHOLE:
            return descriptor.projection(frozenset([self.name]))(rows)
        # `Projection.__call__` is inlined for speed, since indexing runs this on every window.
        projection, values = descriptor.projection(frozenset(SINGLE_PARTS)), rows.astype(np.float32, copy=False)
        vectors = np.empty((len(rows), rows.shape[1] + 1), np.float32)
        own, code = (
            matmul(values[:, : descriptor.SIZE] - projection.mean, projection.whitening),
            values[:, descriptor.SIZE :],
        )
        own[:, -1] = descriptor.QUIET
        np.multiply(own, ((1 - CODE_SHARE) ** 0.5 / length(own))[:, None], out=vectors[:, : own.shape[1]])
        np.multiply(code, (CODE_SHARE**0.5 / np.maximum(length(code), 1e-9))[:, None], out=vectors[:, own.shape[1] :])
        return vectors

    @cached_property
    def columns(self) -> Floats:
        """The centroids' `vectors`, transposed."""
        return np.ascontiguousarray(self.vectors(self.rows).T)

    def nearest(self, rows: Floats) -> Ints:
        vectors, batches = self.vectors(rows), slices(len(rows), _WINDOWS_AT_ONCE)
        return np.concatenate([matmul(vectors[some], self.columns).argmax(axis=1) for some in batches])


@cache
def centroids() -> dict[str, Centroids]:
    """Load the centroids of each of `SETS`."""
    with np.load(CENTROIDS_FILE, allow_pickle=False) as file:
        return {name: Centroids(name, file[name]) for name in SETS}


@cache
def version() -> int:
    """Return a checksum of the centroids. Assignments stored under another checksum are computed again."""
    return zlib.crc32(b"".join(each.rows.tobytes() for each in centroids().values()))


@cache
def _principal_axes() -> Floats:
    """Return the first principal axes (vector size, REDUCED_SIZE) of the whole body's centroids."""
    vectors = centroids()[WHOLE].columns.T.astype(float)
    axes: Floats = np.linalg.eigh(matmul(vectors.T, vectors))[1][:, -REDUCED_SIZE:]
    # Reduced windows are stored, so an axis must point the same way on every computer.
    ways = np.sign(matmul(np.linspace(-1, 1, len(vectors)), vectors) @ axes)
    return np.ascontiguousarray(axes * ways, np.float32)


def reduce_windows(windows: Rows | Floats) -> Rows:
    """Project the windows' unit vectors onto the principal axes, as int8 (windows, REDUCED_SIZE) scaled by 127."""
    return np.rint(matmul(centroids()[WHOLE].vectors(windows), 127 * _principal_axes())).astype(np.int8)


@cache
def reduced_centroids() -> Floats:
    """Return `reduce_windows` of the whole body's centroids."""
    return np.rint(matmul(127 * _principal_axes().T, centroids()[WHOLE].columns)).T


@cache
def _unwhitening() -> Floats:
    return np.linalg.inv(descriptor.projection(frozenset(SINGLE_PARTS)).whitening[:, :-1].astype(float))


def reduced_query(projection: Projection, vectors: Floats, code: Floats) -> Floats:
    """Convert query `vectors` and their `code` into vectors (n, REDUCED_SIZE) to multiply reduced windows by.

    The product approximates their similarity under `projection`: the windows were normalised under the unweighted one.
    """
    plain = vectors @ projection.whitening.T @ _unwhitening()[:, projection.columns].T
    return np.hstack([plain, vectors[:, -1:], code], dtype=np.float32) @ _principal_axes()


def assign(means: Floats) -> NDArray[np.uint16]:
    """Find the number of the nearest centroid in each set to each of `windows`, as (windows, SETS)."""
    return np.column_stack([each.nearest(means) for each in centroids().values()]).astype(np.uint16)
