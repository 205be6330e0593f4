"""Fit the inverted file's centroids to the CMU takes that may be learnt from, after the encoder has been trained.

No labels are used. Each take counts with its mirror image. Sidecars notice new centroids, and assign their takes again.
"""

from pathlib import Path

import numpy as np

from mocap_search.arrays import Floats
from mocap_search.features import descriptor
from mocap_search.models import encoder, ivf_centroids
from mocap_search.store.columns import coarse_rows
from tools.train.corpus import bodies, cmu_takes

WHOLE_CELLS, PART_CELLS = 4096, 512
ROUNDS = 8


def fit(name: str, windows: Floats) -> descriptor.Rows:
    """k-means under the similarity by which windows are filed."""
    count = WHOLE_CELLS if name == ivf_centroids.WHOLE else PART_CELLS
    rows = windows[np.random.default_rng(0).choice(len(windows), count, replace=False)]
    for _ in range(ROUNDS):
        nearest = ivf_centroids.Centroids(name, rows).nearest(windows)
        members = np.bincount(nearest, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(nearest, column, count) for column in windows.T])
        rows = np.where(members > 0, sums / np.maximum(members, 1), rows).astype(np.float32)
    if name != ivf_centroids.WHOLE:
        rows *= np.pad(descriptor.columns_of([name]), (0, encoder.CODE_SIZE))
    return np.rint(rows).astype(np.int8)


def fit_all(cmu: Path) -> None:
    takes = cmu_takes(cmu)
    described = (descriptor.describe(body) for body in bodies(takes))
    windows = np.concatenate(
        [ivf_centroids.windows(coarse_rows(rows, encoder.current()(rows)[1])) for rows in described]
    )
    own, code = np.split(windows, [descriptor.SIZE], axis=1)
    windows = np.vstack([windows, np.hstack([descriptor.mirrored(own), code])])
    np.savez_compressed(ivf_centroids.CENTROIDS_FILE, **{name: fit(name, windows) for name in ivf_centroids.SETS})
    print(f"Fitted to {len(windows)} windows of {len(takes)} files.")
