"""Keyframes by adaptive clustering (Liu et al. 2003, section 4.2). A cycle that repeats gives no new ones."""

import numpy as np

from ..arrays import Floats, Ints, dot, evenly_spaced, length
from ..body.body import Body
from . import levels

_MOST_SAMPLES = 96
_THRESHOLDS = 0.12 * 1.12 ** np.arange(28)
"""Cluster radii to try, from a barely visible difference to the largest between two poses."""


def adaptive_clusters(sequences: Floats, threshold: Floats | float) -> Ints:
    """Cluster the rows of each of `sequences` (n, steps, size). Clusters (n, steps) are numbered as they appear.

    A row joins the nearest centroid within `threshold` (one, or one for each sequence), or else opens a cluster.
    """
    count, steps, _ = sequences.shape
    each = np.arange(count)
    centroids, sizes = np.zeros_like(sequences), np.zeros((count, steps), sequences.dtype)
    clusters, opened = np.zeros((count, steps), np.int64), np.zeros(count, np.int64)
    for step, rows in enumerate(sequences.swapaxes(0, 1)):
        width = int(opened.max(initial=0)) + 1
        offsets = centroids[:, :width] - rows[:, None]
        squared = np.where(sizes[:, :width] > 0, dot(offsets, offsets), np.inf)
        new = squared.min(axis=1) > np.square(threshold)
        clusters[:, step] = joined = np.where(new, opened, squared.argmin(axis=1))
        opened += new
        sizes[each, joined] += 1
        centroids[each, joined] -= offsets[each, joined] / sizes[each, joined, None]
    return clusters


def key_poses(body: Body, count: int = 5) -> list[int]:
    """Choose at most `count` frames, in order, whose poses summarise `body`. A body that keeps still has one."""
    frames = evenly_spaced(body.frames, _MOST_SAMPLES)
    rows = levels.describe(body)[frames][:, levels.POSED]
    tried = adaptive_clusters(np.broadcast_to(rows, (len(_THRESHOLDS), *rows.shape)).copy(), _THRESHOLDS)
    found = tried.max(axis=1) + 1
    clusters = tried[np.argmax(np.where(found <= count, found, -found))]
    # The paper shows a cluster's first frame, which is on the way to a pose. We show the frame of that first visit
    # that is least like the other clusters, which is the pose itself.
    members = clusters[:, None] == np.arange(clusters.max() + 1)
    away = length(rows[:, None] - members.T @ rows / members.sum(axis=0)[:, None])
    apartness = (np.where(members, np.inf, away) if clusters.any() else away).min(axis=1)
    visits = np.cumsum(np.diff(clusters, prepend=0) != 0)
    first_visits = visits[members.argmax(axis=0)][: max(count, 1)]
    return [int(frames[np.where(visits == visit, apartness, -1).argmax()]) for visit in first_visits]
