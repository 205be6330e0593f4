from itertools import groupby

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mocap_search import Library, MocapError, Pattern, Template, starter
from mocap_search.features.laban import KEYS, evaluate_keys
from mocap_search.formats import write_bvh
from mocap_search.indexes import key_strings
from mocap_search.indexes.trie import END
from mocap_search.kernels.intervals import address
from mocap_search.library import current_snapshot
from mocap_search.store.database import plain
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


def test_a_library_s_strings_are_those_of_its_bodies(own_library):
    snapshot = current_snapshot(own_library)
    keys = [KEYS[name] for name in ("support", "arm_depth.L", "knee_bent.L", "hand_fast.R")]
    takes = [evaluate_keys(body, keys) for body in snapshot.bodies(range(len(snapshot.takes)))]
    key_strings.prepare(snapshot, keys)
    for column, key in enumerate(keys):
        expected = string_from([take[:, column] for take in takes])
        assert np.array_equal(key_strings.string_of(snapshot, key).codes, expected.codes)
        assert expected.has({1}).any()


def test_keys_are_computed_in_one_pass_and_only_for_takes_that_lack_them(own_library, monkeypatch):
    calls = []
    monkeypatch.setattr(
        key_strings, "evaluate_keys", lambda body, keys: calls.append(body) or evaluate_keys(body, keys)
    )
    pattern, told = Pattern("support: both and width: narrow"), []
    hits = own_library.search(pattern, progress=lambda done, total, _: told.append((done, total)))
    count = own_library.info().takes
    assert (len(calls), told[-1]) == (count, (count, count))
    assert Library(own_library.path).search(pattern) == hits
    write_bvh(starter.make_take("walk", seed=99), own_library.path / "new.bvh")
    own_library.update(jobs=1)
    own_library.search(pattern)
    assert len(calls) == count + 1


def test_a_template_search_frees_the_keys_which_then_load_again(own_library):
    snapshot, pattern, key = current_snapshot(own_library), Pattern("support: both"), KEYS["support"]
    hits, before = own_library.search(pattern), key_strings.string_of(snapshot, key).codes
    assert key_strings.string_of(snapshot, key).codes is before
    own_library.search(Template([starter.make_take("kick", seed=seed) for seed in (1, 2)]))
    assert key_strings.string_of(snapshot, key).codes is not before
    assert own_library.search(pattern) == hits


@pytest.mark.parametrize("codes", [[], [END] * 11, [0, 16 * 9999 + END] * 11, [5, 3, END] * 11])
def test_stored_keys_that_do_not_fit_their_take_are_refused(own_library, codes):
    own_library.search(Pattern("walk"))
    with current_snapshot(own_library).sidecar.writing() as connection:
        blob = plain.pack(np.array(codes, np.uint32))
        connection.execute("UPDATE derived SET data = ? WHERE kind = 'body keys' AND take = 2", (blob,))
    with pytest.raises(MocapError, match="damaged"):
        Library(own_library.path).search(Pattern("walk"))
