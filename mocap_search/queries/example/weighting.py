"""Weighting a query's body parts and frames by how distinctive they are, and finding one repeat of a cyclic query."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, matmul, unit
from ...body.body import RATE
from ...features import descriptor
from ...features.descriptor import Projection, Rows
from ...features.parts import single_parts
from ...models import encoder, ivf_centroids
from ...models.ivf_centroids import CODE_SHARE
from ...retrieval.caching import cached_on_first
from .plan import Plan
from .similarity import Similarity

_UNUSUAL = 1.25
"""The power of a frame's distinctness that is its weight."""
_STRESS = 0.25
"""The power of a part's spread that is its gain."""
_STILLNESS = 0.15
"""Added to each spread, so that a part that holds still counts too."""
_GESTURES = ("punch", "throw", "wave", "drink", "dribble", "shake hands", "wipe", "signal", "flap")
_RAISED = 0.7
"""How surely a raised hand is a gesture, if none is recognised."""
_STEPS_LEFT = 0.15
"""The gain of the legs and of the word "walk", when the steps only carry a gesture."""
_REPEAT_SECONDS = (1.0, 1.5, 2.25, 3.5)
_TIED = 0.005
_REPEATED = 0.85
"""How like its nearest frame in one repeat the query's frames must be, on average."""
_CYCLIC = 0.3
"""The autocorrelation from which a motion counts as coming round again."""
_SEARCHED_SECONDS = 30
_FAIR = 0.32
_ROWS_A_SECOND = RATE / descriptor.STEP


@dataclass(frozen=True, eq=False)
class Weighting:
    """The rows of an example, with the projection and the weights under which they are compared."""

    projection: Projection
    ignored: Floats | None
    """A direction of the code to suppress, longer to suppress it more. None if the code is not compared."""
    rows: Rows
    weights: Floats
    """Each row's share."""
    repeat: slice | None = None
    """The shortest stretch of rows that represents the whole query, if that is at most half of it."""

    def vectors_of(self, rows: Rows | Floats) -> Floats:
        """Project rows to unit vectors, whose dot product is their similarity."""
        vectors = self.projection(rows)
        if self.ignored is None:
            return vectors
        code = unit(matmul(rows[:, descriptor.SIZE :].astype(np.float32), self._code_projection))
        return np.concatenate([vectors * (1 - CODE_SHARE) ** 0.5, code * CODE_SHARE**0.5], axis=1)

    def similarity(self, vectors: Floats) -> Similarity:
        """Make a function of rows that gives `vectors @ vectors_of(rows).T`."""
        if self.ignored is None:
            return Similarity.of(self.projection, vectors)
        own, code = vectors[:, : -len(self.ignored)], vectors[:, -len(self.ignored) :]
        lost = self.ignored * np.sqrt(2 - self.ignored @ self.ignored)
        return Similarity.of(
            self.projection, own * (1 - CODE_SHARE) ** 0.5, code @ self._code_projection * CODE_SHARE**0.5, lost
        )

    @cached_property
    def fine(self) -> Similarity:
        """The similarity to each of the query's rows."""
        return self.similarity(self.vectors)

    @cached_property
    def coarse(self) -> Similarity:
        """The similarity to each coarse row, cut once early and once late, since a take's rows may start anywhere."""
        shifted = (self.rows.take(np.arange(len(self.rows)) + shift, 0, mode="clip") for shift in (-1, 1))
        rows = np.stack([descriptor.coarsen(each) for each in shifted], axis=1)
        return self.similarity(self.vectors_of(np.concatenate(rows)))

    def reduced_query(self, rows: Floats) -> Floats:
        vectors, size = self.vectors_of(rows), len(self._code_projection)
        return ivf_centroids.reduced_query(
            self.projection, vectors[:, :-size], vectors[:, -size:] @ self._code_projection
        )

    @cached_property
    def _code_projection(self) -> Floats:
        assert self.ignored is not None
        return np.eye(len(self.ignored), dtype=np.float32) - np.outer(self.ignored, self.ignored)

    @cached_property
    def vectors(self) -> Floats:
        return self.vectors_of(self.rows)

    def mirrored(self) -> "Weighting":
        """Make the weighting of the mirror image. Its projection is mirrored too, so `vectors` stay the same."""
        sources = descriptor.mirrored(np.arange(1, descriptor.SIZE + 1, dtype=np.float32))[self.projection.columns]
        signs = np.sign(sources)
        projection = Projection(
            np.abs(sources).astype(int) - 1, self.projection.mean * signs, self.projection.whitening * signs[:, None]
        )
        rows = self.rows.copy()
        rows[:, : descriptor.SIZE] = descriptor.mirrored(rows[:, : descriptor.SIZE])
        return replace(self, projection=projection, rows=rows)


def _cycle(vectors: Floats) -> int:
    """Find the period of a cyclic motion in rows, by autocorrelation, or 0 if it has none."""
    centred = vectors - vectors.mean(axis=0)
    similarity = matmul(centred, centred.T)
    lags = np.array([similarity.trace(lag) / (len(vectors) - lag) for lag in range(len(vectors) // 2 + 1)])
    inner = lags[1:-1]
    peaks = np.flatnonzero((inner > lags[:-2]) & (inner >= lags[2:]) & (inner > _CYCLIC * lags[0]))
    return int(peaks[0]) + 1 if len(peaks) else 0


def _repeat(vectors: Floats, weights: Floats) -> slice | None:
    # Rows from all over a long query, against those at its middle.
    stride = -(-len(vectors) // round(_SEARCHED_SECONDS * _ROWS_A_SECOND))
    first = (len(vectors) - len(vectors) // stride) // 2
    middle = vectors[first : first + len(vectors) // stride]
    similarity = matmul(vectors[::stride], middle.T)
    shares = weights[::stride] / weights[::stride].sum()
    # Half a cycle has nearly all the poses, but is another motion: rising from one knee is not a lunge.
    cycle = _cycle(middle)
    for size in sorted({max(round(seconds * _ROWS_A_SECOND), cycle) for seconds in _REPEAT_SECONDS}):
        if 2 * size > len(vectors):
            break
        covered = shares @ sliding_window_view(similarity, size, axis=1).max(axis=2)
        # Every phase of a cycle covers it about as well. A single repeat starts and ends at rest.
        own = weights[first : first + len(middle)]
        best = int(np.where(covered >= covered.max() - _TIED, own[: len(covered)] + own[size - 1 :], np.inf).argmin())
        # One action among quiet frames has all that the query has too, but nothing is repeated.
        if covered[best] >= _REPEATED and weights[first + best :][:size].sum() < 0.6:
            return slice(first + best, first + best + size)
    return None


@cached_on_first
def weighting_of(plan: Plan) -> Weighting:
    """Weight each frame by its distance from the mean frame, and each body part by its movement in those frames."""
    if plan.original:
        return weighting_of(plan.original).mirrored()
    rows = (np.hstack([plan.rows, plan.encoded[1]]) if plan.is_encoded else plan.rows)[:: descriptor.STEP]
    projection = descriptor.projection(plan.parts, still=plan.still)
    gains, shares = np.zeros(descriptor.SIZE), _shares(projection, rows)
    for part in plan.parts:
        spread = descriptor.projection(frozenset([part]), still=plan.still).spread(rows, shares)
        gains[descriptor.columns_of([part])] = (spread + _STILLNESS) ** (_STRESS * plan.tuning.weight_limbs)
    ignored = None
    if plan.is_encoded:
        steps = 1 - (1 - _STEPS_LEFT) * _gesturing_on_the_way(plan)
        gains[descriptor.columns_of(single_parts(["lower"]))] *= steps
        ignored = (encoder.current().direction_of("walk") * (1 - steps) ** 0.5).astype(np.float32)
    projection = projection.weighted(gains)
    weighting = Weighting(projection, ignored, rows, _shares(projection, rows))
    return (
        replace(weighting, repeat=_repeat(weighting.vectors, weighting.weights))
        if plan.tuning.match_one_repeat
        else weighting
    )


def _gesturing_on_the_way(plan: Plan) -> float:
    """From 0 to 1: how surely the arms do something of their own while the legs only walk."""
    model = encoder.current()
    odds = model.label_odds(plan.encoded[0] * np.float32(encoder.EMBEDDING_UNIT))
    walking, *gestures = encoder.logistic(odds[:, [*map(model.labels.index, ("walk", *_GESTURES))]].T)
    values = descriptor.values_of(plan.rows)
    highest = np.maximum(*(values[:, descriptor.COLUMNS[f"wrist.{side}"]][:, 2] for side in "LR"))
    raised = np.interp(np.sort(highest)[round(0.8 * (len(highest) - 1))], (-0.25, -0.05), (0, _RAISED))
    return min(2 * float(walking.mean()), 1) * max(min(3 * float(np.max(gestures)), 1), float(raised))


def _shares(projection: Projection, rows: Rows) -> Floats:
    weights = projection.distinctness(projection(rows)) ** _UNUSUAL
    shares: Floats = weights / weights.sum()
    return shares


@cached_on_first
def fair_cost(plan: Plan) -> float:
    """Estimate the cost at which a match is about as likely as not to show the query's action.

    Fewer parts, fewer frames and plainer motion are matched closely by chance more often, so they must be closer.
    """
    if plan.original:
        return fair_cost(plan.original)
    fair = _FAIR * float(descriptor.columns_of(plan.parts).mean() ** 0.6)
    if plan.still:
        return fair * (0.9 if len(plan.keyframes) > 1 else 0.55)
    projection = descriptor.projection(plan.parts)
    content = plan.frames / (2 * RATE) * projection.distinctness(projection(plan.rows)).mean()
    return fair * float(np.clip(content**0.1, 0.75, 1.2))
