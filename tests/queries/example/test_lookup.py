"""What a large library bounds, with the bounds brought down to the starter library's size."""

import pytest

from mocap_search import Example, InGroup, Pattern, starter
from mocap_search.indexes import key_strings
from mocap_search.queries.example.methods import keys, lookup
from mocap_search.retrieval.tuning import Tuning
from tests.searching import search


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
def test_long_lists_are_read_where_they_promise_most_unless_exhaustive(starter_library, kick, asked, method):
    tuning = Tuning(posting_frames=2, voting_frames=20, voting_sample_frames=500)
    truth = search(starter_library, Example(kick, method=method, exhaustive=True), tuning)
    assert not asked
    hits = search(starter_library, Example(kick, method=method), tuning)
    assert asked
    assert hits[0].file == truth[0].file


@pytest.mark.parametrize(
    "options", [{"method": "keyframes"}, {"method": "fuzzy"}, {"method": "exact", "mismatches": 1}]
)
def test_chosen_features_lose_no_hit_to_a_bound(starter_library, kick, asked, options):
    query = Example(kick, features=["foot_fast.R"], **options)
    every = starter_library.search(query, limit=100)
    assert search(starter_library, query, Tuning(posting_frames=1), limit=100) == every
    assert asked


def test_a_common_pattern_ranks_its_longest_states_unless_exhaustive(starter_library):
    def lengths(**options):
        query = Pattern("support: both", **options)
        hits = search(starter_library, query, Tuning(pattern_occurrences=0.05), limit=100, per_take=100)
        return sorted(round(hit.end - hit.start, 3) for hit in hits)

    every = lengths(exhaustive=True)
    assert len(every) > 20
    assert lengths() == every[-5:]


def test_portions_give_the_hits_of_the_whole_library(starter_library, kick, monkeypatch):
    queries = [
        *map(Pattern, ("kick.R", "support: both air both", "knee_bent.L then foot_fast.R within 1s")),
        Pattern("walk", effort="not sudden"),
        Example(kick, method="keys"),
    ]
    tuning = Tuning(voting_frames=20, voting_sample_frames=500)
    whole = [search(starter_library, query, tuning) for query in queries]
    monkeypatch.setattr(key_strings, "_PORTION", 1000)
    assert all(whole)
    assert [search(starter_library, query, tuning) for query in queries] == whole


def test_a_common_pattern_stops_at_the_portion_that_gives_enough(starter_library, monkeypatch):
    read, string = set(), key_strings.KeyStrings.string
    monkeypatch.setattr(key_strings, "_PORTION", 1000)
    monkeypatch.setattr(key_strings.KeyStrings, "string", lambda own, key: read.update(own.numbers) or string(own, key))
    tuning, takes = Tuning(enough_occurrences=0.05), starter_library.info().takes
    assert len(search(starter_library, Pattern("support: both"), tuning)) >= 5
    assert len(read) < takes / 2
    search(starter_library, Pattern("support: both", exhaustive=True), tuning)
    assert len(read) == takes


def test_a_large_group_lists_the_leaves_around_its_typical_piece(starter_library):
    tuning = Tuning(group_pieces=0.01)
    some, every = (search(starter_library, InGroup((), exhaustive=each), tuning, limit=100) for each in (False, True))
    assert 1 < len(some) < len(every)
    assert some[0] == every[0]
