import csv

import pytest

from mocap_search import Browse, Example, Library, MocapError, Tag, starter
from mocap_search.library_internals import recent_searches

KICK = ("kick_plain_L.bvh", "kick_plain_L")


def test_tags_round_trip_through_csv_as_text(own_library, tmp_path):
    tags = [Tag(*KICK, text, 0.25, 1.0) for text in ('=HYPERLINK("x")', "'=1", "a, b; ü\nc", "-fast")]
    tags += [Tag(*KICK, "intro", kind="name"), Tag(*KICK, "", kind="favourite")]
    own_library.tags.add(tags)
    own_library.tags.add(tags)
    assert own_library.tags.export_csv(tmp_path / "tags.csv") == 6
    with (tmp_path / "tags.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "-"))]
    own_library.tags.remove(tags)
    assert list(own_library.tags) == []
    assert own_library.tags.import_csv(tmp_path / "tags.csv") == (6, [])
    assert set(own_library.tags) == set(tags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_spreadsheets_table_is_read_and_its_bad_rows_are_named(own_library, tmp_path, encoding):
    rows = [
        "My tags;;",
        ";;",
        "Tag;File name;Start",
        "caf\xe9;KICK_plain_L;0,5",
        "x;none.bvh;",
        "y;kick_plain_L.bvh;soon",
    ]
    (tmp_path / "t.csv").write_bytes("\r\n".join(rows).encode(encoding))
    added, problems = own_library.tags.import_csv(tmp_path / "t.csv")
    assert (added, [(tag.file, tag.text, tag.start) for tag in own_library.tags]) == (1, [(KICK[0], "caf\xe9", 0.5)])
    assert [problem.reason[:6] for problem in problems] == ["line 5", "line 6"]


@pytest.mark.parametrize("wrong", [Tag("none.bvh", "none", "x"), Tag(*KICK, " "), Tag(*KICK, "x", 5, 99)])
def test_one_wrong_tag_adds_none(own_library, wrong):
    with pytest.raises(MocapError):
        own_library.tags.add([Tag(*KICK, "fine"), wrong])
    assert list(own_library.tags) == []


def test_searches_are_kept_and_only_the_latest_recent_ones(own_library):
    own_library.searches.save("kick", Example(starter.make_take("kick"), 0.5, 1.5))
    for number in [*range(12), 5]:
        recent_searches(own_library).save(f"search {number}", Browse())
    again = Library(own_library.path)
    assert again.search(again.searches.load("kick"))[0].file.startswith("kick")
    recent = recent_searches(again).names()
    assert recent == [f"search {number}" for number in (5, 11, 10, 9, 8, 7, 6, 4, 3, 2)]
    again.searches.remove("kick")
    assert again.searches.names() == []
