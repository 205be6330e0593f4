"""Narrowing a large library for a sketch, by comparing the figures with the IVF centroids instead of every row."""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from ...body.body import RATE
from ...features.descriptor import Rows
from ...features.laban.movement import most_nearby
from ...indexes.ivf import lists_of
from ...kernels.intervals import Runs
from ...models import ivf_centroids
from ...retrieval.context import Context
from ...retrieval.quota import Quota

_SAMPLE = 50_000


def prefiltered(context: Context, allowed: Runs, costs_of: Callable[[Rows], Floats], seconds: float) -> Runs:
    """Keep the stretches of about `seconds` with windows like every figure. `costs_of(rows)` gives (figures, rows)."""
    snapshot = context.snapshot
    # Of a larger library, the frames that are kept grow with the square root of its size.
    share = (context.tuning.sketch_frames * context.quota.ranges / Quota().ranges / max(allowed.frames, 1)) ** 0.5
    if share > 0.8:
        return allowed
    reach, windows = min(round(seconds * RATE / ivf_centroids.STEP / 2), 8), snapshot.layout(ivf_centroids.STEP)
    assignments = lists_of(snapshot, ivf_centroids.WHOLE).assignments
    totals = np.zeros(windows.origins[-1], np.float32)
    for own in costs_of(ivf_centroids.centroids()[ivf_centroids.WHOLE].rows):
        totals -= most_nearby((-own).take(assignments), reach)
    if allowed is not snapshot.everything:
        totals[~allowed.shifted(-ivf_centroids.STEP, 0).holds(windows.addresses(np.arange(len(totals))))] = np.inf
    # Good windows lie side by side, so with their surroundings they cover about twice their own frames.
    sample = totals[:: len(totals) // _SAMPLE + 1]
    starts = windows.addresses(np.flatnonzero(totals <= np.quantile(sample[sample < np.inf], share / 2)))
    return Runs.covering(starts - reach * ivf_centroids.STEP, starts + (reach + 1) * ivf_centroids.STEP - 1) & allowed
