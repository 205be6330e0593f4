"""What a large library bounds, with the bounds brought down to the starter library's size."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import Example, InGroup, Pattern, starter
from mocap_search.search import groups, keys, lookup
from mocap_search.search.choosing import best_of_takes
from mocap_search.search.patterns import query as pattern_query


@pytest.fixture(scope="module")
def kick():
    return starter.make_take("kick", seed=3)


@pytest.fixture
def asked(monkeypatch):
    """How many frames were called promising, each time."""
    frames, promising = [], lookup.promising

    def counted(*arguments):
        frames.append((runs := promising(*arguments)).frames)
        return runs

    for module in (lookup, keys):
        monkeypatch.setattr(module, "promising", counted)
    return frames


@pytest.mark.parametrize("method", ["exact", "fuzzy", "keyframes", "keys"])
def test_long_lists_are_read_where_they_promise_most_unless_exhaustive(
    starter_library, kick, asked, monkeypatch, method
):
    monkeypatch.setattr(lookup, "_FRAMES_A_HIT", 2)
    monkeypatch.setattr(keys, "_FRAMES_A_HIT", 20)
    monkeypatch.setattr(keys, "_SAMPLE_FRAMES", 500)
    truth = starter_library.search(Example(kick, method=method, exhaustive=True))
    assert not asked
    hits = starter_library.search(Example(kick, method=method))
    assert asked
    assert hits[0].file == truth[0].file


@pytest.mark.parametrize(
    "options", [{"method": "keyframes"}, {"method": "fuzzy"}, {"method": "exact", "mismatches": 1}]
)
def test_chosen_features_lose_no_hit_to_a_bound(starter_library, kick, asked, monkeypatch, options):
    query = Example(kick, features=["foot_fast.R"], **options)
    every = starter_library.search(query, limit=100)
    monkeypatch.setattr(lookup, "_FRAMES_A_HIT", 1)
    assert starter_library.search(query, limit=100) == every
    assert asked


def test_a_common_pattern_ranks_its_longest_states_unless_exhaustive(starter_library, monkeypatch):
    def lengths(**options):
        hits = starter_library.search(Pattern("support: both", **options), limit=100, per_take=100)
        return sorted(round(hit.end - hit.start, 3) for hit in hits)

    monkeypatch.setattr("mocap_search.search.demand.Demand.ranges", 1)
    monkeypatch.setattr(pattern_query, "_COMPARED", 5)
    every = lengths(exhaustive=True)
    assert len(every) > 20
    assert lengths() == every[-5:]


def test_a_large_group_lists_the_leaves_around_its_typical_piece(starter_library, monkeypatch):
    monkeypatch.setattr("mocap_search.search.demand.Demand.ranges", 1)
    monkeypatch.setattr(groups, "_PIECES_A_HIT", 1)
    some, every = (starter_library.search(InGroup((), exhaustive=each), limit=100) for each in (False, True))
    assert 1 < len(some) < len(every)
    assert some[0] == every[0]


@given(st.lists(st.integers(0, 3), max_size=40), st.integers(1, 5), st.integers(1, 3), st.integers(0, 99))
def test_the_best_of_takes_agree_with_going_down_the_scores(takes, count, per_take, seed):
    scores, expected = np.random.default_rng(seed).random(len(takes)), []
    for place in np.argsort(-scores):
        if sum(takes[other] == takes[place] for other in expected) < per_take:
            expected.append(place)
    assert best_of_takes(np.array(takes, int), scores, count, per_take).tolist() == expected[:count]
