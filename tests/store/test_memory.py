import sqlite3
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pytest

from mocap_search import Example, InGroup, Library, Pattern, Sketch, Template, Words, starter
from mocap_search.library import current_snapshot
from mocap_search.store import memory
from mocap_search.store.database import repair, schema
from mocap_search.store.snapshot import Snapshot
from mocap_search.store.update.filling import filling_pages

MB = 1_000_000
KICK = starter.make_take("kick", seed=1)
QUERIES = [
    *(Example(KICK, method=method) for method in ("best", "fuzzy", "keys", "tree")),
    Pattern("kick or jumping_jack"),
    Template([KICK]),
    Words("walk"),
    InGroup([1]),
    Sketch([[(0, 0), (0, 3), (-3, 3)]], subject="path"),
    Sketch([[(x, 0), (x + 0.6, 0), (x + 0.6, 1.8), (x, 1.8), (x, 0)] for x in (0, 1)], subject="boxes"),
]


@dataclass
class Holder:
    parts: object


def test_a_size_counts_shared_arrays_once_and_estimates_long_collections():
    array = np.zeros(MB, np.uint8)
    assert memory.size_of(Holder([array, array[:5], {"again": array}]), set()) == pytest.approx(MB, rel=0.01)
    assert memory.size_of({n: [bytes(1000)] for n in range(1000)}, set()) == pytest.approx(1.2 * MB, rel=0.1)


def test_the_cache_drops_the_oldest_values_but_none_that_this_call_has_used():
    cache, made = memory.Cache(2.5 * MB), []

    def call(names):
        since = next(cache.clock)
        for name in names:
            cache.get(name, lambda name=name: made.append(name) or np.zeros(MB, np.uint8), since)

    for names in ("a", "b", "a", "c", "a", "b", "defdef"):
        call(names)
    assert "".join(made) == "abcbdef"


def test_after_an_update_no_kind_of_query_reads_a_body_or_writes_and_none_needs_a_cache(own_library, monkeypatch):
    monkeypatch.setattr(Snapshot, "save", lambda *_: pytest.fail("a search built what an update should store"))
    hits = list(map(own_library.search, QUERIES))
    assert all(hits)
    monkeypatch.setattr(memory, "LEAST_BYTES", 0)
    monkeypatch.setattr(memory, "BYTES_AN_HOUR", 0)
    assert list(map(Library(own_library.path).search, QUERIES)) == hits


def test_an_update_that_grows_the_tree_leaves_the_sidecar_sealed(own_library):
    for file in own_library.path.glob("[kw]*.bvh"):
        file.unlink()
    own_library.update(jobs=1)
    assert repair.is_sealed(current_snapshot(own_library).sidecar)


def test_rows_are_ordered_so_that_they_fill_the_pages():
    sizes = np.random.default_rng(0).lognormal(7, 1.1, 1500).astype(int).tolist()
    rows = [(300, "kind", piece, 1 << 31, bytes(size)) for piece, size in enumerate(sizes)]

    def file_size(ordered):
        with closing(sqlite3.connect(":memory:")) as connection:
            schema.create(connection)
            connection.executemany("INSERT INTO derived VALUES (?, ?, ?, ?, ?)", ordered)
            return len(connection.serialize())

    assert sorted(filling_pages(rows, tuple)) == rows
    assert file_size(filling_pages(rows, tuple)) < 1.09 * sum(sizes) < 0.92 * file_size(rows)
