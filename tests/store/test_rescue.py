"""Seeded damage all over a real sidecar. Each row whose own bytes are untouched must come back."""

import os
import random
import re
import shutil
import sqlite3
import stat
import sys
from contextlib import closing

import pytest

from mocap_search import Browse, Library, MocapError, Tag, Template, read
from mocap_search.store.database import locations as places
from mocap_search.store.database import repair, rescue, saved, schema
from mocap_search.store.database.sidecar import Sidecar, set_state
from tests.store.conftest import FILES, on_every_connection

PAGE = 4096
ROUNDS = int(os.environ.get("MOCAP_SEARCH_DAMAGE_ROUNDS", "30"))


def user_rows(path):
    with closing(sqlite3.connect(path)) as connection:
        rows = [row for table in schema.USER_TABLES for row in connection.execute(f"SELECT * FROM {table}")]
        return {*rows, *connection.execute("SELECT * FROM state WHERE name = 'amc_fps'")}


def rescued(path):
    return {row for rows in rescue.read(path).rows.values() for row in rows if row[0] != "id"}


@pytest.fixture(scope="module")
def rich_folder(small_folder, tmp_path_factory):
    """Tags over several pages, a template with overflow pages, and removed rows that are still in the file."""
    library = Library(shutil.copytree(small_folder, tmp_path_factory.mktemp("rich") / "takes"))
    take = read(library.path / FILES[0])[0]
    tags = [Tag(FILES[0], take.name, f"größe {number:03}.", number % 2, 1.5) for number in range(400)]
    with on_every_connection(lambda connection: connection.execute("PRAGMA secure_delete = OFF")):
        library.searches.save("before", Browse(folder="a"))
        library.templates.save("kick", Template([read(library.path / file)[0] for file in FILES]))
        library.searches.save("removed", Browse(folder="b"))
        saved.put(Sidecar(library.path), "another kind", "day 2", {"value": 60.0})
        library.set_bone_map(take.skeleton, {"head": "Head"})
        library.update(jobs=1, amc_fps=60)
        library.tags.add(tags)
        library.tags.remove(tags[100:300] + tags[::7])
        library.searches.remove("removed")
    return library.path


@pytest.fixture
def rich(rich_folder, tmp_path):
    return Library(shutil.copytree(rich_folder, tmp_path / "takes"))


def spans_of(row, data):
    """The ranges of bytes that hold a row, found by its text alone. Old copies of it count too."""
    texts = [value.encode() for value in row if isinstance(value, str)]
    if len(row) == 8:
        begins = [found.start() for found in re.finditer(re.escape(texts[-2] + texts[-1]), data)]
        return [(at - len(b"".join(texts[:-2])) - 14, at + len(texts[-2] + texts[-1]) + 16) for at in begins]
    text, spans = b"".join(texts), []
    while text:  # A long row is in pieces, one to a page.
        at = data.rindex(text[:40]) if spans else data.index(text[:40])
        held = data[at : (at // PAGE + 1) * PAGE][: len(text)]
        size = next((n for n, byte in enumerate(held) if byte != text[n]), len(held))
        spans.append((at, at + size) if spans else (at - 10, at + size + 8))
        text = text[size:]
    return spans


def damages(data, spans):
    """Each gives the damaged file, and the range of bytes that changed."""
    chance = random.Random(13)
    pages = sorted({0, *range(9), *(start // PAGE for each in spans.values() for start, _ in each)})
    for _ in range(ROUNDS):
        page = chance.choice(pages) * PAGE
        for at in (page + chance.randrange(14), page + chance.randrange(PAGE), chance.randrange(len(data))):
            yield data[:at] + bytes([data[at] ^ 1 << chance.randrange(8)]) + data[at + 1 :], at, at + 1
        at = chance.choice([page, page + chance.randrange(PAGE)])
        end = min(at + chance.choice([8, 512, PAGE, 3 * PAGE]), len(data))
        yield data[:at] + chance.choice([bytes, chance.randbytes])(end - at) + data[end:], at, end
        yield data[: (at := chance.randrange(len(data)))], at, len(data)


@pytest.mark.same_everywhere
def test_every_intact_row_is_rescued(rich):
    data, rows = rich.index.read_bytes(), user_rows(rich.index)
    assert rescued(rich.index) == rows and len(rows) > 170
    spans = {row: spans_of(row, data) for row in rows}
    assert all(len(spans[row]) > 2 for row in rows if row[0] == "template")
    for damaged, start, end in damages(data, spans):
        rich.index.write_bytes(damaged)
        intact = {row for row in rows if all(last <= start or end <= first for first, last in spans[row])}
        assert not [str(row)[:99] for row in intact - rescued(rich.index)], (start, end)


def test_removed_rows_stay_removed_when_the_header_or_a_root_page_is_gone(rich):
    data, rows = rich.index.read_bytes(), user_rows(rich.index)
    assert "größe 200.".encode() in data
    for start, end in ((0, PAGE), (32, 40), (3 * PAGE, 3 * PAGE + 1), (3 * PAGE, 4 * PAGE)):
        rich.index.write_bytes(data[:start] + bytes(end - start) + data[end:])
        assert rescued(rich.index) == rows


def test_the_root_pages_are_where_the_rescue_looks(rich):
    with closing(sqlite3.connect(rich.index)) as connection:
        roots = dict(connection.execute("SELECT name, rootpage FROM sqlite_master"))
    assert tuple(roots[table] for table in (*schema.USER_TABLES, "state")) == schema.USER_ROOT_PAGES


@pytest.mark.parametrize("size", [1024, 65536])
def test_a_sidecar_that_a_tool_gave_another_page_size_is_rescued(rich, size):
    with closing(sqlite3.connect(rich.index)) as connection:
        connection.executescript(f"PRAGMA page_size = {size}; VACUUM")
    assert rescued(rich.index) == user_rows(rich.index)


@pytest.mark.same_everywhere
@pytest.mark.parametrize("counts_commits", [True, False])
def test_after_any_flip_in_the_header_or_the_list_of_tables_all_is_there_and_can_be_written(rich, counts_commits):
    if not counts_commits:  # As 0.1.0 wrote it.
        with closing(sqlite3.connect(rich.index)) as connection, connection:
            connection.execute("DELETE FROM state WHERE name = 'commits'")
    data, rows, sidecar = rich.index.read_bytes(), user_rows(rich.index), Sidecar(rich.path)
    chance = random.Random(6)
    flips = [(at, 1 << bit) for at in range(60, 64) for bit in range(8)] + [(63, 0xFF)]
    if counts_commits:
        flips += [(63, 3), (18, 2), (18, 3), (19, 3), (data.index(b"CREATE TABLE tags"), 1)]
        places = [*range(108), *chance.sample(range(PAGE - 1500, PAGE), ROUNDS)]
        flips += [(at, 1 << chance.randrange(8)) for at in places * max(ROUNDS // 30, 1)]
    for at, mask in flips:
        rich.index.write_bytes(data[:at] + bytes([data[at] ^ mask]) + data[at + 1 :])
        notice = repair.mend(sidecar)
        assert notice or not 60 <= at < 64
        with sidecar.writing() as connection:
            set_state(connection, "written", "x" * 9000)
        assert user_rows(rich.index) == rows, (at, mask)
        for aside in rich.path.glob("*.damaged*"):
            aside.unlink()


@pytest.mark.parametrize(
    "change",
    [
        *(f"PRAGMA user_version = {version}" for version in (2, 3, 999)),
        "PRAGMA user_version = 3; DELETE FROM state WHERE name = 'commits'; INSERT INTO state VALUES ('format', 3)",
        "PRAGMA user_version = 3; PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = sql || ' NEW SYNTAX'",
    ],
)
def test_a_format_number_that_a_program_wrote_is_newer(rich, change):
    with closing(sqlite3.connect(rich.index)) as connection:
        connection.executescript(change)
    before = rich.index.read_bytes()
    with pytest.raises(MocapError, match="newer"):
        rich.update()
    assert rich.index.read_bytes() == before and not list(rich.path.glob("*.damaged*"))


def test_the_message_says_what_was_rescued_and_that_more_may_be_lost(rich):
    data, tags = rich.index.read_bytes(), list(rich.tags)
    (template,) = (row for row in user_rows(rich.index) if row[0] == "template")
    start, end = spans_of(template, data)[1]
    rich.index.write_bytes(data[:start] + bytes(end - start) + data[end:])
    (warning,) = rich.update(jobs=1).warnings
    assert f"Rescued: {len(tags)} tags, 1 saved search, 1 another kind, 1 bone map." in warning.reason
    assert "may be lost" in warning.reason and f"{rich.index}.damaged." in warning.reason
    assert (list(rich.tags), rich.searches.names(), rich.templates.names()) == (tags, ["before"], [])


def spoil_header(library):
    with library.index.open("r+b") as file:
        file.write(bytes(100))


@pytest.mark.parametrize("opener", [sqlite3.connect, lambda path: path.open("rb")])
def test_a_sidecar_that_another_program_has_open_is_mended(rich, opener):
    rows = user_rows(rich.index)
    spoil_header(rich)
    damaged = rich.index.read_bytes()
    with closing(opener(rich.index)):
        assert rich.update(jobs=1).added == 3
    assert user_rows(rich.index) == rows
    assert [aside.read_bytes() for aside in rich.path.glob("*.damaged*")] == [damaged]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows lets a reader keep writers out")
def test_a_sidecar_that_another_program_has_locked_is_mended_once_that_lets_go(rich):
    import _winapi

    rows = user_rows(rich.index)
    spoil_header(rich)
    handle = _winapi.CreateFile(str(rich.index), _winapi.GENERIC_READ, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        assert places.can_write(rich.index)  # It is no reason for a private copy.
        for _ in range(3):
            with pytest.raises(MocapError, match="another program has it open"):
                rich.update(jobs=1)
    finally:
        _winapi.CloseHandle(handle)
    rich.update(jobs=1)
    assert user_rows(rich.index) == rows
    assert sorted(path.name for path in rich.path.iterdir() if path.suffix != ".bvh") == [
        "library.mocapindex",
        "library.mocapindex.damaged",
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="there a file takes the access of its folder")
def test_the_mended_file_has_the_access_of_the_damaged_one(rich):
    rich.index.chmod(0o664)
    spoil_header(rich)
    rich.update(jobs=1)
    assert stat.S_IMODE(rich.index.stat().st_mode) == 0o664
