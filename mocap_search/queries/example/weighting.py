"""What stands out in a query: the limbs and moments that count most, and one repeat of what it repeats."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, unit
from ...body.body import RATE
from ...features import descriptor
from ...features.descriptor import Lens, Rows
from ...features.parts import single_parts
from ...models import encoder, ivf_centroids
from ...models.ivf_centroids import CODE_SHARE
from ...retrieval.caching import cached_on_first
from .plan import Target
from .similarity import Likeness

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
_REPEATED = 0.85
"""How like its nearest frame in one repeat the query's frames must be, on average."""
_CYCLIC = 0.3
"""The autocorrelation from which a motion counts as coming round again."""
_SEARCHED_SECONDS = 30
_FAIR = 0.32
_ROWS_A_SECOND = RATE / descriptor.STEP


@dataclass(frozen=True, eq=False)
class Focus:
    lens: Lens
    ignored: Floats | None
    """How much of which direction of the code does not count, or None if the code is not compared."""
    rows: Rows
    weights: Floats
    """Each row's share."""
    repeat: slice | None = None
    """The shortest stretch that has all that the query has, if that is at most half of it."""
    original: "Focus | None" = None
    """For the mirror image, the one whose work it shares."""

    def vectors_of(self, rows: Rows | Floats) -> Floats:
        """Unit vectors, whose dot product is their likeness."""
        vectors = self.lens(rows)
        if self.ignored is None:
            return vectors
        code = unit(rows[:, descriptor.SIZE :].astype(np.float32) @ self._code_lens)
        return np.concatenate([vectors * (1 - CODE_SHARE) ** 0.5, code * CODE_SHARE**0.5], axis=1)

    def likeness(self, vectors: Floats) -> Likeness:
        """Of rows, it gives `vectors @ vectors_of(rows).T`."""
        if self.ignored is None:
            return Likeness.of(self.lens, vectors)
        own, code = vectors[:, : -len(self.ignored)], vectors[:, -len(self.ignored) :]
        lost = self.ignored * np.sqrt(2 - self.ignored @ self.ignored)
        return Likeness.of(self.lens, own * (1 - CODE_SHARE) ** 0.5, code @ self._code_lens * CODE_SHARE**0.5, lost)

    @cached_property
    def fine(self) -> Likeness:
        """To each of its rows."""
        return self.original.fine.mirrored() if self.original else self.likeness(self.vectors)

    @cached_property
    def coarse(self) -> Likeness:
        """To each coarse row, cut a little early and then a little late, as a take's fall anywhere in a step."""
        if self.original:
            return self.original.coarse.mirrored()
        shifted = (self.rows.take(np.arange(len(self.rows)) + shift, 0, mode="clip") for shift in (-1, 1))
        rows = np.stack([descriptor.coarsen(each) for each in shifted], axis=1)
        return self.likeness(self.vectors_of(np.concatenate(rows)))

    def against_gists(self, rows: Floats) -> Floats:
        vectors, size = self.vectors_of(rows), len(self._code_lens)
        return ivf_centroids.against_gists(self.lens, vectors[:, :-size], vectors[:, -size:] @ self._code_lens)

    @cached_property
    def _code_lens(self) -> Floats:
        assert self.ignored is not None
        return np.eye(len(self.ignored), dtype=np.float32) - np.outer(self.ignored, self.ignored)

    @cached_property
    def vectors(self) -> Floats:
        return self.vectors_of(self.rows)

    def mirrored(self) -> "Focus":
        """It sees a motion as this one sees its mirror image, so `vectors` are the same."""
        sources = descriptor.mirrored(np.arange(1, descriptor.SIZE + 1, dtype=np.float32))[self.lens.columns]
        signs = np.sign(sources)
        lens = Lens(np.abs(sources).astype(int) - 1, self.lens.mean * signs, self.lens.whitening * signs[:, None])
        rows = self.rows.copy()
        rows[:, : descriptor.SIZE] = descriptor.mirrored(rows[:, : descriptor.SIZE])
        return replace(self, lens=lens, rows=rows, original=self)


def _cycle(vectors: Floats) -> int:
    """The fewest rows after which the motion comes round again, or 0 if it does not."""
    centred = vectors - vectors.mean(axis=0)
    likeness = centred @ centred.T
    lags = np.array([likeness.trace(lag) / (len(vectors) - lag) for lag in range(len(vectors) // 2 + 1)])
    inner = lags[1:-1]
    peaks = np.flatnonzero((inner > lags[:-2]) & (inner >= lags[2:]) & (inner > _CYCLIC * lags[0]))
    return int(peaks[0]) + 1 if len(peaks) else 0


def _repeat(vectors: Floats, weights: Floats) -> slice | None:
    # Rows from all over a long query, against those at its middle.
    stride = -(-len(vectors) // round(_SEARCHED_SECONDS * _ROWS_A_SECOND))
    first = (len(vectors) - len(vectors) // stride) // 2
    middle = vectors[first : first + len(vectors) // stride]
    likeness = vectors[::stride] @ middle.T
    shares = weights[::stride] / weights[::stride].sum()
    # Half a cycle has nearly all the poses, but is another motion: rising from one knee is not a lunge.
    cycle = _cycle(middle)
    for size in sorted({max(round(seconds * _ROWS_A_SECOND), cycle) for seconds in _REPEAT_SECONDS}):
        if 2 * size > len(vectors):
            break
        covered = shares @ sliding_window_view(likeness, size, axis=1).max(axis=2)
        best = int(covered.argmax())
        # One action among quiet frames has all that the query has too, but nothing is repeated.
        if covered[best] >= _REPEATED and weights[first + best :][:size].sum() < 0.6:
            return slice(first + best, first + best + size)
    return None


@cached_on_first
def focus_of(target: Target) -> Focus:
    """A frame weighs by its distance from the mean frame, and a body part by how much it moves in such frames."""
    if target.original:
        return focus_of(target.original).mirrored()
    rows = (np.hstack([target.rows, target.encoded[1]]) if target.is_encoded else target.rows)[:: descriptor.STEP]
    lens = descriptor.lens(target.parts, still=target.still)
    gains, shares = np.zeros(descriptor.SIZE), _shares(lens, rows)
    for part in target.parts:
        spread = descriptor.lens(frozenset([part]), still=target.still).spread(rows, shares)
        gains[descriptor.columns_of([part])] = (spread + _STILLNESS) ** (_STRESS * target.tuning.weight_limbs)
    ignored = None
    if target.is_encoded:
        steps = 1 - (1 - _STEPS_LEFT) * _gesturing_on_the_way(target)
        gains[descriptor.columns_of(single_parts(["lower"]))] *= steps
        ignored = (encoder.current().direction_of("walk") * (1 - steps) ** 0.5).astype(np.float32)
    lens = lens.stressing(gains)
    focus = Focus(lens, ignored, rows, _shares(lens, rows))
    return replace(focus, repeat=_repeat(focus.vectors, focus.weights)) if target.tuning.match_one_repeat else focus


def _gesturing_on_the_way(target: Target) -> float:
    """From 0 to 1: how surely the arms do something of their own while the legs only walk."""
    model, odds = encoder.current(), target.encoded[0].astype(float)
    walking, *gestures = (model.chances(word, odds[:, model.words.index(word)]) for word in ("walk", *_GESTURES))
    values = descriptor.values_of(target.rows)
    highest = np.maximum(*(values[:, descriptor.COLUMNS[f"wrist.{side}"]][:, 2] for side in "LR"))
    raised = np.interp(np.sort(highest)[round(0.8 * (len(highest) - 1))], (-0.25, -0.05), (0, _RAISED))
    return min(2 * float(walking.mean()), 1) * max(min(3 * float(np.max(gestures)), 1), float(raised))


def _shares(lens: Lens, rows: Rows) -> Floats:
    weights = lens.distinctness(lens(rows)) ** _UNUSUAL
    shares: Floats = weights / weights.sum()
    return shares


@cached_on_first
def fair_cost(target: Target) -> float:
    """The cost at which a match is about as likely as not to show the query's action.

    Fewer parts, fewer frames and plainer motion are matched closely by chance more often, so they must be closer.
    """
    if target.original:
        return fair_cost(target.original)
    fair = _FAIR * float(descriptor.columns_of(target.parts).mean() ** 0.6)
    if target.still:
        return fair * (0.8 if len(target.keyframes) > 1 else 0.55)
    lens = descriptor.lens(target.parts)
    content = target.frames / (2 * RATE) * lens.distinctness(lens(target.rows)).mean()
    return fair * float(np.clip(content**0.1, 0.75, 1.2))
