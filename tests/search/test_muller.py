import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.index.inverted import InvertedLists
from mocap_search.index.runs import address
from mocap_search.search import muller

WALK = [0b11, 0b01, 0b11, 0b10, 0b11, 0b01, 0b11, 0b10, 0b11, 0b01]
"""The paper's eq. 3. It counts segments from 1."""

words = st.integers(0, 3)
libraries = st.lists(st.lists(words, min_size=1, max_size=25), min_size=1, max_size=3)


def lists_of(takes):
    return InvertedLists.build(np.concatenate(takes).astype(np.uint64), np.array([len(take) for take in takes]))


def fuzzy_hits(lists, fuzzy_sets):
    return muller.adaptive_hits([lists.runs(np.isin(lists.words, list(each))) for each in fuzzy_sets])


def test_the_papers_exact_hits_are_4_and_8():
    lists = lists_of([np.repeat(WALK, [3, 1, 4, 1, 5, 9, 2, 6, 5, 3])])
    assert (muller.exact_hits(lists, np.array([0b10, 0b11, 0b01], np.uint64)) + 1).tolist() == [4, 8]


def test_the_papers_adaptive_fuzzy_hits_are_2_and_6():
    hits = fuzzy_hits(lists_of([WALK]), [{0b00, 0b01}, {0b10, 0b11}, {0b00, 0b01}])
    assert (hits[:, :3] + 1).tolist() == [[2, 3, 6], [6, 7, 10]]


@given(libraries, st.lists(words, min_size=1, max_size=4))
def test_exact_hits_agree_with_reading_through(takes, query):
    query = [word for word, _ in itertools.groupby(query)]
    expected, before = [], 0
    for take in takes:
        segments = [word for word, _ in itertools.groupby(take)]
        expected += [before + k for k in range(len(segments)) if segments[k : k + len(query)] == query]
        before += len(segments)
    assert muller.exact_hits(lists_of(takes), np.array(query, np.uint64)).tolist() == expected


@given(libraries, st.lists(st.sets(words, min_size=1, max_size=3), min_size=1, max_size=4))
def test_adaptive_hits_agree_with_reading_through(takes, fuzzy_sets):
    expected = []
    for number, take in enumerate(takes):
        for start in range(len(take)):
            bounds = [start]
            for fuzzy_set in fuzzy_sets:
                bounds.append(bounds[-1] + len(list(itertools.takewhile(fuzzy_set.__contains__, take[bounds[-1] :]))))
            if len(set(bounds)) == len(bounds) and (start == 0 or take[start - 1] not in fuzzy_sets[0]):
                expected.append(address(number, np.array(bounds)).tolist())
    assert fuzzy_hits(lists_of(takes), fuzzy_sets).tolist() == expected
