"""Listing what a query's filters allow, with nothing to match."""

import time
from dataclasses import dataclass, replace

import numpy as np

from ... import checks
from ...arrays import Floats
from ...body.body import RATE
from ...errors import MocapError, unknown
from ...retrieval import filters
from ...retrieval.context import Context
from ...retrieval.hits import Hit
from ...retrieval.matches import GOOD, Matches
from ...retrieval.query import Query
from ...retrieval.scope import allowed_frames
from ...store.database import records, sources
from ...store.snapshot import Snapshot
from .. import words
from . import actions

SORTS = {"length": 10.0, "speed": 1.0, "date": 2e9}
"""What a list can be sorted by, each with a usual value in its unit."""


@dataclass(frozen=True, kw_only=True)
class Browse(Query):
    """List every take that the filters allow, in the order of their files. With `tags`, list the tagged ranges.

    >>> short_takes = Browse(folder="fights", length=(None, 5))
    >>> slowest_walks = Browse(action="walk", sort="speed", reverse=True)
    """

    action: str = ""
    """List the ranges that have this automatic tag, the surest first. `Library.actions` counts them."""
    sort: str = ""
    """`length`, `speed` or `date`, to list the longest, fastest or newest first. Scores then only give the order."""
    reverse: bool = False
    """List the shortest, slowest or oldest first."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set("action", checks.text("action", self.action).strip())
        if checks.text("sort", self.sort) and self.sort not in SORTS:
            raise unknown("order", self.sort, SORTS)
        if checks.flag("reverse", self.reverse) and not self.sort:
            raise MocapError(f"'reverse' needs a 'sort': one of {', '.join(SORTS)}.")


def match(context: Context, query: Browse) -> Matches:
    """Return the ranges of the query's action, else those that its words find, else every allowed range."""
    if query.action:
        found = actions.ranges_of(context.snapshot, query.action)
    elif query.words.strip():
        asked = words.Words(query.words, mirror=query.mirror, exhaustive=query.exhaustive or bool(query.sort))
        found = words.match(context, asked)
        # Sorting drops the scores, so the faint matches have to go first.
        found = found[found.scores >= GOOD].apart() if query.sort else found
    else:
        allowed = allowed_frames(context.snapshot, query)
        found = Matches.of(allowed.starts, allowed.ends)
    return in_order(context.snapshot, query, found)


def in_order(snapshot: Snapshot, query: Browse, found: Matches) -> Matches:
    """Give the matches scores that list them in the query's order."""
    if not query.sort:
        return replace(found, scores=found.scores.round(4))
    # A score must not depend on the rest of the library, so that several libraries are sorted together.
    values = _measured(snapshot, query.sort, found)
    share = values / (values + SORTS[query.sort])
    return replace(found, scores=np.asarray(1 - (share if query.reverse else 1 - share) / 2, np.float64))


def _measured(snapshot: Snapshot, sort: str, matches: Matches) -> Floats:
    if sort == "length":
        return (matches.ends - matches.starts) / RATE
    if sort == "speed":
        return filters.speeds(snapshot, matches).astype(np.float64)
    with snapshot.sidecar.reading() as connection:
        dates = {path: sources.time_in(file.stamp) for path, file in records.files(connection).items()}
    return np.array([dates.get(snapshot.paths[number], 0.0) for number in matches.takes.tolist()])


def sorted_value(query: Browse, hit: Hit) -> str:
    """Write the value by which a hit of a sorted list got its place, such as "1.42 m/s"."""
    share = 2 * (1 - hit.score) if query.reverse else 2 * hit.score - 1
    value = SORTS[query.sort] * share / (1 - share)
    if query.sort == "date":
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(round(value)))
    return f"{value:.2f} {'s' if query.sort == 'length' else 'm/s'}"
