"""Method `views`: footage is compared in 2D with each candidate as 18 cameras see it (Gupta et al. 2016)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints, matmul
from ...body.body import RATE, Body
from ...errors import MocapError
from ...features import camera
from ...features.descriptor import heading
from ...kernels import dtw, wavefront
from ...kernels.intervals import Runs, address, frame_of
from ...kernels.selection import local_minima
from ...retrieval.caching import cached_on_first
from ...retrieval.context import Context
from ...retrieval.matches import GOOD, Matches
from ...retrieval.ranking import widened
from ...retrieval.tuning import Tuning
from .projected.description import describe, joined, shipped
from .projected.figure import STEP, VIEWS, Figure, filmed, joints_of, projected
from .tracks.cleaning import cleaned
from .tracks.keypoints import Keypoints, longest_appearance

_FAIR_COST = 0.5
"""The cost that scores `GOOD`: about half of such matches show the action."""
_CELLS_AT_ONCE = 1 << 21
_STEP_COST = 0.05
"""Keeps an alignment straight where nothing happens."""
_FINE_VIEWS = np.array([(around, above) for above in range(-30, 81, 2) for around in range(0, 360, 2)], np.float32)


@dataclass(frozen=True, eq=False)
class _Query:
    figure: Figure
    times: Floats
    """The time of each frame in the footage."""
    every: int
    """One row of so many is compared."""
    still: bool

    def vectors_of(self, figure: Figure) -> Floats:
        """Describe a figure as (rows, views, size), using only the joints that the footage shows."""
        return joined(describe(replace(figure, seen=self.figure.seen), shipped(), still=self.still))[:: self.every]


@cached_on_first
def _query(keypoints: Keypoints, mirrored: bool, tuning: Tuning) -> tuple[_Query, Floats]:
    """Prepare the keypoints for comparison, and compute their vectors (rows, size)."""
    steady = cleaned(longest_appearance(keypoints))
    figure = filmed(steady.points)
    if not figure.bones.any():
        raise MocapError(f"{keypoints.label}: no limb is seen for long. Choose a range that shows more of the body.")
    figure = figure.mirrored() if mirrored else figure
    query = _Query(figure, steady.times, -(-figure.rows // tuning.view_query_rows), figure.rows == 1)
    return query, query.vectors_of(figure)[:, 0]


def batches(lengths: Ints, query_rows: int) -> Iterator[Ints]:
    """Yield the indices of sequences of similar length, in batches small enough to be warped together."""
    order = np.argsort(-lengths, kind="stable")
    while len(order):
        count = max(_CELLS_AT_ONCE // (int(lengths[order[0]]) * max(query_rows, 24) * len(VIEWS)), 1)
        yield order[:count]
        order = order[count:]


def side_by_side(vectors: Sequence[Floats]) -> Floats:
    """Stack sequences as (rows, lanes, size), with a lane for each view of each, padded with zeros."""
    lanes = np.zeros((max(map(len, vectors)), len(vectors), *vectors[0].shape[1:]), np.float32)
    for number, each in enumerate(vectors):
        lanes[: len(each), number] = each
    return lanes.reshape(len(lanes), -1, lanes.shape[-1])


def costs_of(query: Floats, lanes: Floats) -> Floats:
    """Compute the cosine distances (query rows, rows, lanes)."""
    costs = matmul(query, lanes.reshape(-1, lanes.shape[-1]).T)
    np.subtract(1, costs, out=costs)
    return costs.reshape(len(query), *lanes.shape[:2])


def best_views(costs: Floats, firsts: Ints, lengths: Ints) -> tuple[Floats, Ints]:
    """Keep the cheapest view's cost and start for each row and sequence. Rows past the end cost infinity."""
    lanes = costs.reshape(len(costs), len(lengths), -1).argmin(axis=2) + np.arange(len(lengths)) * len(VIEWS)
    rows = np.arange(len(costs))[:, None]
    return np.where(rows < lengths, costs[rows, lanes], np.inf), firsts[rows, lanes]


def _pieces(context: Context, runs: Runs, query: _Query) -> Iterator[tuple[int, Floats]]:
    """Cut `runs` into overlapping pieces, and yield each one's first address and joints. Each take is loaded once."""
    numbers, firsts = np.unique(runs.takes, return_index=True)
    overlap, most = 2 * query.figure.rows, context.tuning.view_piece_rows * query.every
    ranges = np.split(np.column_stack([frame_of(runs.starts), frame_of(runs.ends)]), firsts[1:])
    for position, body in enumerate(context.snapshot.bodies(numbers.tolist())):
        for first, last in ranges[position].tolist():
            joints = joints_of(body.cut(first, last))
            for row in range(0, max(len(joints) - overlap, 1), most - overlap):
                yield int(address(numbers[position], first + row * STEP)), joints[row : row + most]


def _found(
    pieces: Sequence[tuple[int, Floats]], keypoints: Keypoints, sides: Sequence[bool], tuning: Tuning
) -> Iterator[Matches]:
    """Match the pieces for each of `sides`. These must show the same joints, since they share the pieces' vectors."""
    query, own = _query(keypoints, sides[0], tuning)
    origins, step = np.array([start for start, _ in pieces], np.int64), STEP * query.every
    lengths = np.array([-(-len(joints) // query.every) for _, joints in pieces])
    for batch in batches(lengths, len(own)):
        lanes = side_by_side([query.vectors_of(projected(pieces[number][1])) for number in batch])
        for mirrored in sides:
            warped = wavefront.normalised(costs_of(_query(keypoints, mirrored, tuning)[1], lanes))
            costs, firsts = best_views(*warped, lengths[batch])
            lasts, which = np.nonzero(local_minima(costs))
            starts, ends = (origins[batch[which]] + rows * step for rows in (firsts[lasts, which], lasts))
            scores = np.interp(costs[lasts, which], (0, _FAIR_COST, 1, 2), (1, GOOD, 0.02, 0))
            yield Matches.of(starts, ends, scores, mirrored=mirrored)


def rank(context: Context, keypoints: Keypoints, candidates: Runs, *, mirror: bool) -> Matches:
    """Score `candidates` by 2D time warping from each view, and return the locally best matches."""
    snapshot, tuning = context.snapshot, context.tuning
    query, _ = _query(keypoints, False, tuning)
    pieces = list(_pieces(context, candidates & snapshot.everything, query))
    lopsided = (query.figure.seen != query.figure.mirrored().seen).any()
    groups = [[False]] if not mirror else [[False], [True]] if lopsided else [[False, True]]
    matches = Matches.joined([found for sides in groups for found in _found(pieces, keypoints, sides, tuning)])
    return widened(snapshot, matches)


@lru_cache(maxsize=1)
def _fine_cameras() -> tuple[Floats, Floats]:
    """Return each fine view's projection matrix P, flattened to (views, 6), and P.T @ P as (views, 9)."""
    pictures = camera.axes(*np.radians(_FINE_VIEWS).T)[:, :2]
    return pictures.reshape(-1, 6), (pictures.swapaxes(1, 2) @ pictures).reshape(-1, 9)


def _camera_for(figure: Figure, joints: Floats) -> Floats:
    """Find the azimuth and elevation, in degrees, from which `joints` (rows, joints, 3) look most like the figure."""
    flat, solid = figure.around("hip").points[..., 0][:, figure.seen], joints.T[:, figure.seen]
    flat, solid = ((each - each.mean(axis=1, keepdims=True)).reshape(len(each), -1) for each in (flat, solid))
    projections, squares = _fine_cameras()
    sizes = np.sqrt(np.maximum(squares @ (solid @ solid.T).ravel(), 1e-12))
    degrees: Floats = _FINE_VIEWS[np.argmax(projections @ (flat @ solid.T).ravel() / sizes)]
    return degrees


def view_of(
    keypoints: Keypoints, body: Body, tuning: Tuning
) -> tuple[tuple[float, float], tuple[tuple[float, float], ...]]:
    """Compute `Hit.viewpoint` and `Hit.alignment` for a hit's `body`, which must be mirrored if the hit is.

    The best of the 18 views gives the alignment, and the aligned joints then give the camera more finely.
    """
    query, own = _query(keypoints, False, tuning)
    joints, step = joints_of(body), STEP * query.every
    costs = costs_of(own, query.vectors_of(projected(joints)))
    best = costs[..., wavefront.normalised(costs)[0].min(axis=0).argmin()]
    if query.still:
        times, frames = query.times[:1], best.argmin(axis=1) * float(step)
    else:
        places = dtw.mean_columns(dtw.warping_path(best + _STEP_COST)) * step
        places[0], places[-1] = 0, body.frames - 1
        times = query.times
        frames = np.interp(np.arange(len(times)), [*range(0, (len(own) - 1) * step, step), len(times) - 1], places)
    around, above = _camera_for(query.figure, joints[(frames[::STEP] // STEP).astype(int)]).tolist()
    around -= float(np.degrees(heading(body.cut(0, 0))[0]))
    pairs = zip(times.tolist(), (body.start + frames / RATE).tolist(), strict=True)
    return (round((around + 180) % 360 - 180, 1), above), tuple(pairs)
