import tracemalloc

import numpy as np
import pytest

from mocap_search import MocapError, formats, starter
from mocap_search.body import to_body
from mocap_search.formats import bvh
from mocap_search.motion import spilled
from mocap_search.store import columns
from mocap_search.store.database import packing


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(bvh, "_SPILLED_BYTES", 0)
    monkeypatch.setattr(bvh, "_BLOCK_BYTES", 20_000)
    monkeypatch.setattr(spilled, "_FRAMES_AT_ONCE", 32)


@pytest.fixture
def file(tmp_path):
    formats.write_bvh(starter.make_take("walk", fps=60), tmp_path / "walk.bvh")
    return tmp_path / "walk.bvh"


def with_row(text, change):
    lines = text.split("\n")
    return "\n".join([*lines[:-65], change(lines[-65]), *lines[-64:]])


@pytest.mark.parametrize(
    ("change", "in_blocks"),
    [
        (lambda text: text.encode(), True),
        (lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"), True),
        (lambda text: text[:-40].encode(), True),
        (lambda text: with_row(text, lambda row: "nan " + row.split(" ", 1)[1]).encode(), True),
        (lambda text: text.encode("utf-16"), False),
        (lambda text: text.replace("\n", "\r").encode(), False),
    ],
)
def test_a_file_read_in_blocks_gives_the_same_take(file, small_blocks, change, in_blocks):
    file.write_bytes(change(file.read_text()))
    (ours,), (whole,) = bvh.read_spilled(file, None), bvh.read(file, None)
    assert isinstance(ours.rotations, spilled.SpilledFrames) == in_blocks
    assert (ours.fps, sorted(ours.warnings)) == (whole.fps, sorted(whole.warnings))
    assert np.allclose(ours.rotations, whole.rotations, atol=1e-6)
    assert np.allclose(to_body(ours).positions, to_body(whole).positions, atol=1e-5)


def test_a_bad_row_in_a_later_block_is_refused_with_its_line(file, small_blocks):
    file.write_text(text := with_row(file.read_text(), lambda row: row + " 1"))
    with pytest.raises(MocapError, match=f"line {text.count(chr(10)) - 63} holds"):
        bvh.read_spilled(file, None)


def test_spilled_frames_are_indexed_as_an_array_is(small_blocks):
    array, frames = np.random.default_rng(0).random((200, 5, 3), np.float32), spilled.SpilledFrames((5, 3))
    for part in np.array_split(array, 3):
        frames.append(part)
    picked = np.array([199, 0, 1, 90, 90])
    for index in np.s_[-1, 3:9, 5:5, ::-2, picked, (7, [1, 2]), (..., 0)] + (np.s_[10::7, [4, 0]], np.s_[picked, 2]):
        assert np.array_equal(frames[index], array[index])
    assert np.array_equal(frames[20:][::2][5:], array[30::2])
    assert np.array_equal((frames * 2).max(), 2 * frames.max())


def test_reading_in_blocks_needs_no_memory_for_the_whole_take(file, small_blocks):
    head, rows = file.read_text().split("Frame Time:")
    time, rows = rows.split("\n", 1)
    file.write_text(f"{head}Frame Time:{time}\n{rows * 12}")
    tracemalloc.start()
    (take,) = bvh.read_spilled(file, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < np.asarray(take.rotations).nbytes


def test_a_long_body_s_arrays_are_the_same_when_computed_in_blocks(monkeypatch):
    body = to_body(starter.make_take("walk"))
    kinds = columns.LEVEL_ROWS, columns.OUTLINE, columns.learnt().fine
    whole, packed = [kind.compute(body) for kind in kinds], packing.as_stored(body)
    monkeypatch.setattr(packing, "_FRAMES_AT_ONCE", 16)
    assert packing.pack_body(body) == packed[0]
    assert np.array_equal(packing.as_stored(body)[1].positions, packed[1].positions)
    monkeypatch.setattr(columns, "_BLOCK", 24)
    monkeypatch.setattr(columns, "_MARGIN", 12)
    assert body.frames > 48
    for kind, rows in zip(kinds, whole, strict=True):
        assert np.abs(kind.compute(body).astype(int) - rows).max() <= 1
