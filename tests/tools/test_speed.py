"""The speed benchmark's own arithmetic. Nothing here is timed."""

import numpy as np
import pytest

from mocap_search import read
from mocap_search.arrays import length
from mocap_search.body import to_body

pytest.importorskip("resource", reason="The benchmark runs on Linux and macOS")

from tools.bench.speed import synthetic, tables


def test_rows_are_written_to_three_decimals():
    table = np.random.default_rng(0).normal(size=(20, 9)) * 10.0 ** np.arange(-5, 4)
    assert np.loadtxt(synthetic.rows_as_text(table).splitlines()) == pytest.approx(table.round(3), abs=1e-9)


def test_a_synthetic_take_is_like_its_source_but_no_copy(tmp_path, real_data):
    (takes := tmp_path / "takes").mkdir()
    (takes / "13_42.bvh").write_bytes((real_data / "cmu/labelled/13_42.bvh").read_bytes())
    source = read(takes / "13_42.bvh")[0]
    assert synthetic.make(takes, tmp_path / "made", hours := 2 * source.duration / 3600)
    assert not synthetic.make(takes, tmp_path / "made", hours)
    plain, mirrored = (read(file)[0] for file in sorted((tmp_path / "made").rglob("*.bvh")))
    assert plain.duration + mirrored.duration == pytest.approx(hours * 3600, rel=0.01)
    original = to_body(source)
    for body in (to_body(plain), to_body(mirrored).mirrored()):
        frames = np.linspace(0, body.frames - 1, original.frames).round().astype(int)
        assert 0.02 < length(body.positions[frames] - original.positions).mean() < 0.12


def test_the_table_judges_what_was_measured_and_leaves_out_the_rest():
    indexing = {"seconds": 1.0, "idle_seconds": 0.005}
    results = {
        "cmu": {
            "size": {"hours": 8.9, "takes": 2498, "megabytes": 89},
            "indexing": indexing,
            "race": {"rounds": [(30_000, 2000), (10_000, 1000), (24_000, 3000)]},
        }
    }
    rows = [[cell.strip() for cell in line.split("|")] for line in tables.targets(results)[2:]]
    assert [(row[3], row[5]) for row in rows] == [
        ("10.0 times", "**no**"),
        ("0.50%", "yes"),
        ("10.00 MB an hour", "yes"),
    ]


def test_the_worst_kind_is_judged_and_the_others_over_the_target_are_named():
    def side(seconds, hits):
        return {"indexing": {"seconds": [seconds]}, "best": {"seconds": [seconds**2], "hits": hits}}

    opening = {"best": [0.6, 0.4], "keys": [1.2, 0.4], "tree": [1.1, 0.5]}
    blas = {"with": side(1, [["a"], ["b"]]), "without": side(1.3, [["a"], ["c"]])}
    lines = tables.targets({"cmu": {"opening": opening, "blas": blas}})[2:]
    rows = [[cell.strip() for cell in line.split("|")] for line in lines]
    assert [(row[3], row[5]) for row in rows] == [
        ("1.30 times", "yes"),
        *[("1.69 times", "**no**")] * 2,
        ("50.0%", "**no**"),
        ("3.00 times", "**no**"),
    ]
    assert rows[-1][4] == "`keys`: 1.2 s and 400 ms; also over: `tree`"
