"""Listing what a query's filters allow, with nothing to match."""

from dataclasses import dataclass

from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.query import Query
from ...retrieval.scope import allowed_frames
from .. import words


@dataclass(frozen=True, kw_only=True)
class Browse(Query):
    """List every take that the filters allow, in the order of their files. With `tags`, list the tagged ranges.

    >>> short_takes = Browse(folder="fights", length=(None, 5))
    """


def match(context: Context, query: Browse) -> Matches:
    """Return the ranges that the query's words find, or else every allowed range with a score of 1."""
    if query.words.strip():
        return words.match(context, words.Words(query.words, mirror=query.mirror, exhaustive=query.exhaustive))
    allowed = allowed_frames(context.snapshot, query)
    return Matches.of(allowed.starts, allowed.ends)
