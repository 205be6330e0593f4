import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.features.relational import FEATURES, SETS, to_bits, to_words
from mocap_search.indexes.conditions import Condition, WeightedSum
from mocap_search.kernels.intervals import address
from tests.frames import frames_of, lists_from, pairs_of, runs_of, words_from

BITS = [0, 19, 20, 35, 36, 55]
"""The first and last of each set."""
words = st.sets(st.sampled_from(BITS), max_size=4).map(lambda bits: sum(1 << bit for bit in bits))
takes = st.lists(st.lists(words, min_size=1, max_size=12), min_size=1, max_size=4)


def frames_where(takes, holds):
    return {int(address(n, frame)) for n, take in enumerate(takes) for frame, word in enumerate(take) if holds(word)}


@given(takes, words, words, words, st.sampled_from([1, 40]))
def test_lists_and_frames_agree_with_reading_through(takes, word, mask, unwanted, held):
    takes = [np.repeat(take, held).tolist() for take in takes]
    lists = lists_from(takes)
    condition = Condition.like(word, mask) & ~Condition.like(unwanted, SETS["lower"] | SETS["upper"])
    expected = frames_where(takes, lambda x: not (x ^ word) & mask and (x ^ unwanted) & ~SETS["mixed"])
    assert pairs_of(lists.runs(condition)) == pairs_of(runs_of(expected))
    assert lists.feature_frames().tolist() == to_bits(np.concatenate(takes).astype(np.uint64)).sum(axis=0).tolist()
    window = runs_of(frames_where(takes, lambda x: x & unwanted)).shifted(-2, 3)
    assert pairs_of(lists.frames.within(condition, window)) == pairs_of(runs_of(expected & frames_of(window)))


def test_a_library_without_humanoids_has_empty_lists():
    assert not lists_from([]).feature_frames().any()


@given(takes, words, st.sampled_from([1, -1]))
def test_a_condition_lasts_to_the_edge_of_its_take_at_most(takes, mask, way):
    takes = [np.repeat(take, 3).tolist() for take in takes]
    fitting, every = frames_where(takes, lambda word: not word & mask), sorted(frames_where(takes, lambda _: True))
    expected = [next(count for count in range(99) if at + way * (count + 1) not in fitting) for at in every]
    assert words_from(takes).lasting(Condition.like(0, mask), np.array(every) + way, way).tolist() == expected


@given(st.integers(0, 10_000), st.integers(0, 55), st.integers(0, 56))
def test_a_words_shortfall_is_the_evidence_that_it_goes_against(seed, first, count):
    rng = np.random.default_rng(seed)
    bits, odds = rng.random((5, len(FEATURES))) < 0.5, rng.normal(size=len(FEATURES))
    odds[:first] = odds[first + count :] = 0
    expected = (bits != (odds > 0)) @ np.abs(odds)
    assert WeightedSum.shortfall(odds)(to_words(bits)) == pytest.approx(expected, abs=1e-3)
