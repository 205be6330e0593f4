"""Cropping rotated squares from a picture, as input for the networks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....arrays import Floats

Pixels = NDArray[np.uint8]
"""(height, width, 4): red, green, blue and one byte that is ignored, so that a pixel is fetched as one number."""


@dataclass(frozen=True)
class Square:
    """Places in the picture are complex: x + iy, in pixels from its top left corner."""

    centre: complex
    across: complex
    """From the square's left edge to its right edge."""

    def place(self, shares: Floats) -> NDArray[np.complex128]:
        """Convert shares (..., 2) of the square's width and height to positions in the picture."""
        offsets: NDArray[np.complex128] = shares[..., 0] - 0.5 + 1j * (shares[..., 1] - 0.5)
        return self.centre + self.across * offsets


def crop(picture: Pixels, square: Square, side: int, *, black_outside: bool = False) -> Floats:
    """Sample a square bilinearly as (side, side, 3), from 0 to 1. Outside the picture, repeat its edge or use black."""
    height, width = picture.shape[:2]
    steps = ((np.arange(side) + 0.5) / side - 0.5).astype(np.float32)
    right, down = np.float32(square.across.real) * steps, np.float32(square.across.imag) * steps
    x = np.float32(square.centre.real - 0.5) + right - down[:, None]
    y = np.float32(square.centre.imag - 0.5) + down + right[:, None]
    held_x, held_y = np.clip(x, 0, width - 1), np.clip(y, 0, height - 1)
    column, row = np.floor(held_x), np.floor(held_y)
    first = row.astype(np.int32) * width + column.astype(np.int32)
    packed = picture.reshape(-1).view(np.uint32)
    rightward, downward = (
        ((held - whole) * 256 + 0.5).astype(np.uint32) for held, whole in ((held_x, column), (held_y, row))
    )
    upper, lower = (
        _blend(packed.take(first + start, mode="clip"), packed.take(first + start + 1, mode="clip"), rightward)
        for start in (0, width)
    )
    blended = _blend(upper, lower, downward)
    if black_outside:
        blended[(np.abs(x - held_x) > 0.5) | (np.abs(y - held_y) > 0.5)] = 0
    return blended.view(np.uint8).reshape(side, side, 4)[..., :3].astype(np.float32) / np.float32(255)


def _blend(a: NDArray[np.uint32], b: NDArray[np.uint32], share: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Packed pixels, `share` 256ths of the way from a to b. Every other byte is done at once, with room to carry."""
    mask, half, byte, rest = np.uint32(0x00FF00FF), np.uint32(0x00800080), np.uint32(8), np.uint32(256) - share
    even = ((a & mask) * rest + (b & mask) * share + half) >> byte
    odd = (a >> byte & mask) * rest + (b >> byte & mask) * share + half
    blended: NDArray[np.uint32] = even & mask | odd & ~mask
    return blended
