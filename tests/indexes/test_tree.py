import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import Library, formats, starter
from mocap_search.features import levels
from mocap_search.indexes import pieces, tree, tree_pool
from mocap_search.indexes.tree import nearest_leaves
from mocap_search.indexes.tree_store import piece_tree_of
from mocap_search.kernels import elastic
from mocap_search.library import current_snapshot


def opened(library):
    """The sorted library as a new process sees it, its pieces' rows, and whether the tree had to be grown."""
    snapshot, built = current_snapshot(Library(library.path)), set()
    snapshot.progress = lambda done, total, what: built.add(what)
    found = piece_tree_of(snapshot)
    return found, np.concatenate(list(found.pieces.load(snapshot))), "index tree" in built


@given(st.lists(st.integers(1, 300), min_size=1, max_size=4))
def test_pieces_cover_every_row_and_no_more(frames):
    cut = pieces.Pieces.of(np.array(frames))
    for take, count in enumerate(frames):
        assert set(cut.rows[cut.takes == take].flat) == set(range(len(range(0, count, levels.STEP))))
    assert (cut.lasts - cut.firsts < pieces.ROWS).all()


def test_a_pieces_keyframes_are_the_first_of_each_pose():
    found = pieces.keyframes(np.array([0, 0, 5, 5, 0, 9, 5, 5, 0, 0, 9, 9], np.float32).reshape(1, -1, 1))
    assert found.counts.tolist() == [3]
    assert found.rows[0, :, 0].tolist() == [0, 5, 9, 9, 9, 9]


def test_growing_compares_a_bounded_number_of_pairs_and_reports_progress(monkeypatch):
    rng = np.random.default_rng(0)
    rows = (rng.integers(-60, 60, (1500, 1, levels.SIZE)) + np.zeros((1, pieces.ROWS, 1))).astype(np.int8)
    sizes, told, distances = [], [], elastic.distances
    monkeypatch.setattr(elastic, "distances", lambda a, b: sizes.append(min(len(a), len(b))) or distances(a, b))

    grown, leaves = tree.grow(
        lambda level: rows[..., level == levels.LEVEL_OF].__getitem__, len(rows), lambda *step: told.append(step)
    )

    assert max(sizes) <= 160
    assert np.bincount(grown.parents[1:]).max() <= tree.MOST_CHILDREN
    assert (grown.levels[leaves] == tree.LEAF).all()
    assert told == sorted(told)
    assert told[-1][0] == told[-1][1]


def test_branches_that_are_grown_on_processes_make_the_same_tree():
    rng = np.random.default_rng(0)
    rows = (rng.integers(-60, 60, (600, 1, levels.SIZE)) + rng.integers(-4, 4, (600, pieces.ROWS, 1))).astype(np.int8)

    def loader(level):
        return (rows if level is None else rows[..., level == levels.LEVEL_OF]).__getitem__

    wanted, wanted_leaves = tree.grow(loader, len(rows), lambda *_: None)
    grown, leaves, key_rows = tree_pool.grow_on_processes(loader, len(rows), lambda *_: None, 2)
    assert all(np.array_equal(array, vars(wanted)[name]) for name, array in vars(grown).items())
    assert np.array_equal(leaves, wanted_leaves)
    assert np.array_equal(key_rows, tree.all_key_rows(loader(None), len(rows)))


def test_a_piece_as_a_query_comes_to_its_own_leaf_first_and_to_every_leaf_once(own_library):
    library, rows, _ = opened(own_library)
    assert np.array_equal(library.tree.descend(rows), library.leaves)
    for number in range(0, len(rows), 7):
        visited = list(nearest_leaves(library.tree, rows[[number]], np.ones(levels.SIZE, bool)))
        assert visited[0] == library.leaves[number]
        assert sorted(visited) == np.flatnonzero(library.tree.levels == tree.LEAF).tolist()


def test_the_tree_is_kept_extended_and_grown_again_after_much_change(own_library):
    first, _, grown = opened(own_library)
    assert not grown

    formats.write_bvh(starter.make_take("run", seed=7), own_library.path / "a_new_run.bvh")
    (own_library.path / "kick_plain_L.bvh").unlink()
    own_library.update(jobs=1)
    extended, rows, grown = opened(own_library)
    assert not grown
    assert np.array_equal(extended.tree.sample_rows, first.tree.sample_rows)
    assert np.array_equal(extended.leaves, extended.tree.descend(rows))
    assert np.array_equal(extended.key_rows, pieces.key_rows(levels.restored(rows)))

    for file in [*own_library.path.glob("walk*"), *own_library.path.glob("run*")]:
        file.unlink()
    own_library.update(jobs=1)
    regrown, _, grown = opened(own_library)
    assert not grown
    assert not np.array_equal(regrown.tree.sample_rows, first.tree.sample_rows)


@pytest.mark.parametrize(
    "damage", [lambda blob: blob[:40], lambda blob: b"\xff" * 8 + blob[8:], lambda blob: "text", lambda blob: b""]
)
def test_a_damaged_tree_is_grown_again(own_library, damage):
    first, _, _ = opened(own_library)
    with closing(sqlite3.connect(own_library.index)) as connection, connection:
        (blob,) = connection.execute("SELECT data FROM structures WHERE name = 'index tree'").fetchone()
        connection.execute("UPDATE structures SET data = ? WHERE name = 'index tree'", (damage(blob),))
    again, _, grown = opened(own_library)
    assert grown
    assert np.array_equal(again.leaves, first.leaves)
