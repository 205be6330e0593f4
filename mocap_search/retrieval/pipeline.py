"""The search pipeline: match by the query's kind, apply relevance feedback, filter, and widen until there is enough."""

from . import filters
from .context import Context
from .feedback import rescored
from .matches import Matches
from .query import Query
from .scope import allowed_frames


def _with_feedback(context: Context, query: Query) -> Matches:
    kind = context.kinds.of(query)
    own = kind.match(context, query)
    if not (query.right or query.wrong):
        return own
    # An example also scores the query's own matches, so its search must reach further than its own hits.
    wider = context.with_quota(context.quota.ranges, context.quota.per_take)

    def matches_of(example: Query) -> Matches:
        feedback = context.kinds.of(example).feedback
        assert feedback is not None
        return feedback(wider, example, query)

    right, wrong = [*map(matches_of, query.right)], [*map(matches_of, query.wrong)]
    return rescored(own, right, wrong, widen=kind.feedback_adds_matches(query))


def match(context: Context, query: Query) -> Matches:
    """Return the matches that pass the query's filters. They may overlap, and are in no order.

    If the filters leave too few for the quota, the search is repeated with a larger one until it finds no more.
    """
    context.kinds.of(query)  # Refuses what is not a query.
    allowed = allowed_frames(context.snapshot, query)
    asked, before = context, -1
    while True:
        found = _with_feedback(asked, query)
        kept = filters.passing(context, query, found, allowed)
        if len(found) in (len(kept), before) or not len(allowed):
            return kept
        # A few low-ranked matches that pass are not yet the best that do, so this asks for a choice of them.
        if context.quota.is_met_by(kept.covered(), allowed):
            return kept
        asked, before = context.with_quota(4 * asked.quota.ranges, 2 * asked.quota.per_take), len(found)
