"""Fuzzy sets that the user gives, mismatches, and queries across the feature sets."""

from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import Example, MocapError, starter
from mocap_search.features.relational import mask_of
from mocap_search.kernels.intervals import Runs, address
from mocap_search.library_internals import example_steps
from mocap_search.queries import query_from_json, query_to_json
from mocap_search.queries.example.methods import muller
from mocap_search.queries.example.steps import Step
from tests.frames import frames_of, words_from

takes = st.lists(st.lists(st.integers(0, 7), min_size=1, max_size=14), min_size=1, max_size=3)
fuzzy_sets = st.lists(st.sets(st.integers(0, 7), min_size=1, max_size=4), min_size=1, max_size=4)


def segments_of(takes, mask=7):
    origins = address(np.arange(len(takes)), 0)
    return words_from(takes).segments(Runs(origins, origins + [len(take) - 1 for take in takes]), mask)


def hits_by_hand(takes, sets, most, places):
    for number, take in enumerate(takes):
        segments = [(word, len(list(frames))) for word, frames in groupby(take)]
        edges = np.cumsum([0, *(length for _, length in segments)])
        for first in range(len(segments)):
            if first and {segments[first - 1][0], segments[first][0]} <= sets[0]:
                continue
            borders, missed = [first], []
            for place, words in enumerate(sets):
                at = borders[-1]
                while at < len(segments) and segments[at][0] in words:
                    at += 1
                if at == borders[-1]:
                    at, missed = at + 1, [*missed, place]
                borders.append(at)
            if borders[-1] <= len(segments) and len(missed) <= most and (places is None or set(missed) <= places):
                yield address(number, edges[borders]).tolist()


@given(takes, fuzzy_sets, st.integers(0, 2), st.none() | st.sets(st.integers(0, 3)))
def test_mismatch_hits_agree_with_walking_every_take(takes, sets, most, places):
    segments = segments_of(takes)
    steps = [segments.runs(np.isin(segments.words, list(words))) for words in sets]
    found = muller.mismatch_hits(steps, segments, most, places).tolist()
    assert found == list(hits_by_hand(takes, sets, most, places))


@given(takes, st.integers(0, 7))
def test_segments_under_a_mask_are_those_of_the_masked_words(takes, mask):
    coarse, expected = segments_of(takes, mask), segments_of([np.array(take) & mask for take in takes])
    for name in ("starts", "lengths", "words"):
        assert np.array_equal(getattr(coarse, name), getattr(expected, name))
    words = {int(address(n, frame)): word & mask for n, take in enumerate(takes) for frame, word in enumerate(take)}
    assert frames_of(coarse.runs(coarse.words > 1)) == {frame for frame, word in words.items() if word > 1}


def test_a_step_reads_as_written_and_mirrors():
    text = "not foot_raised.R and knee_bent.R or root_fast"
    knee, foot, root = (mask_of([name]) for name in ("knee_bent.R", "foot_raised.R", "root_fast"))
    words = np.array([0, knee, knee | foot, knee | foot | root], np.uint64)
    assert Step.parse(text).admits(words).tolist() == [False, True, False, True]
    assert str(Step.parse(text)) == text
    assert str(Step.parse(text, mirrored=True)) == text.replace(".R", ".L")


@pytest.fixture(scope="module")
def kick():
    return starter.make_take("kick", seed=3)


def actions(library, query):
    return {hit.file.split("_")[0] for hit in library.search(query, limit=100)}


def test_steps_across_feature_sets_find_only_what_follows_them(starter_library, kick):
    steps = ["not thigh_lifted.R", "thigh_lifted.R and not body_low and not thigh_lifted.L", "not foot_raised.R"]
    steps[0] += " or not foot_raised.R"
    steps[1] += " and foot_raised.R"
    hits = starter_library.search(Example(kick, method="fuzzy", steps=steps), limit=100)
    assert {(hit.file[:4], hit.file[-5], hit.mirrored) for hit in hits[:4]} <= {
        ("kick", "R", False),
        ("kick", "L", True),
    }
    assert not {"wave", "punch", "squat"} & {hit.file.split("_")[0] for hit in hits}


def test_a_mismatch_is_allowed_only_where_the_user_says(starter_library, kick):
    steps = ["not foot_raised.R", "spine_level", "not foot_raised.R"]  # A kick's middle step is another.

    def found(**options):
        return actions(starter_library, Example(kick, method="fuzzy", steps=steps, **options))

    assert not found()
    assert "kick" in found(mismatches=1)
    assert "kick" in found(mismatches=1, mismatch_at=[2])
    assert not found(mismatches=2, mismatch_at=[1, 3])
    with pytest.raises(MocapError, match="step 4, and the last is 3"):
        found(mismatches=1, mismatch_at=[4])


def test_written_steps_find_what_their_features_do_and_mismatches_add_to_it(starter_library, kick):
    features = ["foot_raised.R", "knee_bent.R", "thigh_lifted.R"]
    exact = Example(kick, method="exact", features=features)
    steps = example_steps(starter_library, exact)
    hits = starter_library.search(exact, limit=100)
    assert hits
    assert starter_library.search(Example(kick, method="fuzzy", steps=steps), limit=100) == hits
    looser = starter_library.search(
        Example(kick, method="exact", features=features, mismatches=len(steps) - 1), limit=100
    )
    assert {hit.file for hit in looser} > {hit.file for hit in hits}


@pytest.mark.parametrize("method", ["exact", "fuzzy"])
def test_steps_and_mismatches_need_no_chosen_features(starter_library, kick, method):
    assert starter_library.search(Example(kick, method=method, mismatches=1))[0].file.startswith("kick")
    steps = example_steps(starter_library, Example(kick))
    assert 2 <= len(steps) <= 6
    query = Example(kick, method="fuzzy", steps=steps, mismatches=1, mismatch_at=[2])
    assert starter_library.search(query_from_json(query_to_json(query)))[0].file.startswith("kick")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": ["knee_bnt.R"]}, r"knee_bent\.R"),
        ({"steps": ["knee_bent.R foot_fast.R"]}, "cannot be read"),
        ({"steps": [""]}, "cannot be read"),
        ({"steps": ["root_fast and not root_fast"]}, "opposite"),
        ({"steps": ["root_fast"], "method": "best"}, "'fuzzy'"),
        ({"mismatches": 1, "method": "best"}, "no mismatches"),
        ({"mismatches": -1}, "whole number"),
        ({"mismatch_at": [1]}, "Also give"),
    ],
)
def test_options_that_make_no_sense_are_refused(kick, options, message):
    with pytest.raises(MocapError, match=message):
        Example(kick, **{"method": "fuzzy", **options})
