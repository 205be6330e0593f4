from dataclasses import replace

import pytest

from mocap_search import Browse, Library, Tag, formats, starter


@pytest.fixture
def coded(tmp_path):
    formats.write_bvh(starter.make_take("walk"), tmp_path / "T0337.bvh")
    formats.write_bvh(starter.make_take("kick"), tmp_path / "Roundhouse_02.bvh")
    library = Library(tmp_path)
    library.update(jobs=1)
    return library


def test_a_clip_has_the_users_name_else_its_takes_else_one_from_the_tags(coded):
    kick, walk = coded.search(Browse())
    assert coded.name_of(replace(kick, mirrored=True)) == "Roundhouse_02_mirrored"
    assert coded.name_of(walk, loop=True) == "Walk_loop"
    coded.tags.add(Tag(walk.file, walk.take, "hero"))
    assert coded.name_of(walk) == "Hero Walk"
    coded.tags.add([Tag(walk.file, walk.take, "All", kind="name"), Tag(walk.file, walk.take, "step é", 1, 2, "name")])
    assert coded.name_of(walk) == "All"
    assert coded.name_of(replace(walk, start=1.1, end=2.1, mirrored=True), loop=True) == "step é"
