"""Preparing a query for a search: its range on the standard body, with the features that the methods compare."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, length
from ...body.body import RATE, Body, other_side
from ...errors import MocapError
from ...features import descriptor, relational
from ...features.parts import SINGLE_PARTS, single_parts
from ...kernels.intervals import Runs
from ...models import encoder
from ...motion.resampling import rate_of_change, smooth
from ...retrieval.query import MAX_SECONDS
from ...retrieval.scope import allowed_frames
from ...retrieval.tuning import DEFAULT_TUNING, Tuning
from ...store.snapshot import Snapshot
from .query import Example, MotionQuery, Poses

_IDLE = 0.15
"""Metres a second of the fastest joint."""
_IDLE_KEPT = RATE // 4
_FEATURE_NAMES = [feature.name for feature in relational.FEATURES]
_OTHER_FEATURES = [_FEATURE_NAMES.index(other_side(name)) for name in _FEATURE_NAMES]


@dataclass(frozen=True, eq=False)
class Plan:
    """One side of a query: the motion as it is, or its mirror image. Its range is the frames `first` to `last`."""

    query: MotionQuery
    body: Body
    """The range with the frames around it, which its features depend on. It is already mirrored if this side is."""
    first: int
    last: int
    mirrored: bool
    tuning: Tuning
    original: "Plan | None" = None
    """For the mirror image, the unmirrored plan, whose features it reuses."""

    @property
    def frames(self) -> int:
        return self.last - self.first + 1

    @property
    def parts(self) -> frozenset[str]:
        return single_parts(self.query.parts, mirrored=self.mirrored)

    @property
    def still(self) -> bool:
        """Whether the range holds only poses, so that its own velocities mean nothing."""
        return isinstance(self.query, Poses) or self.frames == 1

    @cached_property
    def keyframes(self) -> list[int]:
        """The frames that the user chose, from `first`; empty if none."""
        times = self.query.times if isinstance(self.query, Poses) else getattr(self.query, "keyframes", ())
        return sorted({min(max(self.body.frame(time), self.first), self.last) - self.first for time in times})

    @cached_property
    def _described(self) -> descriptor.Rows:
        if self.original:
            return descriptor.mirrored(self.original._described)
        return (descriptor.describe_poses if self.still else descriptor.describe_frames)(self.body)

    @property
    def rows(self) -> descriptor.Rows:
        """The range's descriptor, a row for every frame."""
        return self._described[self.first : self.last + 1]

    @property
    def may_use_encoder(self) -> bool:
        """Whether the encoder applies: it was trained on whole bodies only."""
        return self.tuning.use_encoder and len(self.parts) == len(SINGLE_PARTS)

    @property
    def is_encoded(self) -> bool:
        """Whether the range itself is encoded, which needs motion."""
        return self.may_use_encoder and not self.still

    @cached_property
    def encoded(self) -> tuple[descriptor.Rows, descriptor.Rows]:
        """The encoder's two outputs for the range, each with a row for every frame. The second is the code."""
        if self.original:
            return self.original.encoded
        rows = np.arange(self.first, self.last + 1) // encoder.STEP
        odds, code = encoder.current()(self._described[:: descriptor.STEP], wanted=slice(rows[0], rows[-1] + 1))
        return odds[rows - rows[0]], code[rows - rows[0]]

    @cached_property
    def bits(self) -> Bools:
        """The range's relational features, (frames, features)."""
        if self.original:
            return self.original.bits[:, _OTHER_FEATURES]
        return relational.evaluate(self.body, lone_poses=self.still)[self.first : self.last + 1]

    @cached_property
    def mask(self) -> int:
        """The relational features that may be used: the user's own, or else those of the body parts."""
        if self.query.features:
            return relational.mask_of(map(other_side, self.query.features) if self.mirrored else self.query.features)
        return relational.mask_of(
            feature.name
            for feature in relational.FEATURES
            if feature.parts <= self.parts and not (self.still and feature.measure.moving)
        )


def context_seconds(start: float, end: float) -> tuple[float, float]:
    """Widen a range by what its features depend on: hysteresis before it, and the encoder's receptive field."""
    return start - 5, end + 2


def context_of(body: Body, start: float, end: float) -> Body:
    """Cut a Body to a range in seconds and its context. Refuse a range that is too long to search for."""
    if end - start > MAX_SECONDS:
        raise MocapError(f"The query is {end - start:.0f} s long. Choose a range of at most {MAX_SECONDS} s.")
    return body.cut(*map(body.frame, context_seconds(start, end)))


def _without_idle_ends(body: Body, first: int, last: int) -> tuple[int, int]:
    """Trim the still frames from both ends of a range, unless all of it is still."""
    speeds = length(rate_of_change(smooth(body.positions, 2), RATE)).max(axis=1)[first : last + 1]
    if speeds.max() < 3 * _IDLE:
        return first, last
    busy = first + np.flatnonzero(speeds > min(max(_IDLE, 0.08 * speeds.max()), 2 * _IDLE))
    return max(first, int(busy[0]) - _IDLE_KEPT), min(last, int(busy[-1]) + _IDLE_KEPT)


def plans_of(query: MotionQuery, body: Body, tuning: Tuning = DEFAULT_TUNING) -> list[Plan]:
    """Prepare a query whose motion is `body`: one plan, and a second for its mirror image if that is wanted."""
    body = context_of(body, *query.range)
    first, last = map(body.frame, query.range)
    if isinstance(query, Example) and not query.keyframes and tuning.trim_idle_ends:
        first, last = _without_idle_ends(body, first, last)
    own = Plan(query, body, first, last, False, tuning)
    return [own, Plan(query, body.mirrored(), first, last, True, tuning, original=own)] if query.mirror else [own]


def searched_frames(snapshot: Snapshot, plan: Plan) -> Runs:
    """Find the frames in which a match may lie. With a filter by tags, only a match's middle must pass it."""
    allowed = allowed_frames(snapshot, plan.query)
    if not (plan.query.tags or plan.query.favourites):
        return allowed
    return allowed.shifted(-plan.frames - RATE, plan.frames + RATE) & snapshot.everything
