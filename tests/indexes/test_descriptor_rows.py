# ruff: noqa: F811
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from mocap_search import Example, Library, MocapError, starter
from mocap_search.features import descriptor
from mocap_search.kernels.intervals import Runs, address, frame_of, take_of
from mocap_search.library import current_snapshot
from mocap_search.models import encoder
from mocap_search.retrieval.matches import descriptor_batches
from mocap_search.store.columns import COARSE, DESCRIPTOR, Derived, learnt
from mocap_search.store.database import plain
from mocap_search.store.database.packing import Damaged
from tests.store.conftest import small, small_folder  # noqa: F401

KICK = Example(starter.make_take("kick", seed=7))


def change(library, statement):
    with closing(sqlite3.connect(library.index)) as connection, connection:
        assert connection.execute(statement).rowcount


def test_batches_hold_the_rows_of_their_ranges_as_the_bodies_give_them(starter_library):
    snapshot, random = current_snapshot(starter_library), np.random.default_rng(0)
    takes = random.integers(0, 6, 25)
    starts = address(takes, random.integers(0, snapshot.frames[takes]))
    runs = Runs.covering(starts, starts + random.integers(0, 70, len(starts))) & snapshot.everything
    whole = [descriptor.describe(body) for body in snapshot.bodies(range(6))]
    codes = [encoder.current()(rows)[1] for rows in whole]
    (batch,) = descriptor_batches(snapshot, runs)
    addresses = batch.addresses[~batch.blocked]
    assert addresses.tolist() == [
        at for s, e in zip(runs.starts, runs.ends, strict=True) for at in range(s - s % 2, e + 1, 2)
    ]
    places = zip(take_of(addresses), frame_of(addresses), strict=True)
    expected = [np.append(whole[take][frame // 2], codes[take][frame // 4]) for take, frame in places]
    assert np.abs(batch.rows[~batch.blocked].astype(int) - expected).max() <= 1
    for kind, rows in ((DESCRIPTOR, whole[5]), (COARSE, descriptor.coarsen(whole[5]))):
        assert np.array_equal(next(snapshot.arrays(kind, [5])), rows)


def test_a_column_is_the_takes_arrays_end_to_end(small):
    snapshot = current_snapshot(small)
    highs = Derived("highs", 1, lambda body: np.flatnonzero(body["wrist.L"][:, 2] > 1.4), np.uint32, step=0)
    for kind in (learnt().coarse, learnt().fine, Derived("packed", 1, lambda b: b["hips"], np.float32, (3,)), highs):
        arrays = list(snapshot.arrays(kind, range(3)))
        assert np.array_equal(snapshot.column(kind), np.concatenate(arrays))
    counts = snapshot.ragged(highs).layout.counts.tolist()
    assert counts == [len(highs.compute(body)) for body in snapshot.bodies(range(3))]
    assert min(counts) == 0 < max(counts)


@pytest.mark.parametrize("lost", ["kind = 'fine' AND piece = 1", "kind = 'fine'", "kind IN ('coarse', 'cells')"])
@pytest.mark.parametrize("writable", [True, False])
def test_what_is_missing_is_built_again(small, lost, writable, monkeypatch):
    before = small.search(KICK), current_snapshot(small).column(learnt().cells).tolist()
    change(small, f"DELETE FROM derived WHERE {lost}")
    monkeypatch.setattr("mocap_search.store.database.sidecar.Sidecar.can_write", lambda self: writable)
    library, stored = Library(small.path), small.index.read_bytes()
    assert (library.search(KICK), current_snapshot(library).column(learnt().cells).tolist()) == before
    assert (small.index.read_bytes() != stored) == writable


def test_a_changed_byte_in_a_piece_is_reported_and_mended(small):
    before = small.search(KICK)
    change(
        small, "UPDATE derived SET data = CAST(x'7f80' || substr(data, 3) AS BLOB) WHERE kind = 'fine' AND piece = 0"
    )
    with pytest.raises(MocapError, match="damaged"):
        Library(small.path).search(KICK)
    assert "damaged" in small.update().warnings[0].reason
    assert small.search(KICK) == before


@pytest.mark.parametrize(
    "blob", [b"", b"abc", "text", None, plain.pack(np.zeros(3, np.int8)), plain.pack(np.ones(4))[1:]]
)
def test_a_plain_array_of_another_size_or_sum_is_damage(blob):
    with pytest.raises(Damaged):
        plain.unpack([blob], np.int16, (-1, 2))
