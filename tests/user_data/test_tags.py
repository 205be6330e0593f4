import sqlite3

import numpy as np
import pytest

from mocap_search import Browse, MocapError, Tag
from mocap_search.store.database import records

KICK = ("kick_plain_L.bvh", "kick_plain_L")


@pytest.mark.parametrize(
    "tag",
    [
        Tag(*KICK, "x", start=0.5),
        Tag(*KICK, "x", end=0.5),
        Tag(*KICK, "x", np.float32(0.1), np.float32(0.7)),
        Tag(*KICK, " x ", 0, 1),
        Tag(KICK[0].upper(), KICK[1], "x"),
    ],
)
def test_a_tag_is_removed_by_what_added_it(own_library, tag):
    own_library.tags.add([other := Tag(*KICK, "x", 0.2, 0.3), tag, tag])
    assert len(list(own_library.tags)) == 2
    own_library.tags.remove([tag])
    assert list(own_library.tags) == [other]


def test_times_that_went_through_float32_still_name_their_tag(own_library):
    own_library.tags.add(Tag(*KICK, "x", 0.1, 0.7))
    own_library.tags.remove(Tag(*KICK, "x", np.float32(0.1), np.float32(0.7)))
    assert list(own_library.tags) == []


@pytest.mark.parametrize("wrong", ["walk", ["walk"], None, [Tag([], "", "x")], [Tag(*KICK, "x", "soon")]])
@pytest.mark.parametrize("method", ["add", "remove"])
def test_what_is_no_tag_is_refused(own_library, method, wrong):
    with pytest.raises(MocapError):
        getattr(own_library.tags, method)(wrong)


@pytest.mark.parametrize(("name", "query"), [("q", "walk"), ("q", None), (None, "walk")])
def test_what_is_no_query_or_name_is_not_saved(own_library, name, query):
    with pytest.raises(MocapError):
        own_library.searches.save(name, query)
    assert own_library.searches.names() == []


def test_sqlites_work_grows_linearly_with_the_tags_imported(own_library, tmp_path, monkeypatch):
    """Counts the steps of SQLite's virtual machine, which do not depend on the computer's speed."""
    steps, connect = [], sqlite3.connect

    def counting(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_progress_handler(lambda: steps.append(1), 100)
        return connection

    def work(rows):
        (tmp_path / "t.csv").write_text("file,tag\n" + "".join(f"{KICK[0]},{rows} {n}\n" for n in range(rows)))
        steps.clear()
        assert own_library.tags.import_csv(tmp_path / "t.csv") == (rows, [])
        own_library.tags.remove(own_library.tags)
        return len(steps)

    monkeypatch.setattr(sqlite3, "connect", counting)
    assert 5 < work(3000) / work(300) < 12


def test_tagging_one_file_reads_no_other_file(own_library, monkeypatch):
    (hit,) = own_library.search(Browse(), limit=1)
    own_library.tags.add(Tag(hit.file, hit.take, "other"))
    read = []
    monkeypatch.setattr(records, "check_user_row", lambda _, row: read.append(row[0]))
    monkeypatch.setattr(records, "_path", lambda path: read.append(path) or path)
    own_library.split(KICK[0])
    own_library.tags.remove(Tag(*KICK, "x"))
    assert set(read) == {KICK[0]} != {hit.file}
