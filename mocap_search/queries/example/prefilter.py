"""The IVF prefilter: finding the places in a large library whose consecutive windows are most like a query's.

The query is compared with the centroids, not with the library. The nearest centroids' lists give candidate places, and
each is scored by the centroids of the windows around it. The best are scored again by their reduced windows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ...arrays import Floats, Ints, evenly_spaced, matmul, slices
from ...body.body import RATE
from ...features import descriptor
from ...features.parts import SINGLE_PARTS
from ...indexes.ivf import lists_of, reduced_windows_of
from ...kernels.intervals import Runs, concat_ranges, take_of
from ...models import ivf_centroids
from ...store.snapshot import Snapshot
from .key_poses import pose_weights
from .plan import Plan
from .similarity import Similarity
from .weighting import weighting_of

_ROWS = ivf_centroids.STEP // descriptor.STEP
_SHIFTS = np.array([0, -3, 3])
"""Rows. A take's windows may begin anywhere in an action, so the query's windows are also cut earlier and later."""
_MOST_WINDOWS = 8
_RIGID_WINDOWS = 5
"""Over more windows than this, two performances drift apart by a whole window."""
_SAMPLE = 2000
_COMPARED = 2
"""For each window that is kept, the places whose reduced windows are compared."""
_PLACES_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class _Probe:
    """Some of a query's windows, which are searched for at fixed offsets from each other."""

    rows: Floats
    """(shifts, windows, columns)"""
    weights: Floats
    offsets: Ints
    """In windows, from the middle one. A "place" is a library window that is aligned with the middle one."""
    before: int
    after: int
    """Frames that a match needs before and after a place."""

    def mirrored(self) -> "_Probe":
        own, code = self.rows[..., : descriptor.SIZE], self.rows[..., descriptor.SIZE :]
        return replace(self, rows=np.concatenate([descriptor.mirrored(own), code], axis=-1))


def _slack(rows: int) -> int:
    """Count the frames by which a match may outlast so many query rows. Up to a second, rounding covers them."""
    return max(round(0.3 * (descriptor.STEP * rows - RATE)), 0)


def _probe(rows: descriptor.Rows, weights: Floats, first: int, end: int, *, alone: bool = False) -> _Probe:
    """Make a probe of the rows from `first` to before `end`. If `alone`, a match need not have the other rows."""
    count = max(round((end - first) / _ROWS), 1)
    edges = np.linspace(0, end - first, count + 1).astype(int)
    shifted = rows.take(np.arange(first, end) + _SHIFTS[:, None], axis=0, mode="clip")
    means = np.add.reduceat(shifted, edges[:-1], axis=1, dtype=np.float32) / np.diff(edges)[:, None]
    shares = np.add.reduceat(weights[first:end], edges[:-1])
    chosen = np.array(
        [some[shares[some].argmax()] for some in np.array_split(np.arange(count), min(count, _MOST_WINDOWS))]
    )
    middle, size = (0, end - first) if alone else (first, len(rows))
    middle += int(edges[count // 2])
    before, after = (descriptor.STEP * some + _slack(some) for some in (middle, size - middle))
    return _Probe(
        means[:, chosen],
        shares[chosen] / shares[chosen].sum(),
        chosen - count // 2,
        before,
        max(after, ivf_centroids.STEP),
    )


def _probes(plan: Plan) -> list[_Probe]:
    if plan.still:
        chosen = evenly_spaced(len(plan.keyframes or [0]), _MOST_WINDOWS)
        frames, weights = np.array(plan.keyframes or [0])[chosen], pose_weights(plan)[chosen]
        middle = int(frames[len(frames) // 2])
        offsets = np.rint((frames - middle) / ivf_centroids.STEP).astype(int)
        around = 2 * middle + descriptor.COARSE_STEP, 2 * (plan.frames - middle) + ivf_centroids.STEP
        rows = plan.rows[None, frames].astype(np.float32)
        return [_Probe(rows, weights / weights.sum(), offsets, *around)]
    weighting = weighting_of(plan)
    probes = [_probe(weighting.rows, weighting.weights, 0, len(weighting.rows))]
    if len(weighting.rows) > (_RIGID_WINDOWS + 1) * _ROWS:
        size = (_RIGID_WINDOWS - 1) * _ROWS
        heaviest = int(np.convolve(weighting.weights, np.ones(size), "valid").argmax())
        probes.append(_probe(weighting.rows, weighting.weights, heaviest, heaviest + size))
    if weighting.repeat and len(weighting.rows) > (_RIGID_WINDOWS - 1) * _ROWS:
        probes.append(
            _probe(weighting.rows, weighting.weights, weighting.repeat.start, weighting.repeat.stop, alone=True)
        )
    return probes


def _tables(plan: Plan, probe: _Probe) -> dict[str, Floats]:
    """Compare the probe's rows with each set of centroids that a query of poses or of some body parts needs."""
    if len(plan.parts) == len(SINGLE_PARTS):
        projections = {ivf_centroids.WHOLE: descriptor.projection(plan.parts, still=True)}
    else:
        projections = {part: descriptor.projection(frozenset([part]), still=plan.still) for part in sorted(plan.parts)}
    return {
        name: Similarity.of(projection, projection(probe.rows[0]))(ivf_centroids.centroids()[name].rows)
        for name, projection in projections.items()
    }


def _by_lists(
    snapshot: Snapshot, tables: dict[str, Floats], probe: _Probe, runs: Runs, count: float
) -> tuple[Ints, Floats]:
    """Score about `count` places from the nearest centroids' lists, or all those in limited `runs`. Places ascend."""
    windows = snapshot.layout(ivf_centroids.STEP)
    steps = [
        (lists_of(snapshot, name), (similarity * weight).astype(np.float32), weight, offset)
        for name, table in tables.items()
        for similarity, weight, offset in zip(table, probe.weights, probe.offsets, strict=True)
    ]
    if runs is not snapshot.everything:
        places = concat_ranges(windows.places(runs.starts), runs.on_rows(ivf_centroids.STEP)[1])
    elif 2 * count > windows.origins[-1]:
        places = np.arange(windows.origins[-1])
    else:
        # Even at 100 hours, a mask of all windows is quicker than sorting the listed ones.
        listed = np.zeros(windows.origins[-1], bool)
        for lists, gains, weight, offset in steps:
            listed.put(lists.best(gains, count * weight / len(tables)) - offset, True, mode="clip")
        places = np.flatnonzero(listed)
    scores = np.zeros(len(places), np.float32)
    for lists, gains, _, offset in steps:
        scores += gains.take(lists.assignments.take(places + offset, mode="clip"))
    return places, scores


def _by_reduced_windows(snapshot: Snapshot, vectors: Floats, probe: _Probe, places: Ints) -> Floats:
    reduced, weighted = (
        reduced_windows_of(snapshot),
        (vectors * probe.weights[:, None]).astype(np.float32).reshape(len(vectors), -1),
    )
    scores = np.empty(len(places), np.float32)
    for some in slices(len(places), _PLACES_AT_ONCE):
        rows = reduced.take(places[some, None] + probe.offsets, axis=0, mode="clip")
        values = rows.reshape(len(rows), -1).astype(np.float32)
        scores[some] = reduce(np.maximum, (matmul(values, each) for each in weighted))
    return scores


def _threshold(scores: Floats, count: float) -> float:
    """Estimate the score that `count` of the `scores` reach."""
    sample = np.sort(scores[:: len(scores) // _SAMPLE + 1])
    return float(sample[int(len(sample) * max(1 - count / len(scores), 0))]) if len(sample) else 0.0


def _scored(
    snapshot: Snapshot, sides: Sequence[tuple[Plan, Runs]], probe: _Probe, windows: float
) -> list[tuple[Ints, Floats]]:
    """Score enough places on each side to choose `windows` of them."""
    first = sides[0][0]
    own = [(plan, probe if plan is first else probe.mirrored(), runs) for plan, runs in sides]
    if not first.is_encoded:
        return [_by_lists(snapshot, _tables(plan, each), each, runs, 3 * windows) for plan, each, runs in own]
    shape = (*probe.rows.shape[:2], ivf_centroids.REDUCED_SIZE)
    vectors = [weighting_of(plan).reduced_query(np.concatenate(each.rows)).reshape(shape) for plan, each, _ in own]
    # Vector by vector is three times as fast as one product, which copies the centroids first.
    tables = [
        {ivf_centroids.WHOLE: np.array([matmul(ivf_centroids.reduced_centroids(), each) for each in some[0]])}
        for some in vectors
    ]
    rough = [
        _by_lists(snapshot, table, probe, runs, first.tuning.probed_windows * windows)
        for table, (_, runs) in zip(tables, sides, strict=True)
    ]
    threshold = _threshold(np.concatenate([scores for _, scores in rough]), _COMPARED * windows)
    better = (places[scores >= threshold] for places, scores in rough)
    return [
        (places, _by_reduced_windows(snapshot, some, probe, places))
        for some, places in zip(vectors, better, strict=True)
    ]


def _covering_threshold(scored: list[tuple[Ints, Floats]], windows: float, span: int) -> float:
    """Find the score threshold at which the places, each `span` windows long, cover about `windows` windows."""
    blocks = np.concatenate(
        [np.maximum.reduceat(scores, np.flatnonzero(np.diff(places // span, prepend=-1))) for places, scores in scored]
    )
    count = min(max(round(windows / (1.25 * span)), 1), len(blocks))
    return float(np.partition(blocks, -count)[-count])


def _around(snapshot: Snapshot, places: Ints, probe: _Probe) -> Runs:
    starts = snapshot.layout(ivf_centroids.STEP).addresses(places)
    takes = snapshot.everything[take_of(starts)]
    return Runs.joined(
        np.maximum(starts - probe.before, takes.starts), np.minimum(starts + probe.after - 1, takes.ends)
    )


def ever_nearer(snapshot: Snapshot, sides: Sequence[tuple[Plan, Runs]], frames: float) -> Iterator[list[Runs]]:
    """Yield the parts of each side's ranges that are most like the query: about `frames` in all, then half of that."""
    probes = _probes(sides[0][0])
    windows = frames / ivf_centroids.STEP / len(probes)
    each = [(probe, _scored(snapshot, sides, probe, windows)) for probe in probes]
    for kept in (windows, windows / 2):
        found = [Runs.none()] * len(sides)
        for probe, scored in each:
            threshold = _covering_threshold(scored, kept, -(-(probe.before + probe.after) // ivf_centroids.STEP))
            around = (_around(snapshot, places[scores >= threshold], probe) for places, scores in scored)
            found = list(map(Runs.__or__, found, around))
        yield [own if runs is snapshot.everything else own & runs for own, (_, runs) in zip(found, sides, strict=True)]
