from itertools import groupby

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from mocap_search.features.laban import KEYS, spell
from mocap_search.index import key_strings
from mocap_search.index.runs import address
from mocap_search.index.trie import END, strings_of
from tests.frames import frames_of

LETTERS = st.sampled_from([0, 1, 2, END - 1])
TAKES = st.lists(st.lists(LETTERS, min_size=1, max_size=40), min_size=1, max_size=4)


def string_from(takes):
    return strings_of([np.array(take, np.uint8)[:, None] for take in takes])[0]


@given(TAKES, st.lists(st.sets(LETTERS, min_size=1), min_size=1, max_size=5))
@example([[0, 1] * 9, [0, 1] * 5, [0, 1] * 5 + [2, 1]], [{0}, {1, 2}] * 6)
def test_the_trie_finds_what_a_scan_finds(takes, sequence):
    text = [letter for take in takes for letter in (*(letter for letter, _ in groupby(take)), END)]
    expected = [
        place
        for place in range(len(text) - len(sequence) + 1)
        if all(text[place + step] in letters for step, letters in enumerate(sequence))
    ]
    assert string_from(takes).find(sequence).tolist() == expected


@given(TAKES, st.sets(LETTERS))
def test_places_give_back_their_frames(takes, wanted):
    string = string_from(takes)
    expected = {int(address(n, frame)) for n, take in enumerate(takes) for frame, x in enumerate(take) if x in wanted}
    assert frames_of(string.frames(np.flatnonzero(string.has(wanted)))) == expected


def test_a_library_s_strings_are_those_of_its_bodies(own_library, monkeypatch):
    monkeypatch.setattr(key_strings, "_TAKES_AT_ONCE", 10)
    catalog = own_library._with_catalog(lambda catalog: catalog)
    keys = [KEYS[name] for name in ("support", "arm_depth.L", "knee_bent.L", "hand_fast.R")]
    expected = strings_of([spell(body, keys) for body in catalog.bodies(range(len(catalog.takes)))])
    for key, theirs in zip(keys, expected, strict=True):
        ours = key_strings.string_of(catalog, key)
        # Features are stored from a Body before it is rounded, so a rare frame at a threshold may differ.
        frames = [frames_of(each.frames(np.flatnonzero(each.has({1})))) for each in (ours, theirs)]
        assert len(frames[0] ^ frames[1]) <= 0.02 * len(frames[1]) * (key.values == ("off", "on"))
        assert frames[0]
