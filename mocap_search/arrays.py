"""Array types, and the small vector helpers that every layer uses."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def slices(count: int, size: int) -> Iterator[slice]:
    """Of `count` items, `size` at a time. The last may reach past the end."""
    return (slice(first, first + size) for first in range(0, count, size))


def dot(a: Floats, b: Floats) -> Floats:
    """Dot product over the last axis."""
    product: Floats = np.einsum("...i,...i->...", a, b)
    return product


def length(vectors: Floats) -> Floats:
    """Euclidean length over the last axis."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Vectors scaled to length 1; zero vectors stay zero."""
    scaled: Floats = vectors / np.maximum(length(vectors), 1e-12)[..., None]
    return scaled


def vectors_like(part: Floats) -> Floats:
    """Room for a vector at each place of `part`, with the first axis innermost in memory if it is so there."""
    is_reversed = part.ndim > 1 and part.strides[0] < part.strides[-1]
    return np.empty((*part.shape, 3), part.dtype, "F" if is_reversed else "C")


def cross(a: Floats, b: Floats) -> Floats:
    """Cross product over the last axis, without np.cross's overhead, which dominates on short takes."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    x = ay * bz - az * by
    product = vectors_like(x)
    product[..., 0], product[..., 1], product[..., 2] = x, az * bx - ax * bz, ax * by - ay * bx
    return product
