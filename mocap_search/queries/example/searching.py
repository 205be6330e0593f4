"""Searching by an example or by poses: a method proposes ranges for each side, and the ranking scores them."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import accumulate

import numpy as np

from ...body import Body
from ...kernels.intervals import Runs
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.query import Query
from ...retrieval.scope import allowed_frames
from .methods import exact, fuzzy, keyframes, keys, tree
from .originals import originals_first
from .plan import Plan, context_seconds, plans_of, searched_frames
from .query import Example, Poses
from .scoring import rank
from .shortlist import shortlist

Proposer = Callable[[Context, Plan], Iterator[Runs]]
"""Yields candidate ranges, under looser conditions each time."""

_LOOSE = 0.5
SHARED_WITH_FEEDBACK = ("parts", "mirror", "exhaustive", "folder", "tags", "favourites", "fingers", "pairs")
PROPOSERS: dict[str, Proposer] = {
    "exact": exact.propose,
    "fuzzy": fuzzy.propose,
    "keyframes": keyframes.propose,
    "keys": keys.propose,
    "tree": tree.propose,
}


def propose(context: Context, plans: Sequence[Plan], method: str) -> list[Runs]:
    """Choose the ranges to rank for each side of a query, by one of `METHODS`."""
    query, scope = plans[0].query, searched_frames(context.snapshot, plans[0])
    found = [scope] * len(plans)
    if method != "best":  # It asks nothing of a range but similarity, so all of the scope goes to the shortlist.
        steps = (map(scope.__and__, PROPOSERS[method](context, plan)) for plan in plans)
        found = context.quota.widen([accumulate(side, Runs.__or__) for side in steps], lambda runs: runs, scope)
    return found if query.exhaustive else shortlist(context, list(zip(plans, found, strict=True)))


def _methods(query: Example | Poses) -> list[str]:
    if isinstance(query, Example):
        return [query.method]
    if query.features:
        return ["keyframes"]
    # The prefilter finds poses only at about their own timing; the keyframe search finds them at any.
    return ["best", "keyframes"] if len(query.times) > 1 and np.min(query.stiffness, initial=1) < _LOOSE else ["best"]


def match(context: Context, query: Example | Poses) -> Matches:
    """Score the ranges that the query's method proposes, for the query and for its mirror image."""
    within = context_seconds(*query.range)
    body = context.body_of(query.motion, within)
    spans = [(time, time) for time in query.times] if isinstance(query, Poses) else [query.range]
    if any(last < body.start - 0.15 or first > body.end + 0.15 for first, last in spans):
        body = context.body_of(query.motion, within, trim=False)  # The user asked for a held T-pose itself.
    return _match_body(context, query, body)


def _match_body(context: Context, query: Example | Poses, body: Body) -> Matches:
    plans = plans_of(query, body, context.tuning)
    proposals = zip(*(propose(context, plans, method) for method in _methods(query)), strict=True)
    matches = rank(context.snapshot, zip(plans, (reduce(Runs.__or__, own) for own in proposals), strict=True))
    return originals_first(context.snapshot, plans, matches) if context.tuning.originals_first else matches


def feedback(context: Context, marked: Example, query: Query) -> Matches:
    """Search for an example that the user marked right or wrong, with the parts and the scope of `query`.

    The results are cached, since each new mark repeats the search with all earlier ones.
    """
    shared = {name: getattr(query, name) for name in SHARED_WITH_FEEDBACK}
    example = Example(marked.motion, marked.start, marked.end, **shared)
    body, allowed = (
        context.body_of(marked.motion, context_seconds(*marked.range)),
        allowed_frames(context.snapshot, query),
    )
    arrays = hash((body.positions.tobytes(), allowed.starts.tobytes(), allowed.ends.tobytes()))
    key = arrays, example.range, *shared.values(), context.quota, context.tuning
    return context.snapshot.cached((feedback, *key), lambda: _match_body(context, example, body))
