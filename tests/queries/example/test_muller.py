import itertools

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from mocap_search.kernels.intervals import address
from mocap_search.queries.example.methods import muller
from tests.frames import any_of, lists_from, runs_of, words_from

WALK = [0b11, 0b01, 0b11, 0b10, 0b11, 0b01, 0b11, 0b10, 0b11, 0b01]
"""The paper's eq. 3. It counts segments from 1."""

words = st.integers(0, 3)
libraries = st.lists(st.lists(words, min_size=1, max_size=25), min_size=1, max_size=3)


def hits(takes, fuzzy_sets, known=0, find=muller.adaptive_hits):
    lists, steps = lists_from(takes), list(map(any_of, fuzzy_sets))
    return find(lists.frames, steps, known, lists.runs(steps[known])).tolist()


def test_the_papers_exact_hits_are_4_and_8():
    assert [second for second, _ in hits([WALK], [{0b10}, {0b11}, {0b01}], 1, muller.exact_hits)] == [4, 8]


def test_the_papers_adaptive_fuzzy_hits_go_on_at_3_and_6_and_at_7_and_10():
    assert (np.array(hits([WALK], [{0b00, 0b01}, {0b10, 0b11}, {0b00, 0b01}])) + 1).tolist() == [[3, 6], [7, 10]]


@given(
    libraries,
    st.lists(st.sets(words, min_size=1, max_size=3) | st.builds(lambda word: {word}, words), min_size=2, max_size=4),
    st.integers(2, 5),
)
@example([[0], [1]], [{0}, {1}], 2)
def test_adaptive_hits_agree_with_reading_through(takes, fuzzy_sets, stride):
    expected = []
    for number, take in enumerate(takes):
        for start in range(len(take)):
            bounds = [start]
            for fuzzy_set in fuzzy_sets:
                bounds.append(bounds[-1] + len(list(itertools.takewhile(fuzzy_set.__contains__, take[bounds[-1] :]))))
            if len(set(bounds)) == len(bounds) and (start == 0 or take[start - 1] not in fuzzy_sets[0]):
                expected.append(address(number, np.array(bounds)).tolist())
    borders = [bounds[1:-1] for bounds in expected]
    for known, fuzzy_set in enumerate(fuzzy_sets):
        assert hits(takes, fuzzy_sets, known) == borders
        frames, steps = words_from(takes), list(map(any_of, fuzzy_sets))
        touched = [
            address(n, at)
            for n, take in enumerate(takes)
            for at in range(0, len(take), stride)
            if take[at] in fuzzy_set
        ]
        some = frames.whole(steps[known], runs_of(touched))
        found = muller.adaptive_hits(frames, steps, known, some).tolist()
        assert all(hit in borders for hit in found)
        assert all(hit[1:-1] in found for hit in expected if any(hit[known] <= at < hit[known + 1] for at in touched))
        if not any(a & b for a, b in itertools.pairwise(fuzzy_sets)):
            assert muller.exact_hits(frames, steps, known, some).tolist() == found
