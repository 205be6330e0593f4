"""Build and rasterise lines with round ends, which all previews are made of. Units are pixels, with y up."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, dot, length, unit

Colour = Sequence[float]

_HALF = 8
"""The number of vertices on each round end."""


@dataclass(frozen=True)
class Strokes:
    """A batch of line segments. Later ones cover earlier ones."""

    ends: Floats
    """(strokes, 2, 2)"""
    radii: Floats
    colours: Floats
    """(strokes, 4): sRGB and opacity."""

    def only(self, kept: Bools) -> "Strokes":
        return Strokes(self.ends[kept], self.radii[kept], self.colours[kept])


def lines(ends: Floats, radius: float | Floats, colour: Colour | Floats) -> Strokes:
    """Make strokes from segments (n, 2, 2), with one radius and colour for all or one for each."""
    return Strokes(ends, np.broadcast_to(radius, len(ends)), np.broadcast_to(colour, (len(ends), 4)))


def polyline(points: Floats, radius: float, colour: Colour) -> Strokes:
    """Make strokes that connect points (n, 2)."""
    return lines(np.stack([points[:-1], points[1:]], axis=1), radius, colour)


def join(parts: Iterable[Strokes]) -> Strokes:
    """Concatenate batches of strokes."""
    ends, radii, colours = zip(*((part.ends, part.radii, part.colours) for part in parts), strict=True)
    return Strokes(np.concatenate(ends), np.concatenate(radii), np.concatenate(colours))


def _faces() -> Ints:
    """Return one stroke's triangles: a fan over its inner ring, and a transparent outer rim for anti-aliasing."""
    count = 2 * _HALF
    fan = [(0, corner, corner + 1) for corner in range(1, count - 1)]
    pairs = [(corner, (corner + 1) % count) for corner in range(count)]
    return np.array(fan + [face for a, b in pairs for face in ((a, b, count + a), (b, count + b, count + a))])


_FACES = _faces()


def triangles(strokes: Strokes) -> tuple[Floats, Floats, Ints]:
    """Triangulate strokes for the GPU, into vertices (n, 2), their colours (n, 4) and triangles (m, 3)."""
    along = strokes.ends[:, 1] - strokes.ends[:, 0]
    arc = np.linspace(np.pi / 2, 3 * np.pi / 2, _HALF)
    angles = np.arctan2(along[:, 1], along[:, 0])[:, None] + np.concatenate([arc, arc + np.pi])
    outwards = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    centres = np.repeat(strokes.ends, _HALF, axis=1)
    rings = [centres + outwards * np.maximum(strokes.radii + edge, 0)[:, None, None] for edge in (-0.5, 0.6)]
    colours = np.repeat(strokes.colours[:, None], 4 * _HALF, axis=1)
    colours[:, 2 * _HALF :, 3] = 0
    faces = _FACES + 4 * _HALF * np.arange(len(along))[:, None, None]
    return (
        np.concatenate(rings, axis=1).reshape(-1, 2).astype(np.float32),
        colours.reshape(-1, 4).astype(np.float32),
        faces.reshape(-1, 3).astype(np.int32),
    )


def raster(strokes: Strokes, size: int) -> Floats:
    """Render strokes on the CPU, into a picture (size, size, 4) with premultiplied alpha, bottom row first."""
    picture = np.zeros((size, size, 4), dtype=np.float32)
    pixels = np.stack(np.meshgrid(np.arange(size), np.arange(size)), axis=-1) + 0.5
    for (start, end), radius, colour in zip(strokes.ends, strokes.radii, strokes.colours, strict=True):
        left, bottom = np.maximum(np.minimum(start, end) - radius - 1, 0).astype(int)
        right, top = np.maximum(np.maximum(start, end) + radius + 2, 0).astype(int)
        box = np.s_[bottom:top, left:right]
        offsets, direction = pixels[box] - start, unit(end - start)
        nearest = np.clip(dot(offsets, direction), 0, length(end - start))[..., None] * direction
        cover = colour[3] * np.clip(radius + 0.5 - length(offsets - nearest), 0, 1)[..., None]
        picture[box] += cover * (np.array([*colour[:3], 1]) - picture[box])
    return picture
