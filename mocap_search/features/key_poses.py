"""Keyframes by adaptive clustering (Liu et al. 2003, section 4.2). A cycle that repeats gives no new ones."""

import numpy as np

from ..arrays import Floats, Ints, evenly_spaced, length
from ..body.body import Body
from . import levels

_MOST_SAMPLES = 96
_THRESHOLDS = 0.12 * 1.12 ** np.arange(28)
"""Cluster radii to try, from a barely visible difference to the largest between two poses."""


def adaptive_clusters(sequences: Floats, threshold: Floats | float, most: int | None = None) -> Ints:
    """Cluster the rows of each of `sequences` (n, steps, size). Clusters (n, steps) are numbered as they appear.

    A row joins the nearest centroid within `threshold` (one, or one for each sequence), or else opens a cluster.
    A sequence that needs over `most` clusters has the number `most` among its own, which are otherwise wrong.
    """
    count, steps, size = sequences.shape
    most = most or steps
    # The sequences are innermost in memory, so that each operation runs along them.
    centroids, sizes = np.zeros((most, size, count), sequences.dtype), np.zeros((most, count), sequences.dtype)
    clusters, opened = np.zeros((steps, count), np.int64), np.zeros(count, np.int64)
    for step, rows in enumerate(np.ascontiguousarray(sequences.transpose(1, 2, 0))):
        width = min(int(opened.max(initial=0)) + 1, most)
        offsets = centroids[:width] - rows
        squared = np.where(sizes[:width] > 0, np.einsum("wsn,wsn->wn", offsets, offsets), np.inf)
        new = squared.min(axis=0) > np.square(threshold)
        clusters[step] = np.where(new, opened, squared.argmin(axis=0))
        opened += new
        joined = np.arange(width)[:, None] == clusters[step]
        sizes[:width] += joined
        offsets /= np.where(joined, sizes[:width], np.inf)[:, None]
        centroids[:width] -= offsets
    return np.minimum(clusters.T, most)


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
