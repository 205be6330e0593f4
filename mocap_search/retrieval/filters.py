"""Keeping only the matches that a query's filters allow."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..arrays import Bools, Floats, length
from ..body.body import RATE, Body
from ..features import faults
from ..kernels.intervals import Runs
from ..kernels.ragged import range_means
from ..motion.resampling import rate_of_change, smooth
from ..store.columns import Derived
from ..store.snapshot import Snapshot
from .context import Context
from .matches import Matches
from .query import Query
from .quota import Quota
from .ranking import ranked

_CENTIMETRES = 100
_Test = Callable[[Matches], Bools]


def _ground_speed(body: Body) -> Floats:
    # Smoothed, so that swaying on the spot is no travel.
    speeds = length(smooth(rate_of_change(body["hips"][:, :2], RATE), RATE // 4))
    stored: Floats = np.minimum(np.rint(speeds * _CENTIMETRES), 60_000)
    return stored


SPEED = Derived("speed", 1, _ground_speed, np.uint16)
POP, SLIDE = 1, 2
FAULTS = Derived("faults", 2, lambda body: POP * faults.pops(body) + SLIDE * faults.slides(body), np.uint8)


def means(snapshot: Snapshot, kind: Derived, matches: Matches) -> Floats:
    """Average a per-frame column over each match."""
    values = snapshot.ragged(kind, np.unique(matches.takes))
    return range_means(values.rows, values.layout.places(matches.starts), matches.lengths)


def speeds(snapshot: Snapshot, matches: Matches) -> Floats:
    """Return each match's mean travel over the ground, in metres a second."""
    return means(snapshot, SPEED, matches) / _CENTIMETRES


def _between(values: Floats, bounds: Sequence[float | None]) -> Bools:
    least, most = bounds
    return (values >= (least or 0) - 1e-6) & (values <= (np.inf if most is None else most + 1e-6))


def passing(context: Context, query: Query, matches: Matches, allowed: Runs) -> Matches:
    """Keep the matches that pass the query's filters. Those that rank too low to be hits may be dropped untested."""
    snapshot = context.snapshot
    if allowed is not snapshot.everything:
        matches = matches[allowed.holds(matches.middles)]
    if query.length:
        matches = matches[_between((matches.ends - matches.starts) / RATE, query.length)]
    tests: list[tuple[object, _Test]] = [
        (query.speed, lambda left: _between(speeds(snapshot, left), query.speed)),
        (query.clean, lambda left: means(snapshot, FAULTS, left) == 0),
    ]
    for field, allows in (kind.filter for kind in context.kinds.values() if kind.filter):
        text = getattr(query, field)
        tests.append((text.strip(), partial(allows, context, text)))
    wanted = [test for is_wanted, test in tests if is_wanted]
    return _best_passing(context, query, matches, wanted) if wanted else matches


def _best_passing(context: Context, query: Query, matches: Matches, tests: Sequence[_Test]) -> Matches:
    """Test ever more takes, as each must be loaded, until enough matches have passed that rank above all untested."""
    matches = ranked(matches, context.kinds.of(query).score_digits)
    _, bests, takes = np.unique(matches.takes, return_index=True, return_inverse=True)
    enough = Quota(context.quota.ranges + context.tuning.spare_remote_hits, context.quota.per_take)
    passes, tested, count = np.zeros(len(matches), bool), 0, len(bests) if query.exhaustive else enough.limit
    while True:
        end = np.sort(bests)[count] if count < len(bests) else len(matches)
        left = np.flatnonzero((bests[takes] >= tested) & (bests[takes] < end))
        for test in tests:
            left = left[test(matches[left])]
        passes[left] = True
        if end == len(matches) or enough.is_met_by(matches[:end][passes[:end]].covered()):
            return matches[passes]
        tested, count = end, 2 * count
