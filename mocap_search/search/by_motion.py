"""Searching by an example or by poses: a method proposes ranges for each side, and the ranking scores them."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import zip_longest

import numpy as np

from ..body import Body
from ..index.catalog import Catalog
from ..index.runs import Runs
from . import best, exact, fuzzy, keyframes, keys, tree
from .demand import Demand
from .matching import Matches
from .originals import originals_first
from .queries import Example, Poses
from .ranking import rank
from .scope import searched_frames
from .shortlist import shortlist
from .target import Target, targets_of

Proposer = Callable[[Catalog, Target, Demand], Iterator[Runs]]
"""Yields candidate ranges, ever looser, for as long as it is asked."""

_LOOSE = 0.5
PROPOSERS: dict[str, Proposer] = {
    "best": best.propose,
    "exact": exact.propose,
    "fuzzy": fuzzy.propose,
    "keyframes": keyframes.propose,
    "keys": keys.propose,
    "tree": tree.propose,
}


def _loosened(
    catalog: Catalog, targets: Sequence[Target], proposer: Proposer, demand: Demand, scope: Runs
) -> list[Runs]:
    """Each side's candidates, loosened in step until together they are enough."""
    found = [Runs.none()] * len(targets)
    for step in zip_longest(*(proposer(catalog, target, demand) for target in targets), fillvalue=Runs.none()):
        found = [runs | (more & scope) for runs, more in zip(found, step, strict=True)]
        if demand.is_met_by(reduce(Runs.__or__, found), scope):
            break
    return found


def propose(catalog: Catalog, targets: Sequence[Target], proposer: Proposer, demand: Demand) -> list[Runs]:
    """Each side's ranges for the ranking."""
    query, scope = targets[0].query, searched_frames(catalog, targets[0])
    # For `best`, one shortlist of both sides, in which they compete.
    found = [scope] * len(targets) if proposer is best.propose else _loosened(catalog, targets, proposer, demand, scope)
    return found if query.exhaustive else shortlist(catalog, list(zip(targets, found, strict=True)), demand)


def _methods(query: Example | Poses) -> list[str]:
    if isinstance(query, Example):
        return [query.method]
    if query.features:
        return ["keyframes"]
    # The cells look for poses at about their own times, and the keyframe search at any.
    return ["best", "keyframes"] if len(query.times) > 1 and np.min(query.stiffness, initial=1) < _LOOSE else ["best"]


def by_motion(catalog: Catalog, query: Example | Poses, demand: Demand, body: Body) -> Matches:
    targets = targets_of(query, body)
    proposals = zip(*(propose(catalog, targets, PROPOSERS[name], demand) for name in _methods(query)), strict=True)
    matches = rank(catalog, zip(targets, (reduce(Runs.__or__, own) for own in proposals), strict=True))
    return originals_first(catalog, targets, matches)
