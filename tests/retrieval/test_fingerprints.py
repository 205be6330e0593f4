"""Hits that outlive the take that they were found in."""

import json
from dataclasses import asdict, replace

import pytest

from mocap_search import Browse, Hit, Library, MocapError, cli, formats, starter

pytestmark = pytest.mark.usefixtures("one_ingest_process")


@pytest.fixture
def library(tmp_path):
    for action in ("kick", "wave"):
        formats.write_bvh(starter.make_take(action, fps=24), tmp_path / f"{action}.bvh")
    library = Library(tmp_path)
    library.update(jobs=1)
    return library


def hit_in(library, file):
    return next(hit for hit in library.search(Browse()) if hit.file == file)


@pytest.mark.parametrize("change", ["another take", "as long", "rate"])
def test_a_hit_is_refused_once_its_take_has_changed(library, change, capsys):
    hit, other, path = hit_in(library, "kick.bvh"), hit_in(library, "wave.bvh"), library.path / "kick.bvh"
    if change == "rate":
        library.rates.set("kick.bvh", 48)
    else:
        take = starter.make_take("kick", fps=24, side="L") if change == "as long" else starter.make_take("jump")
        formats.write_bvh(take, path)
    library.update(jobs=1)
    for read in (library.source, library.body, library.example):
        with pytest.raises(MocapError, match=r"kick\.bvh .* Search again"):
            read(replace(hit, end=0.5))
        read(other), read(hit_in(library, "kick.bvh"))
    (library.path / "hits.json").write_text(json.dumps({"hits": [asdict(hit), asdict(other)]}))
    assert cli.main(["export", str(library.path / "hits.json"), str(library.path / "out")]) == 3
    assert [path.name for path in (library.path / "out").iterdir()] == ["wave.bvh"]


def test_a_hit_holds_while_its_take_is_the_same(library):
    hit = hit_in(library, "kick.bvh")
    take = library.source(hit)
    library.set_bone_map(take.skeleton, {"head": "Neck"})
    assert library.update(jobs=1).unchanged == 0
    library.index.unlink()
    again = Library(library.path)
    again.update(jobs=1)
    assert again.source(hit).frames == take.frames


def test_hits_that_scripts_make_or_point_elsewhere_are_read(library):
    hit = hit_in(library, "kick.bvh")
    made = Hit(hit.library, hit.file, hit.take, hit.start, hit.end, hit.score, hit.mirrored)
    assert made == hit and library.source(made).name == "kick"
    assert library.source(replace(hit, file="wave.bvh", take="wave")).name == "wave"
