"""Matching the fingers of an example or of key poses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, dot, evenly_spaced, length, matmul
from ...body.body import FINGER_MEASURES, HUMANOID, Body
from ...body.roles import SIDES
from ...errors import MocapError
from ...features import hands
from ...features.descriptor import Rows
from ...features.parts import hand_sides, only_hands
from ...indexes.hands import STEP, finger_rows, with_fingers
from ...kernels import dtw
from ...kernels.intervals import Intervals, concat_ranges
from ...retrieval.context import Context
from ...retrieval.matches import Batch, Matches, batches, find
from ...retrieval.query import Query
from ...retrieval.ranking import widened
from ...retrieval.scope import allowed_frames
from ..example import baak, searching
from ..example.plan import context_of, context_seconds, plans_of
from ..example.query import Example, Poses

_MOST_ROWS, _SAMPLES = 48, 12
_STALL = 0.1
_WORST = 1.25 * hands.UNRELATED
"""The distance that scores 0, which a hand with no finger capture is at."""
_BY_DEFAULT, _ASKED_FOR = 0.15, 0.7
"""How much the fingers can change the cost of a match of the body."""
_SLIGHT = 0.002  # decides a tie against a mirror image


def _captured(body: Body, query: Query) -> list[int]:
    """The hands that the query compares and that its motion has fingers on."""
    wanted = [SIDES.index(side) for side in hand_sides(query.parts)]
    return [side for side in wanted if body.fingers is not None and not np.isnan(body.fingers[0, side, 0])]


def _key_frames(body: Body, query: Example | Poses) -> Ints:
    times = query.times if isinstance(query, Poses) else query.keyframes
    return np.array(sorted({body.frame(time) for time in times}), np.int64)


def _costs(ours: Floats, batch: Batch, sides: list[int]) -> Iterator[Floats]:
    """Yield each of our rows' share of the cost against a batch. Our hands (rows, hands, measures) meet its `sides`."""
    theirs = batch.rows.reshape(len(batch.rows), len(SIDES), FINGER_MEASURES)
    costs = np.zeros((len(ours), len(theirs)), np.float32)
    for own, side in zip(ours.swapaxes(0, 1), sides, strict=True):
        other = hands.vectors(theirs[:, side])
        squares = dot(own, own)[:, None] + dot(other, other) - 2 * matmul(own, other.T)
        costs += np.where(theirs[:, side, 0] == hands.ABSENT, 1, np.minimum(np.sqrt(np.abs(squares)) / _WORST, 1))
    yield from (costs / (len(ours) * len(sides)))


def match(context: Context, query: Example | Poses) -> Matches:
    """Match the query's fingers alone with those of every allowed take."""
    if query.features or (isinstance(query, Example) and query.method not in ("best", "keyframes")):
        raise MocapError(
            "That method and relational features are for the body. Search by fingers with the method Best."
        )
    body = context_of(context.body_of(query.motion, context_seconds(*query.range), any_kind=True), *query.range)
    if not (sides := _captured(body, query)):
        parts = " or ".join(query.parts)
        raise MocapError(f"The query has no posed or moving fingers on {parts}. Pose them, or compare other parts.")
    snapshot, keys, (first, last) = context.snapshot, _key_frames(body, query), map(body.frame, query.range)
    step = STEP * -(-(last - first + 1) // (STEP * _MOST_ROWS))
    ours = hands.vectors(hands.rows(body)[keys if len(keys) else slice(first, last + 1, step)][:, sides])
    stiffness = baak.for_each_gap("stiffness", query.stiffness, len(keys) - 1, "poses") if len(keys) > 1 else []
    gaps = [(least // STEP, -(-most // STEP)) for least, most in map(baak.gap, np.diff(keys).tolist(), stiffness)]
    step, takes = STEP if len(keys) else step, with_fingers(snapshot)
    stored = snapshot.cached(finger_rows, lambda: finger_rows(snapshot, takes))
    scope = snapshot.everything[np.intersect1d(allowed_frames(snapshot, query).takes, takes)]

    def load(runs: Intervals) -> tuple[Rows, Ints]:
        starts, counts = runs.on_rows(step)
        return stored.at(concat_ranges(starts, counts, step)), np.cumsum(counts) - counts

    def side(mirrored: bool) -> Matches:
        def matcher(batch: Batch) -> tuple[Floats, Ints]:
            costs = _costs(ours, batch, [each ^ mirrored for each in sides])
            if len(keys):
                return dtw.spaced(costs, batch.blocked, gaps)
            return dtw.subsequence(costs, batch.blocked, stall=_STALL / len(ours))

        found = find(matcher, batches(scope, step, load), mirrored=mirrored)
        return replace(found, scores=found.scores - _SLIGHT * mirrored)[found.scores > 0.02]

    return widened(snapshot, Matches.joined([side(mirrored) for mirrored in (False, True)[: 1 + query.mirror]]))


def feedback(context: Context, marked: Example, query: Query) -> Matches:
    """Search for an example that the user marked right or wrong, with the parts and the scope of `query`."""
    if context.snapshot.kind == HUMANOID and not only_hands(query.parts):
        return searching.feedback(context, marked, query)
    return match(context, replace(marked, **{name: getattr(query, name) for name in searching.SHARED_WITH_FEEDBACK}))


def with_fingers_compared(context: Context, query: Example | Poses) -> Matches:
    """Search humanoids by an example or poses. Where the query and a match both have fingers, those count too."""
    if only_hands(query.parts):
        return match(context, query)
    matches, snapshot = searching.match(context, query), context.snapshot
    if not len(chosen := np.flatnonzero(np.isin(matches.takes, with_fingers(snapshot)))):
        return matches
    body = context.body_of(query.motion, context_seconds(*query.range))
    if not (sides := _captured(body, query)):
        return matches
    plan = plans_of(query, body, context.tuning)[0]
    body, first, last = plan.body, plan.first, plan.last
    keys, some = _key_frames(body, query), matches[chosen]
    frames = keys if isinstance(query, Poses) else first + evenly_spaced(last - first + 1, _SAMPLES)
    shares = (frames - first) / (last - first) if last > first else np.full(len(frames), 0.5)
    addresses = some.starts[:, None] + np.rint(shares * (some.ends - some.starts)[:, None]).astype(np.int64)
    theirs = finger_rows(snapshot, np.unique(some.takes)).at(addresses.ravel()).reshape(*addresses.shape, 2, -1)
    theirs = np.where(some.mirrored[:, None, None, None], theirs[:, :, ::-1], theirs)[:, :, sides]
    gaps = length(hands.vectors(theirs) - hands.vectors(hands.rows(body)[frames][:, sides])).mean(axis=1)
    shared = theirs[:, 0, :, 0] != hands.ABSENT
    # 0 for the same fingers, and 1 for unrelated ones. A take without the query's hand is left as it is.
    unlike = np.minimum((gaps * shared).sum(axis=1) / np.maximum(shared.sum(axis=1), 1) / hands.UNRELATED, 2)
    weight = (_ASKED_FOR if query.parts else _BY_DEFAULT) * shared.any(axis=1)
    scores = matches.scores.copy()
    scores[chosen] = 1 - (1 - some.scores) * (1 - weight * np.maximum(1 - unlike, 0)) - weight * unlike**2 / 8
    return replace(matches, scores=scores)
