"""Method `best`: time warping on the coarse rows of the whole library proposes ranges for the fine ones."""

from collections.abc import Iterator

import numpy as np

from ..index.catalog import Catalog
from ..index.derived import COARSE, learnt
from ..index.runs import Runs, take_of
from .demand import Demand
from .matching import Tape, find, tapes, warping_matcher
from .target import Target

_SPARE = 4
"""How many coarse matches are looked at for each one that is wanted."""


def _coarse_tapes(catalog: Catalog) -> list[Tape]:
    rows = catalog.arrays(learnt().coarse, range(len(catalog.takes)))
    return list(tapes(zip(catalog.everything.starts.tolist(), rows, strict=True), COARSE.step))


def propose(catalog: Catalog, target: Target, demand: Demand) -> Iterator[Runs]:
    wanted = _SPARE * demand.ranges
    margin = COARSE.step + target.frames // 4
    if catalog.everything.frames <= wanted * target.frames / 2:
        yield catalog.everything
        return
    coarse = catalog.kept((COARSE, learnt()), lambda: _coarse_tapes(catalog))
    matches = find(warping_matcher(target, coarse=True), coarse, mirrored=target.mirrored)
    # One long take must not use up the candidates.
    matches = matches[np.lexsort((-matches.scores, take_of(matches.starts)))]
    takes = take_of(matches.starts)
    matches = matches[np.arange(len(takes)) - np.searchsorted(takes, takes) < 2 * demand.per_take + 1]
    chosen = matches[np.argsort(-matches.scores, kind="stable")[:wanted]]
    yield Runs.covering(chosen.starts - margin, chosen.ends + COARSE.step + margin)
