"""Find the point of contact on a mark from its shape: a seat, a grip, or a place to put a thing down or to stand.

Shapes are triangles (n, 3, 3) in the world, Z up. `leg` is the character's leg length, which sets every size here.
"""

import re

import numpy as np

from ..arrays import Floats, cross, length, unit
from ..errors import MocapError
from ..motion import quaternions
from ..motion.rotations import BACK, LEVEL, UP, yaw
from .beats import Spot

_SAMPLES, _CELLS = 20_000, 24
# In leg lengths.
_HIGHEST_SEAT = 1.3
_CUSHION = 0.05  # how far a seat's surface may rise and fall
_SEAT_DEPTH = 0.33  # the hips sit no further than this from the front edge, which the knees have to clear
_FIST = 0.15  # a hand closes around a thing this thick
_HIGHEST_TOP, _HANDLE = 1.45, 1.2  # heights: of a top that a hand can lie on, and of a grip on anything taller
_INSIDE = 0.25  # how far over an edge a hand goes
_STEP, _CLEARANCE = 0.25, 0.5  # a thing lower than a step is stood on; before others, the hips keep this distance

_HANDLING = {
    "RELEASE": r"put|plac(e|ed|ing)|set|drop|thr[oe]w|toss|la(y|id)|leav(e|ing)|releas(e|ed|ing)|let\w* go|giv(e|ing)",
    "GRAB": r"pick|pickup|grab|grasp|grip|tak(e|ing)|took|lift|carr(y|ies)|fetch|catch|hold|snatch|collect",
}


def handling(words: str) -> str:
    """Tell whether words say that a hand takes hold of a thing (GRAB), lets go of one (RELEASE), or neither ("")."""
    ending = r"(e?s|\w?ed|\w?ing)?\b(?! (a |an |\w+ )?(steps?|seat|bow|breath|pose|still)\b)"
    found = ((re.search(rf"\b({verbs}){ending}", words.lower()), key) for key, verbs in _HANDLING.items())
    return min(((match.start(), key) for match, key in found if match), default=(0, ""))[1]


def seat(triangles: Floats, heading: float, leg: float, name: str) -> Spot:
    """Find where to sit, facing away from the backrest. With none, the sitter faces the object's own `heading`."""
    points, is_level = _samples(triangles, name)
    below = points[:, 2] < points[:, 2].min() + _HIGHEST_SEAT * leg
    surface = _widest_level(points[is_level & below], leg, f"{name} has no level surface to sit on")
    height = float(np.median(surface[:, 2]))
    sides = quaternions.rotate(yaw(heading + np.array([0, 1, -1, 2]) * np.pi / 2), -BACK)
    # Armrests cancel out, and a backrest does not.
    rises = np.clip(points[:, 2] - height - 2 * _CUSHION * leg, 0, 0.5 * leg)
    away = (rises @ (_middle(surface, sides[0]) - points)) * LEVEL / max(float(rises.sum()), 1e-12)
    if rises.mean() > 1e-3 * leg and length(away) > 0.05 * leg:
        ahead = _squared(surface, unit(away), sides)
    else:  # A bench is sat on across its length.
        ahead = sides[int(np.ptp(surface @ sides[0]) > 1.5 * np.ptp(surface @ sides[1]))]
    point = _middle(surface, ahead)
    point += ahead * max(float(((surface - point) @ ahead).max()) - _SEAT_DEPTH * leg, 0)
    point[2] = np.median(surface[np.argsort(length((surface - point) * LEVEL))[: len(surface) // 10 + 1], 2])
    return Spot(point, heading_of(ahead), name)


def grip(triangles: Floats, coming_from: Floats, floor: float, leg: float, name: str) -> Spot:
    """Find where a hand takes a thing: around it if it is thin, else on its top, or on its side if that is too high."""
    points = _samples(triangles, name)[0]
    centre = points.mean(axis=0)
    axes = np.linalg.eigh(np.cov(points.T))[1]
    low, high = points[:, 2].min(), points[:, 2].max()
    thickness = min(np.sort(np.ptp(each, axis=0))[1] for each in (points, points @ axes))
    if thickness < _FIST * leg and high - low < _HANDLE * leg / 2:
        return Spot(centre, None, name)
    if thickness >= _FIST * leg and high < floor + _HIGHEST_TOP * leg:
        return Spot(_within_reach(points[points[:, 2] > high - 0.02 * leg], coming_from, leg), None, name)
    margin = min(0.1 * leg, (high - low) / 2)
    offsets = np.abs(points[:, 2] - np.clip(floor + _HANDLE * leg, low + margin, high - margin))
    band = points[offsets < offsets.min() + 0.02 * leg]
    if length(np.ptp(band, axis=0) * LEVEL) < 1.5 * _FIST * leg:
        return Spot(band.mean(axis=0), None, name)
    return Spot(_facing(band, coming_from), None, name)


def top(triangles: Floats, coming_from: Floats, leg: float, name: str) -> Spot:
    """Find where to put a thing down: on the widest level surface, near the edge that the character comes to."""
    points, is_level = _samples(triangles, name)
    surface = _widest_level(points[is_level], leg, f"{name} has no level surface to put a thing on")
    return Spot(_within_reach(surface, coming_from, leg), None, name)


def stand(triangles: Floats, heading: float, coming_from: Floats, leg: float, name: str) -> Spot:
    """Find where to stand: on a flat thing, facing its `heading`, and else before it, facing it."""
    points = _samples(triangles, name)[0]
    low, high = points.min(axis=0), points.max(axis=0)
    if high[2] - low[2] < _STEP * leg:
        return Spot(np.append((low + high)[:2] / 2, high[2]), heading, name)
    sides = quaternions.rotate(yaw(heading + np.arange(4) * np.pi / 2), -BACK)
    edges, middle = (points @ sides.T).max(axis=0), _middle(points, sides[0])
    side = int(np.argmax(sides @ coming_from - edges))
    point = middle + sides[side] * (edges[side] - middle @ sides[side] + _CLEARANCE * leg)
    return Spot(np.append(point[:2], low[2]), heading_of(-sides[side]), name)


def heading_of(direction: Floats) -> float:
    """Measure the heading of a direction (3,), in radians about Z, where 0 is -Y."""
    return float(np.arctan2(direction[0], -direction[1]))


def _samples(triangles: Floats, name: str) -> tuple[Floats, Floats]:
    """Spread points evenly over a shape, however it is tessellated. Also tells which lie on a level face."""
    edges = triangles[:, 1:] - triangles[:, :1]
    normals = cross(edges[:, 0], edges[:, 1])
    areas = np.cumsum(length(normals))
    if not len(areas) or not 0 < areas[-1] < np.inf:
        raise MocapError(f"{name} has no faces. Use an empty to mark the place.")
    # A low-discrepancy sequence (Roberts 2018), which leaves no clumps.
    steps = np.arange(_SAMPLES) + 0.5
    shares = steps[:, None] * [0.7548776662, 0.5698402910] % 1
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    chosen = np.searchsorted(areas, steps / _SAMPLES * areas[-1])
    points = triangles[chosen, 0] + (shares[..., None] * edges[chosen]).sum(axis=1)
    return points, np.abs(unit(normals[chosen]) @ UP) > 0.85


def _widest_level(points: Floats, leg: float, problem: str) -> Floats:
    """Keep those of some level points that are seen from above, at the height that covers most ground."""
    if len(points) < _CELLS:
        raise MocapError(f"{problem}. Use an empty to mark the place.")
    size = min(_CELLS, int(np.sqrt(len(points) / 8)) + 1)
    cells = ((points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-9 * leg) * size).astype(int) @ [size, 1, 0]
    tops = np.full((size + 1) ** 2, -np.inf)
    np.maximum.at(tops, cells, points[:, 2])
    heights = tops[np.isfinite(tops)]
    counts = (np.abs(heights[:, None] - heights) < _CUSHION * leg).sum(axis=1)
    # The star base of an office chair, or a stool's plinth, is as wide as its seat.
    counts = counts * np.where(heights < points[:, 2].min() + 2 * _CUSHION * leg, 0.1, 1)
    is_near = np.abs(tops[cells] - heights[counts.argmax()]) < _CUSHION * leg
    chosen: Floats = points[is_near & (points[:, 2] > tops[cells] - 0.01 * leg)]
    return chosen


def _middle(points: Floats, ahead: Floats) -> Floats:
    """The middle of the points' bounding box, with one of its sides along `ahead`."""
    axes = np.array([ahead, cross(UP, ahead), UP])
    local = points @ axes.T
    middle: Floats = (local.min(axis=0) + local.max(axis=0)) / 2 @ axes
    return middle


def _squared(surface: Floats, away: Floats, sides: Floats) -> Floats:
    """Turn a rough direction to the object's own axis near it, or else to the side of a square seat."""
    nearest: Floats = sides[np.argmax(sides @ away)]
    ways = np.vstack([nearest, quaternions.rotate(yaw(np.radians(np.arange(-30, 31))), away)])
    areas = _areas(surface, ways)
    if nearest @ away > np.cos(np.radians(30)) and areas[0] < 1.03 * areas.min() and np.ptp(areas) > 0.1 * areas.min():
        return nearest
    return ways[areas.argmin()] if np.ptp(areas) > 0.15 * areas.min() else away


def _facing(points: Floats, coming_from: Floats) -> Floats:
    """The point of an outline that is nearest to its middle's line to `coming_from`, on that side."""
    middle = points.mean(axis=0)
    towards = unit((coming_from - middle) * LEVEL)
    offsets = (points - middle) * LEVEL
    point: Floats = points[np.argmax(offsets @ towards - 3 * length(cross(offsets, towards)))]
    return point


def _within_reach(surface: Floats, coming_from: Floats, leg: float) -> Floats:
    """The point of a level surface that is nearest to `coming_from` and well inside its edges, or else its middle."""
    ways = quaternions.rotate(yaw(np.radians(np.arange(0, 90, 3))), -BACK)
    ahead = ways[_areas(surface, ways).argmin()]
    axes, middle = np.array([ahead, cross(UP, ahead)]), _middle(surface, ahead)
    room = np.ptp(surface @ axes.T, axis=0) / 2 - _INSIDE * leg
    room *= room > _INSIDE * leg / 4
    wanted = middle + np.clip(axes @ (coming_from - middle), -room, room) @ axes
    point: Floats = surface[np.argmin(length(surface - wanted))]
    return point


def _areas(points: Floats, ways: Floats) -> Floats:
    """The area of the points' bounding rectangle on the ground, with a side along each of `ways` (n, 3)."""
    areas: Floats = np.ptp(points @ ways.T, axis=0) * np.ptp(points @ cross(UP, ways).T, axis=0)
    return areas
