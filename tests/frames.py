"""Between `Runs` and the plain sets that brute-force twins work on."""

import numpy as np

from mocap_search.index.runs import Runs


def runs_of(frames):
    addresses = np.array(sorted(frames), dtype=np.int64)
    return Runs.covering(addresses, addresses)


def frames_of(runs):
    return {frame for start, end in pairs_of(runs) for frame in range(start, end + 1)}


def pairs_of(runs):
    return list(zip(runs.starts.tolist(), runs.ends.tolist(), strict=True))
