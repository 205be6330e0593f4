"""The ground that props take up, and the shortest way around them. Lengths are a Body's."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, ParallelArrays
from ..plane import Places, flat

_SIDES = np.exp(1j * np.radians(45) * np.arange(8))
_LOW, _OVERHEAD = 0.08, 1.6  # a prop under or over these heights is not in the way
_MOST = 24  # the props nearest to a walk that it goes around


@dataclass(frozen=True, eq=False)
class Props(ParallelArrays):
    """Hold each prop's outline on the ground, as an octagon around it."""

    normals: Places
    """(props, 8): the directions out of its sides."""
    offsets: Floats
    """(props, 8): how far along each normal the side lies."""
    bottoms: Floats
    tops: Floats

    @staticmethod
    def around(shapes: Iterable[Floats]) -> "Props":
        """Outline shapes that are given as points (n, 3)."""
        turns, rows = np.exp(1j * np.radians(np.arange(0, 90, 2.5))), []
        for points in shapes:
            seen = flat(points)[:, None] / turns
            normals = turns[np.argmin(np.ptp(seen.real, axis=0) + np.ptp(seen.imag, axis=0))] * _SIDES
            offsets = (flat(points)[:, None] / normals).real.max(axis=0)
            rows.append(Props(normals[None], offsets[None], points[:, 2].min()[None], points[:, 2].max()[None]))
        return Props.concatenate([Props(np.ones((0, 8), complex), np.ones((0, 8)), np.ones(0), np.ones(0)), *rows])

    def gaps(self, places: Places | complex) -> Floats:
        """Measure how far (..., props) places are outside each outline; negative inside it."""
        gaps: Floats = ((np.asarray(places)[..., None, None] / self.normals).real - self.offsets).max(axis=-1)
        return gaps

    def in_the_way(self, level: float) -> "Props":
        """Select those that someone who stands at this height would bump into."""
        return self[(self.tops > level + _LOW) & (self.bottoms < level + _OVERHEAD)]

    def without(self, point: Floats, size: float) -> "Props":
        """Leave out the thing at a point (3,) that has been picked up, which is no wider or higher than `size`."""
        is_small = (self.offsets + np.roll(self.offsets, 4, axis=1)).max(axis=1) < size
        is_there = (self.gaps(complex(flat(point))) < 0.05) & (self.tops > point[2] - 0.05)
        return self[~(is_small & is_there & (self.tops - self.bottoms < size))]

    def beside(self, place: complex, start: complex) -> complex:
        """Find where to stand for a place that is inside a prop: just outside it, towards `start`."""
        inside = self[(self.gaps(place) < -0.02) & (self.gaps(start) > 0)]
        line = np.linspace(place, start, 200)
        return complex(line[np.argmax(inside.gaps(line).min(axis=1) > 0.3)]) if len(inside) else place

    def way(self, start: complex, end: complex, margin: float) -> Places:
        """Find the corners of the shortest line from `start` to `end` that keeps a `margin` from the props.

        Where they leave no such gap the margin shrinks, and in the end the line is straight.
        """
        props = self[(self.gaps(np.array([start, end])) > -0.05).all(axis=0)]
        props = props[np.argsort(props.gaps(np.linspace(start, end, 16)).min(axis=0))[:_MOST]]
        ends, (start, end) = [start, end], (props._clear_of(place, 0.85 * margin) for place in (start, end))
        for room in (margin, margin / 2) if len(props) else ():
            wide = replace(props, offsets=props.offsets + room)
            corners = replace(props, offsets=wide.offsets + 0.01)._corners().ravel()
            places = np.concatenate([[start, end], corners[wide.gaps(corners).min(axis=1) > 0]])
            blocked = wide._crossed(places, places)
            for number in range(2):  # An end may be nearer to a prop than the margin, but then leads away from it.
                near = np.minimum(room, props.gaps(places[number]) - 0.02)[:, None]
                own = replace(props, offsets=props.offsets + near)._crossed(places[number : number + 1], places)[0]
                blocked[number] = blocked[:, number] = own
            near = np.minimum(room, props.gaps(places[:2]).min(axis=0) - 0.02)[:, None]
            blocked[:2, :2] = replace(props, offsets=props.offsets + near)._crossed(places[:2], places[:2])
            if found := _shortest(np.where(blocked, np.inf, np.abs(places[:, None] - places))):
                return np.array([ends[0], *places[found], ends[1]])
        return np.array(ends)

    def _corners(self) -> Places:
        """(props, 8): where each side meets the next."""
        onward = np.roll(self.offsets, -1, axis=1) - self.offsets * _SIDES[1].real
        corners: Places = self.normals * (self.offsets + 1j * onward / _SIDES[1].imag)
        return corners

    def _clear_of(self, place: complex, margin: float) -> complex:
        """Step straight back from the nearest prop, if it is within the margin and there is room."""
        sides = (place / self.normals).real - self.offsets
        if not len(self) or (gap := sides.max(axis=1).min()) > margin:
            return place
        nearest = sides.max(axis=1).argmin()
        back = place + self.normals[nearest, sides[nearest].argmax()] * (margin - gap)
        return complex(back) if self.gaps(back).min() > gap else place

    def _crossed(self, starts: Places, ends: Places) -> Bools:
        """(starts, ends): whether the line between them goes through a prop."""
        crossed = np.zeros((len(starts), len(ends)), bool)
        for normals, offsets in zip(self.normals, self.offsets, strict=True):
            one, other = ((places[:, None] / normals).real - offsets for places in (starts, ends))
            one = one[:, None]
            share = one / np.where(np.abs(one - other) < 1e-9, 1e-9, one - other)
            enters, leaves = np.where(one > 0, share, 0).max(axis=-1), np.where(other > 0, share, 1).min(axis=-1)
            crossed |= (enters < leaves) & ~((one > 0) & (other > 0)).any(axis=-1)
        return crossed


def _shortest(lengths: Floats) -> list[int]:
    """The places on the shortest way from place 0 to place 1, by Bellman and Ford; none if there is no way."""
    best, before = lengths[0].copy(), np.zeros(len(lengths), int)
    while (better := (ways := best[:, None] + lengths).min(axis=0) < best - 1e-9).any():
        best[better], before[better] = ways.min(axis=0)[better], ways.argmin(axis=0)[better]
    found = [1]
    while found[0]:
        found.insert(0, int(before[found[0]]))
    return found if np.isfinite(best[1]) else []
