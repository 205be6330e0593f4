"""Array types, and the small vector helpers that every layer uses."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


class ParallelArrays:
    """The base of a dataclass whose fields are arrays of one length. Indexing it indexes them all."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, chosen: Bools | Ints | slice) -> Self:
        return type(self)(*[array[chosen] for array in vars(self).values()])

    @classmethod
    def concatenate(cls, several: Sequence[Self]) -> Self:
        """Join one or more of them end to end."""
        return cls(*map(np.concatenate, zip(*(vars(each).values() for each in several), strict=True)))


def slices(count: int, size: int) -> Iterator[slice]:
    """Cut `count` items into slices of `size`. The last may reach past the end."""
    return (slice(first, first + size) for first in range(0, count, size))


def slices_by_size(sizes: Ints, total: int) -> Iterator[slice]:
    """Cut items into consecutive batches whose `sizes` sum to about `total`. No items give no batch."""
    cuts = (np.flatnonzero(np.diff(np.cumsum(sizes) // total)) + 1).tolist()
    return (slice(*pair) for pair in pairwise([0, *cuts, len(sizes)]) if len(sizes))


def evenly_spaced(count: int, most: int) -> Ints:
    """Choose at most `most` of the indices below `count`, evenly from the first to the last."""
    indices: Ints = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    return indices


def dot(a: Floats, b: Floats) -> Floats:
    """Compute dot products over the last axis: (..., n) and (..., n) give (...)."""
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def length(vectors: Floats) -> Floats:
    """Compute Euclidean lengths over the last axis: (..., n) gives (...)."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Scale vectors (..., n) to length 1. Zero vectors stay zero."""
    scaled: Floats = vectors / np.maximum(length(vectors), 1e-12)[..., None]
    return scaled


def vectors_like(part: Floats) -> Floats:
    """Allocate an array of shape (*part.shape, 3), in the same memory order (C or Fortran) as `part`."""
    is_reversed = part.ndim > 1 and part.strides[0] < part.strides[-1]
    return np.empty((*part.shape, 3), part.dtype, "F" if is_reversed else "C")


def cross(a: Floats, b: Floats) -> Floats:
    """Compute cross products of vectors (..., 3). On short takes this is much faster than np.cross."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    x = ay * bz - az * by
    product = vectors_like(x)
    product[..., 0], product[..., 1], product[..., 2] = x, az * bx - ax * bz, ax * by - ay * bx
    return product


_BUILD = getattr(vars(np)["__config__"], "CONFIG", {})
_LACKS_BLAS = _BUILD.get("Build Dependencies", {}).get("blas", {}).get("name") == "none"


_LONG_ROW, _FEW_ROWS = 48, 8


def matmul(left: Floats, right: Floats) -> Floats:
    """Compute `left @ right` for a matrix `right` (n, m) and a matrix or vector `left`, for a vector `right`, or
    for two stacks of matrices.

    Blender's numpy may have no BLAS, and its `@` is then up to 30 times as slow as `einsum`.
    """
    product: Floats = _product_without_blas(left, right) if _LACKS_BLAS else left @ right
    return product


def as_factor(matrix: NDArray[np.int8]) -> Floats:
    """Convert stored numbers to float32 for the right side of `matmul`. Bytes are quicker to transpose than floats."""
    return (np.ascontiguousarray(matrix) if _LACKS_BLAS else matrix).astype(np.float32)


def _product_without_blas(left: Floats, right: Floats) -> Any:
    """`einsum` is vectorised only along an axis that is contiguous and of one type, so it is given a long one."""
    dtype = np.result_type(left, right)
    left, right = left.astype(dtype, copy=False), right.astype(dtype, copy=False)
    if left.ndim == 1 or right.ndim == 1:
        return np.einsum("...j,j->..." if right.ndim == 1 else "j,jk->k", left, right)
    if right.ndim == 3:  # One `einsum` over the stack is four times as slow.
        return np.stack([*map(_product_without_blas, left, right)])
    if right.shape[1] < min(_LONG_ROW, len(left)):
        return _product_without_blas(right.T, left.T).T
    if len(left) < _FEW_ROWS and right.flags.f_contiguous:  # Not worth a copy.
        return np.einsum("ij,kj->ik", np.ascontiguousarray(left), right.T)
    if right.strides[1] != right.itemsize:
        right = np.ascontiguousarray(right)
    return np.einsum("ij,jk->ik", np.ascontiguousarray(left), right)
