from itertools import chain, groupby

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mocap_search import Library, MocapError, Pattern
from mocap_search.features.laban import KEYS, evaluate_keys
from mocap_search.features.laban.runs import END
from mocap_search.indexes import key_strings
from mocap_search.kernels.intervals import address
from mocap_search.library import current_snapshot
from mocap_search.store import columns
from mocap_search.store.database import plain
from mocap_search.store.database.sidecar import Sidecar
from tests.frames import pairs_of, runs_of, string_from

LETTERS = st.sampled_from([0, 1, 2, END - 1])
TAKES = st.lists(st.lists(LETTERS, min_size=1, max_size=40), min_size=1, max_size=4)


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


@given(TAKES, st.sets(LETTERS), st.sets(LETTERS))
def test_places_give_back_their_frames(takes, wanted, others):
    string = string_from(takes)
    ours, theirs = (
        {int(address(n, frame)) for n, take in enumerate(takes) for frame, x in enumerate(take) if x in letters}
        for letters in (wanted, others)
    )
    assert pairs_of(string.frames(string.has(wanted))) == pairs_of(runs_of(ours))
    window = {frame for frame in ours | theirs if frame % 7}
    assert pairs_of(string.within(wanted, runs_of(window))) == pairs_of(runs_of(ours & window))


@pytest.mark.parametrize(("chosen", "portion"), [(slice(None), 10**6), (slice(1, None), 10**6), (slice(1, None), 1)])
def test_a_library_s_strings_are_those_of_its_bodies(own_library, monkeypatch, chosen, portion):
    monkeypatch.setattr(key_strings, "_PORTION", portion)
    snapshot = current_snapshot(own_library)
    strings = key_strings.KeyStrings(snapshot, np.arange(len(snapshot.takes))[chosen])
    keys = [KEYS[name] for name in ("support", "arm_depth.L", "knee_bent.L", "hand_fast.R")]
    takes = [evaluate_keys(body, keys) for body in snapshot.bodies(strings.numbers.tolist())]
    for column, key in enumerate(keys):
        expected = string_from([take[:, column] for take in takes])
        assert np.array_equal(strings.string(key).codes, expected.codes)
        assert expected.has({1}).any()


def test_portions_have_every_take_once_and_a_small_scope_is_one(starter_library, monkeypatch):
    snapshot = current_snapshot(starter_library)
    monkeypatch.setattr(key_strings, "_PORTION", snapshot.everything.frames // 3 + 1)
    whole, small = (
        [each.numbers.tolist() for each in key_strings.KeyStrings.portions(snapshot, scope)]
        for scope in (snapshot.everything, snapshot.everything[4:7])
    )
    assert (len(whole), sorted(chain(*whole)), small) == (3, list(range(len(snapshot.takes))), [[4, 5, 6]])


def test_a_run_longer_than_one_code_is_one_letter():
    string = string_from([[1] * 9000 + [2] * 4095, [0] * 4095])
    assert (string.letters.tolist(), string.lengths()[:4].tolist()) == ([1, 2, END, 0, END], [9000, 4095, 1, 4095])


@pytest.mark.parametrize("writable", [True, False])
def test_lacking_keys_are_computed_in_one_pass_and_only_once(own_library, monkeypatch, writable):
    pattern, calls, told = Pattern("support: both and width: narrow"), [], []
    hits, evaluate = Library(own_library.path).search(pattern), columns._runs_by_family
    with current_snapshot(own_library).sidecar.writing() as connection:
        connection.execute("DELETE FROM derived WHERE kind LIKE '% keys' AND take > 1")
    monkeypatch.setattr(columns, "_runs_by_family", lambda letters: calls.append(1) or evaluate(letters))
    monkeypatch.setattr(Sidecar, "can_write", lambda _: writable)
    assert own_library.search(pattern, progress=lambda done, total, _: told.append((done, total))) == hits
    count = own_library.info().takes
    assert (len(calls), told[-1]) == (count - 1, (count, count))
    assert Library(own_library.path).search(pattern) == hits
    assert len(calls) == (count - 1) * (1 if writable else 2)


@pytest.mark.parametrize("codes", [[], [END] * 11, [16 * 4000, 16 + END] * 11, [21, 19, 16 + END] * 11])
def test_stored_keys_that_do_not_fit_their_take_are_refused(own_library, codes):
    own_library.search(Pattern("walk"))
    with current_snapshot(own_library).sidecar.writing() as connection:
        blob = plain.pack(np.array(codes, np.uint16))
        connection.execute("UPDATE derived SET data = ? WHERE kind = 'body keys' AND take = 2", (blob,))
    with pytest.raises(MocapError, match="damaged"):
        Library(own_library.path).search(Pattern("walk"))
