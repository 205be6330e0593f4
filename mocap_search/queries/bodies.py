"""Choosing the kinds of body that a query searches."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..body import Body
from ..body.body import HUMANOID
from ..body.hand.conversion import HAND
from ..errors import MocapError
from ..features.parts import only_hands
from ..motion import Take
from ..retrieval.query import ANY_BODY, Query
from .example.query import MotionQuery
from .kinds import BY_BODY, KINDS

_ALWAYS_HUMANOID = ("video", "sketch", "template")
"""These carry a person's motion."""


def for_each_body(query: Query, present: Sequence[str], kind_of: Callable[[Take | Body], str]) -> dict[str, Query]:
    """Give the query to run on each kind of body that it asks for, among those that are `present`.

    Relevance feedback keeps only the examples of that kind. `kind_of` tells a motion's kind of body.
    """
    name = KINDS.of(query).name
    body = (
        kind_of(query.motion)
        if isinstance(query, MotionQuery)
        else HUMANOID
        if name in _ALWAYS_HUMANOID
        else query.body
    )
    asked = {body}
    # Fingers compare between people and captures of hands, so there the query's `body` chooses.
    if isinstance(query, MotionQuery) and (body == HAND or (body == HUMANOID and only_hands(query.parts))):
        asked = {HAND: {HAND}, ANY_BODY: {HAND, HUMANOID}}.get(query.body, asked)
        query = query if query.parts else replace(query, parts=["hands"])

    def why_not(kind: str) -> str:
        if name not in BY_BODY[kind]:
            return f"A query of kind {name!r} cannot find {kind}s. Search them by name, by example or by key poses."
        unknown = query.effort and not any(
            each.filter and each.filter[0] == "effort" for each in BY_BODY[kind].values()
        )
        return f"The efforts of {kind}s are not known. Clear that filter." if unknown else ""

    if body in BY_BODY and (reason := why_not(body)):
        raise MocapError(reason)
    queries = {kind: query for kind in present if asked & {kind, ANY_BODY} and kind in BY_BODY and not why_not(kind)}
    for kind in queries if query.right or query.wrong else ():
        right, wrong = (
            [mark for mark in marks if kind_of(mark.motion) == kind] for marks in (query.right, query.wrong)
        )
        queries[kind] = replace(query, right=right, wrong=wrong)
    return queries
