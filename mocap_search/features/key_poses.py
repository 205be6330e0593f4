"""Keyframes by adaptive clustering (Liu et al. 2003, section 4.2). A cycle that repeats gives no new ones."""

import numpy as np

from ..arrays import Floats, Ints, evenly_spaced, length
from ..body.body import Body
from . import levels

_MOST_SAMPLES = 96
_FAR = np.float32(1e30)
_THRESHOLDS = 0.12 * 1.12 ** np.arange(28)
"""Cluster radii to try, from a barely visible difference to the largest between two poses."""


def squared_distances(sequences: Floats) -> Floats:
    """From `sequences` (n, steps, size), compute those from each row to its later ones, as (steps, steps, n)."""
    # The sequences are innermost in memory, so that each operation runs along them.
    rows = np.ascontiguousarray(sequences.transpose(1, 2, 0))
    squared = np.zeros((len(rows), len(rows), len(sequences)), rows.dtype)
    for step, row in enumerate(rows):
        offsets = rows[step + 1 :] - row
        squared[step, step + 1 :] = np.einsum("rsn,rsn->rn", offsets, offsets)
    return squared


def adaptive_clusters(squared: Floats, threshold: Floats | float, most: int | None = None) -> Ints:
    """Cluster the rows of sequences by their `squared_distances`. Clusters (n, steps) are numbered as they appear.

    A row joins the nearest centroid within `threshold` (one, or one for each sequence), or else opens a cluster.
    A sequence that needs over `most` clusters has the number `most` among its own, which are otherwise wrong.
    """
    steps, _, count = squared.shape
    most = most or steps
    # A row's squared distance from a centroid is its mean one from the members, less their variance.
    sums = np.zeros((steps, most, count), squared.dtype)
    sizes, inner = np.zeros((2, most, count), squared.dtype)
    clusters, opened = np.zeros((steps, count), np.int16), np.ones(count, np.int16)
    sums[:, 0], sizes[0] = squared[0], 1
    for step in range(1, steps):
        width = min(int(opened.max(initial=0)) + 1, most)
        numbers, divisors = np.arange(width, dtype=np.int16)[:, None], np.maximum(sizes[:width], 1)
        away = (sums[step, :width] - inner[:width] / divisors) / divisors + (numbers >= opened) * _FAR
        least = away.min(axis=0)
        new = least > np.square(threshold)
        clusters[step] = np.maximum((numbers + (away > least) * np.int16(most)).min(axis=0), opened * new)
        opened += new
        joined = (numbers == clusters[step]).astype(squared.dtype)
        sizes[:width] += joined
        inner[:width] += joined * sums[step, :width]
        sums[step + 1 :, :width] += joined * squared[step, step + 1 :, None]
    return np.minimum(clusters.T, most)


def key_poses(body: Body, count: int = 5) -> list[int]:
    """Choose at most `count` frames, in order, whose poses summarise `body`. A body that keeps still has one."""
    frames = evenly_spaced(body.frames, _MOST_SAMPLES)
    rows = levels.describe(body)[frames][:, levels.POSED]
    tried = adaptive_clusters(squared_distances(rows[None]).repeat(len(_THRESHOLDS), axis=2), _THRESHOLDS)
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
