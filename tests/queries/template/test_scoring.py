import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search.queries.template.scoring import disagreement, disjoint, followed_by
from mocap_search.retrieval.matches import Matches


def random_matches(rng, count):
    starts = rng.integers(0, 40, count) * 2
    return Matches(starts, starts + rng.integers(2, 8, count) * 2, rng.random(count), np.zeros(count, bool))


def rows(matches):
    return list(zip(matches.starts.tolist(), matches.ends.tolist(), matches.scores.tolist(), strict=True))


@given(st.integers(0, 10_000))
def test_a_cell_costs_the_share_of_the_cared_for_features_that_differ(seed):
    rng = np.random.default_rng(seed)
    template, bits = rng.choice([0, 0.5, 1], (6, 3)), rng.integers(0, 2, 3)
    slopes, offsets = disagreement(template)
    expected = [(column != bits)[column != 0.5].sum() / max((column != 0.5).sum(), 1) for column in template]
    assert slopes @ bits + offsets == pytest.approx(expected)


@given(st.integers(0, 10_000), st.integers(0, 8), st.integers(0, 8), st.integers(0, 12), st.integers(0, 8))
def test_a_chain_takes_the_best_match_that_each_one_follows(seed, first_count, second_count, pause, overlap):
    rng = np.random.default_rng(seed)
    earlier, later, expected = random_matches(rng, first_count), random_matches(rng, second_count), []
    for start, end, score in rows(later):
        options = [(s, a) for a, b, s in rows(earlier) if -overlap <= start - b <= pause and a < start and b < end]
        if options:
            expected.append((max(options)[1], end, max(options)[0] + score))
    assert rows(followed_by(earlier, later, pause=pause, overlap=overlap)) == expected


@given(st.integers(0, 10_000), st.integers(0, 14))
def test_disjoint_matches_are_those_that_taking_the_best_first_leaves(seed, count):
    matches, kept = random_matches(np.random.default_rng(seed), count), []
    for start, end, score in sorted(rows(matches), key=lambda row: -row[2]):
        if all(min(end, b) - max(start, a) <= 2 for a, b, _ in kept):
            kept.append((start, end, score))
    found = disjoint(matches)
    assert [(start, score) for start, _, score in rows(found)] == [(start, score) for start, _, score in sorted(kept)]
    assert (found.starts[1:] > found.ends[:-1]).all()
