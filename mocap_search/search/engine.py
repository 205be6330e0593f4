"""A query's way from the index's candidates to scored matches."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import zip_longest

from ..body import Body
from ..errors import MocapError
from ..index.catalog import Catalog
from ..index.runs import Runs
from ..motion import Take
from . import best, exact, fuzzy, keyframes
from .demand import Demand
from .matching import Matches
from .queries import Example, Poses, Query
from .ranking import rank
from .target import Target, targets_of

Proposer = Callable[[Catalog, Target, Demand], Iterator[Runs]]
"""Yields candidate ranges, ever looser, for as long as it is asked."""

PROPOSERS: dict[str, Proposer] = {
    "best": best.propose,
    "exact": exact.propose,
    "fuzzy": fuzzy.propose,
    "keyframes": keyframes.propose,
}


def propose(catalog: Catalog, targets: Sequence[Target], proposer: Proposer, demand: Demand) -> list[Runs]:
    """Each side's candidates, loosened in step until together they are enough."""
    found = [Runs.none()] * len(targets)
    for step in zip_longest(*(proposer(catalog, target, demand) for target in targets), fillvalue=Runs.none()):
        found = [runs | (more & catalog.everything) for runs, more in zip(found, step, strict=True)]
        if demand.is_met_by(reduce(Runs.__or__, found), catalog.everything):
            break
    return found


def match(catalog: Catalog, query: Query, demand: Demand, body_of: Callable[[Take | Body], Body]) -> Matches:
    if not isinstance(query, Example | Poses):
        raise MocapError(f"A {type(query).__name__} is not a query. Wrap a take as Example(take).")
    targets = targets_of(query, body_of(query.motion))
    proposer = PROPOSERS[query.method if isinstance(query, Example) else "keyframes"]
    return rank(catalog, zip(targets, propose(catalog, targets, proposer, demand), strict=True))
