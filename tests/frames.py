"""Between `Runs` and the plain sets that brute-force twins work on."""

import numpy as np

from mocap_search.features.laban.runs import run_length_codes
from mocap_search.indexes.conditions import Condition
from mocap_search.indexes.inverted import InvertedLists
from mocap_search.indexes.trie import KeyString
from mocap_search.kernels.intervals import Runs
from mocap_search.kernels.ragged import Layout


def runs_of(frames):
    addresses = np.array(sorted(frames), dtype=np.int64)
    return Runs.covering(addresses, addresses)


def frames_of(runs):
    return {frame for start, end in pairs_of(runs) for frame in range(start, end + 1)}


def layout_of(takes, spare=0):
    return Layout.of(np.array([len(take) + spare for take in takes], int))


def string_from(takes):
    """From a letter for each frame."""
    codes = [run_length_codes(np.array(take, np.uint8)[:, None]) for take in takes]
    return KeyString.of(np.concatenate(codes), layout_of(takes, 1))


def lists_from(takes):
    return InvertedLists.build((np.array(take, np.uint64) for take in takes), layout_of(takes))


def words_from(takes):
    return lists_from(takes).frames


def any_of(words):
    return Condition.of((1 << 56) - 1, lambda found: np.isin(found, np.array(list(words), np.uint64)))


def pairs_of(runs):
    return list(zip(runs.starts.tolist(), runs.ends.tolist(), strict=True))
