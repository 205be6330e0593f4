"""A typed name finds a stored one in any letter case and Unicode composition."""

import shutil
from pathlib import Path

import pytest

from mocap_search import Browse, Library, Tag, Template, Words, cli, read, starter
from mocap_search.formats import files, write_bvh
from mocap_search.library_internals import parse_words
from mocap_search.names import matching
from mocap_search.queries import Example, query_from_json
from mocap_search.queries.words import descriptions

pytestmark = pytest.mark.usefixtures("one_ingest_process")
STORED, TYPED = "e\u0301te\u0301/cafe\u0301.bvh", "\xc9t\xe9\\Caf\xe9.bvh"


@pytest.fixture(scope="module")
def indexed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("accents")
    (folder / STORED).parent.mkdir()
    write_bvh(starter.make_take("kick"), folder / STORED)
    write_bvh(starter.make_take("walk"), folder / "other.bvh")
    Library(folder).update(jobs=1)
    return folder


@pytest.fixture
def library(indexed, tmp_path):
    return Library(shutil.copytree(indexed, tmp_path / "takes"))


def found(library, query):
    return {hit.file for hit in library.search(query)}


def test_the_closest_spelling_wins():
    names = ["caf\xe9", "cafe\u0301", "Cafe\u0301"]
    assert [matching(typed, names) for typed in ("caf\xe9", "Caf\xe9", "CAF\xc9")] == [names[:1], names[2:], names]


def test_folders_tags_and_words(library):
    library.tags.add([Tag(STORED, "cafe\u0301", "de\u0301but")])
    for query in (Browse(folder="\xc9t\xe9\\"), Browse(tags=["D\xe9but"]), Words("caf\xe9")):
        assert found(library, query) == {STORED}


def test_a_folder_with_no_takes_is_named(library, capsys, caplog):
    assert not found(library, Browse(folder="ete")) and "No indexed take is in the folder 'ete'" in caplog.text
    assert cli.main(["search", str(library.path), "--browse", "--folder", "ete"]) == 0
    assert "nearest are: e\u0301te\u0301" in capsys.readouterr().err


def test_files_and_takes(library):
    assert library.automatic_tags(TYPED, "CAF\xc9") == library.automatic_tags(TYPED) != []
    query = query_from_json({"kind": "example", "file": TYPED, "take": "CAF\xc9"}, library.path)
    assert Path(query.motion.source).samefile(library.path / STORED)


def test_descriptions(library):
    rows = f"file,description\n{TYPED},zygomorph\nother,żółć\n"
    (library.path / "descriptions.cp1250.csv").write_bytes(rows.encode("cp1250"))
    assert (found(library, Words("zygomorph")), found(library, Words("żółć"))) == ({STORED}, {"other.bvh"})
    assert parse_words(library, "zygomorph").notes == []


def test_a_description_goes_to_the_file_that_it_spells_exactly(tmp_path):
    (table := tmp_path / "descriptions.csv").write_text('file,description\nWalk,big\nwalk,"open\nWALK,both\n')
    rows, [note] = descriptions.read(table, ["walk.bvh", "Walk.bvh"], ["walk", "Walk"])
    assert rows == [(1, "big"), (0, "both"), (1, "both")] and "line 3, a quote" in note


def test_saved_searches_and_templates(library):
    library.searches.save("cafe\u0301", Words("walk"))
    library.searches.save("caf\xe9", Words("kick"))
    assert len(library.searches.names()) == 1 and library.searches.load("CAF\xc9").text == "kick"
    library.searches.remove("caf\xe9")
    library.templates.save("cafe\u0301", Template([Example(starter.make_take("kick"))]))
    assert library.templates.load("Caf\xe9").examples and library.searches.names() == []


@pytest.mark.parametrize("other_reading", [False, True], ids=["as meant", "garbled"])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [*((name, "cp932") for name in ("左", "首_L", "左手首のボーン", "ｳﾃﾞ", "Bipｶﾀ", "ﾋﾀﾞﾘﾃｸﾋﾞ")), ("Mão", "cp1252")],
)
def test_a_stored_bone_map_applies_however_the_names_were_read(tmp_path, name, encoding, other_reading):
    """The map is stored for the names as an earlier release read them."""
    write_bvh(starter.make_take("wave"), path := tmp_path / "a.bvh")
    text = path.read_text()
    (other,) = set(files.MOTION_CODE_PAGES) - {encoding}
    earlier = name.encode(encoding).decode(other, "replace") if other_reading else name
    path.write_bytes(text.replace("LeftHand\n", f"{earlier}\n").encode())
    library = Library(tmp_path)
    library.update(jobs=1)
    library.set_bone_map(read(path)[0].skeleton, {"hand.L": earlier})
    path.write_bytes(text.replace("LeftHand\n", f"{name}\n").encode(encoding))
    skeleton = read(path)[0].skeleton
    place = [line.split()[-1] for line in text.splitlines() if "JOINT" in line or "ROOT" in line].index("LeftHand")
    assert library.bone_map(skeleton) == {"hand.L": skeleton.names[place]}
    assert library.update(jobs=1).refused == []
    library.set_bone_map(skeleton, {})
    assert library.bone_map(skeleton) == {}
    assert library.update(jobs=1).updated == 1  # So the index had used the map.
