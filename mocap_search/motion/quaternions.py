"""Work with unit quaternions as arrays (..., 4), ordered w, x, y, z like Blender's. Angles are radians."""

import numpy as np

from ..arrays import Floats, cross, dot, length, unit, vectors_like

# A quaternion times i, j or k is its own parts in another order, with these signs.
_TIMES_AXIS = {
    "X": ((1, 0, 3, 2), (-1, 1, 1, -1)),
    "Y": ((2, 3, 0, 1), (-1, -1, 1, 1)),
    "Z": ((3, 2, 1, 0), (-1, 1, -1, 1)),
}


def identity(*shape: int) -> Floats:
    """Make an array (*shape, 4) of identity rotations."""
    rotations = np.zeros((*shape, 4))
    rotations[..., 0] = 1
    return rotations


def multiply(a: Floats, b: Floats) -> Floats:
    """Compose rotations: `b` is applied first, then `a`."""
    # A quaternion is a pair of complex numbers, and so the product takes a third of the array operations.
    real = np.result_type(a, b, np.float32)
    pair = np.result_type(real, np.complex64)
    ours, theirs = np.ascontiguousarray(a, real).view(pair), np.ascontiguousarray(b, real).view(pair)
    first = ours[..., 0] * theirs[..., 0] - ours[..., 1] * theirs[..., 1].conj()
    product = np.empty((*first.shape, 2), pair)
    product[..., 0] = first
    product[..., 1] = ours[..., 0] * theirs[..., 1] + ours[..., 1] * theirs[..., 0].conj()
    return product.view(real)


def inverse(rotations: Floats) -> Floats:
    """Invert unit quaternions."""
    return np.concatenate([rotations[..., :1], -rotations[..., 1:]], axis=-1)


def rotate(rotations: Floats, vectors: Floats) -> Floats:
    """Rotate `vectors` (..., 3) by `rotations` (..., 4). The leading axes broadcast."""
    w, x, y, z = rotations[..., 0], rotations[..., 1], rotations[..., 2], rotations[..., 3]
    a, b, c = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    tx, ty, tz = y * c - z * b, z * a - x * c, x * b - y * a
    turned = vectors_like(tx)
    turned[..., 0] = w * tx + y * tz - z * ty
    turned[..., 1] = w * ty + z * tx - x * tz
    turned[..., 2] = w * tz + x * ty - y * tx
    turned *= 2
    turned += vectors
    return turned


def from_axis_angle(axes: Floats, angles: Floats | float) -> Floats:
    """Make rotations about unit `axes` (..., 3) by `angles` (...)."""
    half = np.asarray(angles)[..., None] / 2
    vector = axes * np.sin(half)
    return np.concatenate([np.broadcast_to(np.cos(half), (*vector.shape[:-1], 1)), vector], axis=-1)


def from_euler(angles: Floats, order: str) -> Floats:
    """Convert Euler angles (..., axes). The last axis of `order` is applied first, as BVH lists its channels.

    Blender's rotation mode "XYZ" is the order "ZYX" here, with the angles reversed too.
    """
    half = np.multiply(angles.T, 0.5, order="C").reshape(len(order), -1)
    cosines, sines = np.cos(half), np.sin(half)
    product = np.zeros((4, half.shape[1]), half.dtype)
    product[0], product[1 + "XYZ".index(order[0])] = cosines[0], sines[0]
    for letter, cosine, sine in zip(order[1:], cosines[1:], sines[1:], strict=True):
        parts, signs = _TIMES_AXIS[letter]
        crossed = product * sine
        product *= cosine
        for own, part, sign in zip(product, parts, signs, strict=True):
            (np.add if sign > 0 else np.subtract)(own, crossed[part], out=own)
    return np.ascontiguousarray(product.reshape(4, *angles.shape[-2::-1]).T)


def to_euler(rotations: Floats, order: str) -> Floats:
    """Invert `from_euler` for three distinct axes. The middle angle lies within 90 degrees of zero."""
    i, j, k = ("XYZ".index(letter) for letter in order)
    sign = 1.0 if (j - i) % 3 == 1 else -1.0
    w, x, y, z = (rotations[..., axis].astype(np.float64) for axis in (0, 1 + i, 1 + j, 1 + k))
    # Half the sum and half the difference of the outer angles: each stays defined at one gimbal lock.
    half_sum = np.arctan2(x + sign * z, w + y)
    half_difference = np.arctan2(x - sign * z, w - y)
    middle = 2 * np.arctan2(np.hypot(w + y, x + sign * z), np.hypot(w - y, x - sign * z)) - np.pi / 2
    angles = np.stack([half_sum + half_difference, middle, sign * (half_sum - half_difference)], axis=-1)
    wrapped: Floats = (angles + np.pi) % (2 * np.pi) - np.pi
    return wrapped


def to_matrix(rotations: Floats) -> Floats:
    """Convert to matrices (..., 3, 3) that rotate column vectors."""
    return rotate(rotations[..., None, :], np.eye(3, dtype=rotations.dtype)).swapaxes(-1, -2)


def from_matrix(matrices: Floats) -> Floats:
    """Convert orthonormal matrices (..., 3, 3) to quaternions."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(matrices, (-2, -1), (0, 1))
    # Every row is the quaternion times one of its own parts; the longest is the most accurate.
    rows = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    rows = np.moveaxis(rows, (0, 1), (-2, -1))
    longest = np.argmax(np.diagonal(rows, axis1=-2, axis2=-1), axis=-1)
    return unit(np.take_along_axis(rows, np.asarray(longest)[..., None, None], axis=-2)[..., 0, :])


def between(start: Floats, end: Floats) -> Floats:
    """Find the shortest rotations that point vectors `start` (..., 3) along vectors `end`."""
    start, end = np.broadcast_arrays(unit(start), unit(end))
    real = 1 + dot(start, end)[..., None]
    sideways = cross(start, np.eye(3)[np.argmin(np.abs(start), axis=-1)])
    return unit(np.concatenate([real, np.where(real < 1e-7, sideways, cross(start, end))], axis=-1))


def angle(rotations: Floats) -> Floats:
    """Measure how far each rotation turns, from 0 to pi."""
    turned: Floats = 2 * np.arctan2(length(rotations[..., 1:]), np.abs(rotations[..., 0]))
    return turned


def slerp(a: Floats, b: Floats, share: Floats | float) -> Floats:
    """Interpolate along the shorter arc from `a` to `b`, as `share` (...) goes from 0 to 1."""
    cosine = dot(a, b)[..., None]
    arc = np.maximum(np.arccos(np.minimum(np.abs(cosine), 1)), 1e-4)
    part = np.asarray(share, dtype=a.dtype)[..., None]
    return unit(np.sin((1 - part) * arc) * a + np.sin(part * arc) * np.where(cosine < 0, -b, b))


def continuous(rotations: Floats) -> Floats:
    """Choose the signs of quaternions (frames, ..., 4) so that none flips from one frame to the next."""
    flips = np.cumsum(dot(rotations[1:], rotations[:-1]) < 0, axis=0) % 2 == 1
    return np.concatenate([rotations[:1], np.where(flips[..., None], -rotations[1:], rotations[1:])])
