"""Finding takes that travel along a drawn path, at any position and in any direction.

Each take's ground path is stored as equally spaced points, so that speed does not matter. The points are complex
numbers, so the best rotation of a stretch onto the drawing is the angle of one sum of products.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints, slices
from ...body.body import RATE, Body
from ...features.descriptor import heading
from ...features.sketched import TRAIL_SPACING
from ...indexes.ivf import IvfLists
from ...kernels.intervals import Runs, concat_ranges, distinct, take_of
from ...kernels.selection import local_minima, top_k
from ...retrieval.matches import Matches
from ...store.columns import TRAIL
from ...store.snapshot import Snapshot
from .drawing.strokes import evenly, ink

FAIR = 0.06
_SEGMENTS, _ROUGH_SEGMENTS = 20, 10
"""The number of straight segments by which paths are compared."""
_SPANS = np.geomspace(8, 640, 19).round().astype(int)
"""The lengths that are tried first, in points: 1 to 80 m."""
_NUDGES = np.linspace(-0.18, 0.18, 7)
_SCALE_RANGE = 6
"""How many times longer or shorter than the drawing a stretch may be."""
_STROLL = 0.6
"""Metres a second. A slower stretch probably has stops in it, and is penalised."""
_DRAWN_METRES = (1.5, 15.0)
"""A drawn path with a length outside this range is assumed not to be to scale."""
_POSITION, _DIRECTION, _OFF_SCALE, _TOO_SLOW, _MIRRORED = 1.0, 0.35, 0.035, 0.02, 0.002
_FROM_ABOVE = 55.0
_CHORDS, _TURNS, _PACES = 4, 17, (1.2, 1.8, 3)
"""The inverted file lists a stretch by the turns between so many chords, each rounded to one of so many angles, and by
how many of these times it is slower than a stroll."""
_STARTS_AT_ONCE, _REFINED_AT_ONCE = 2000, 25

_Complex = NDArray[np.complex64]


def _trails(snapshot: Snapshot) -> tuple[_Complex, Ints, Ints]:
    """Load all takes' points end to end, the address of each, and the index of each take's first point."""
    trails = snapshot.ragged(TRAIL)
    addresses = np.repeat(snapshot.everything.starts, trails.layout.counts) + trails.rows[:, 2].astype(np.int64)
    return _complex(trails.rows), addresses, trails.layout.origins


def _complex(points: Floats) -> _Complex:
    numbers: _Complex = (points[:, 0] + 1j * points[:, 1]).astype(np.complex64)
    return numbers


def _shape(points: _Complex) -> tuple[_Complex, _Complex]:
    """Centre `points` (points, stretches) on their means, and also return the steps between them."""
    return points - points.sum(axis=0) * np.float32(1 / len(points)), points[1:] - points[:-1]


def _similarity(ours: _Complex, theirs: _Complex) -> _Complex:
    """Compute the normalised product of each column of `ours` with each column of `theirs`."""
    parts = [each.view(np.float32) for each in (ours, theirs)]
    mine, other = (np.einsum("ij,ij->j", each, each) + np.float32(1e-12) for each in parts)
    similarity: _Complex = ours.T @ theirs * ((mine[::2] + mine[1::2])[:, None] * (other[::2] + other[1::2])) ** -0.5
    return similarity


def misfits(path: _Complex, stretches: _Complex) -> Floats:
    """Compare `stretches` (points, n) with the path's shape and its mirror image. The costs are (2, n)."""
    centred, steps = _shape(np.stack([path.conj(), path], axis=1))
    theirs, their_steps = _shape(stretches)
    agreement = np.abs(_POSITION * _similarity(centred, theirs) + _DIRECTION * _similarity(steps, their_steps))
    costs: Floats = 2 * (_POSITION + _DIRECTION - agreement)
    return costs


def _stride(span: int) -> int:
    return max(span // 5, 2)


def _drawn(points: Floats, segments: int = _SEGMENTS) -> _Complex:
    return _complex(evenly((points - points[0]) / ink([points]), segments + 1))


class _Search:
    def __init__(self, snapshot: Snapshot, points: Floats, *, mirror: bool) -> None:
        self.points, self.addresses, self.offsets = snapshot.cached(TRAIL, lambda: _trails(snapshot))
        self.snapshot, self.mirror = snapshot, mirror
        self.rough_path, self.path = _drawn(points, _ROUGH_SEGMENTS), _drawn(points)
        self.span = float(np.clip(ink([points]), *_DRAWN_METRES)) / TRAIL_SPACING

    def _slowness(self, starts: Ints, spans: Ints | int) -> Floats:
        frames = self.addresses[starts + spans] - self.addresses[starts]
        slowness: Floats = frames * (_STROLL / TRAIL_SPACING / RATE / spans)
        return slowness

    def _costs(self, sides: Floats, starts: Ints, spans: Ints | int) -> tuple[Floats, Bools]:
        """Add penalties for length and slowness to the better side's cost, and tell if that side is mirrored."""
        sides[1] += _MIRRORED if self.mirror else np.inf
        slowness = np.maximum(self._slowness(starts, spans), 1)
        priors = _OFF_SCALE * np.log1p(np.log(spans / self.span) ** 2) + _TOO_SLOW * np.log(slowness) ** 2
        return sides.min(axis=0) + priors, sides[1] < sides[0]

    def _stretches(self, starts: Ints, span: int, segments: int) -> _Complex:
        offsets: Ints = (np.arange(segments + 1)[:, None] * span / segments + 0.5).astype(int)
        return self.points.take(starts + offsets)

    def _rough(self, starts: Ints, span: int) -> Floats:
        batches = (starts[some] for some in slices(len(starts), _STARTS_AT_ONCE))
        sides = [misfits(self.rough_path, self._stretches(batch, span, _ROUGH_SEGMENTS)) for batch in batches]
        return self._costs(np.hstack(sides), starts, span)[0]

    def _starts(self, span: int, takes: Ints) -> Ints:
        """List where the takes' stretches of this length are tried."""
        firsts, stride = self.offsets[takes], _stride(span)
        counts = np.maximum(self.offsets[takes + 1] - firsts - span + stride - 1, 0) // stride
        return concat_ranges(firsts, counts, stride)

    def _lists(self, span: int) -> IvfLists:
        """Build the inverted file of all stretches of this length. Its entries are their starts."""
        starts = self._starts(span, self.snapshot.everything.takes)
        chords = np.diff(self._stretches(starts, span, _CHORDS), axis=0)
        turns = np.angle(chords[1:] * chords[:-1].conj()) / np.float32(np.pi)
        # Most stretches are nearly straight, so small turns are rounded more finely.
        levels = np.rint((np.copysign(np.sqrt(np.abs(turns)), turns) + 1) * (_TURNS // 2)).astype(np.uint16)
        cells = np.searchsorted(_PACES, self._slowness(starts, span)).astype(np.uint16)
        for level in levels:
            cells = cells * np.uint16(_TURNS) + level
        lists = IvfLists.of_used(cells)
        return replace(lists, entries=starts.astype(np.int32).take(lists.entries))

    def _listed(self, span: int, share: float) -> Ints:
        """Choose a `share` of all starts, from the lists whose middle entry fits best."""
        lists = self.snapshot.cached((TRAIL, span), lambda: self._lists(span))
        if not len(lists.entries):
            return lists.entries
        costs = self._rough(lists.entries[lists.firsts + lists.sizes // 2], span)
        return np.sort(lists.best(-costs, share * len(lists.entries)))

    def proposed(self, allowed: Runs, most: int, share: float) -> tuple[Ints, Ints]:
        """Try a coarse grid of starts and lengths, and return the `most` best, in points."""
        found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        is_listed = share < 1 and allowed is self.snapshot.everything
        for span in _SPANS[(self.span / _SCALE_RANGE < _SPANS) & (self.span * _SCALE_RANGE > _SPANS)].tolist():
            starts = self._listed(span, share) if is_listed else self._starts(span, distinct(allowed.takes))
            if not len(starts):
                break
            costs = self._rough(starts, span)
            best = np.flatnonzero(local_minima(costs, np.diff(starts, prepend=-1) != _stride(span)))
            best = best[allowed.holds(self.addresses[starts[best] + span // 2])]
            best = best[top_k(-costs[best], most)]
            found.append((starts[best], np.full(len(best), span), costs[best]))
        starts, spans, costs = map(np.concatenate, zip(*found, strict=True))
        chosen = top_k(-costs, most)
        return starts[chosen], spans[chosen]

    def refined(self, starts: Ints, spans: Ints) -> Matches:
        """Move the ends of each stretch to where it fits best."""
        takes = take_of(self.addresses[starts])
        nudges = np.rint(_NUDGES[:, None] * np.maximum(spans, 16)).astype(int)
        firsts = np.clip(starts + nudges, self.offsets[takes], starts + spans // 3).repeat(len(nudges), axis=0)
        lasts = np.clip(starts + spans + nudges, starts + 2 * spans // 3, self.offsets[takes + 1] - 1)
        lasts = np.tile(lasts, (len(nudges), 1))
        along = np.linspace(0, 1, _SEGMENTS + 1, dtype=np.float32)[:, None] * (lasts - firsts).ravel().astype(
            np.float32
        )
        before = firsts.ravel() + (whole := np.floor(along)).astype(int)
        earlier = self.points.take(before)
        stretches = earlier + (along - whole) * (self.points.take(before + 1, mode="clip") - earlier)
        costs, mirrored = self._costs(misfits(self.path, stretches), firsts.ravel(), (lasts - firsts).ravel())
        best = costs.reshape(firsts.shape).argmin(axis=0) * len(starts) + np.arange(len(starts))
        first, last = (self.addresses[ends.flat[best]] for ends in (firsts, lasts))
        return Matches(first, last, costs[best], mirrored[best])


def find(snapshot: Snapshot, points: Floats, allowed: Runs, most: int, share: float, *, mirror: bool) -> Matches:
    """Find at most `most` ranges that follow `points` (n, 2), in metres. Their `scores` are costs: lower is better.

    If `share` is below 1, about half of that share of the library is compared.
    """
    search = _Search(snapshot, points, mirror=mirror)
    starts, spans = search.proposed(allowed, most, share)
    batches = slices(len(starts), _REFINED_AT_ONCE)
    return Matches.joined([search.refined(starts[batch], spans[batch]) for batch in batches])


def viewpoint(body: Body, points: Floats) -> tuple[float, float]:
    """Find the viewpoint, as in `Hit`, from which the body's ground path looks like the drawn one."""
    ours, theirs = _shape(_drawn(points))[0], _shape(_complex(evenly(body["hips"][:, :2], _SEGMENTS + 1)))[0]
    around = np.angle(ours.conj() @ theirs * np.exp(-1j * heading(body)[0]))
    return float(np.degrees(around).round()), _FROM_ABOVE
