import pytest

from mocap_search import Library, MocapError, Tag, starter
from mocap_search.formats import write_bvh

NAMES = (" lead .bvh", "lead.bvh", "cafe\u0301.bvh", "no\xa0break.bvh", "-x.bvh", "kick.bvh", "day 1/kick.bvh")


@pytest.fixture(scope="module")
def indexed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd names")
    (folder / "day 1").mkdir()
    for seed, name in enumerate(NAMES):
        write_bvh(starter.make_take("kick", seed=seed), folder / name)
    (library := Library(folder)).update(jobs=1)
    return library


@pytest.fixture
def tags(indexed):
    indexed.tags.remove(list(indexed.tags))
    return indexed.tags


@pytest.fixture
def load(tags, tmp_path):
    """Imports a table, and gives the stored tags and the reasons for refused rows."""

    def load(content, **options):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        problems = tags.import_csv(tmp_path / "t.csv", **options)[1]
        return list(tags), [problem.reason for problem in problems]

    return load


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Start Time,End Time", "0.5,1.25"),
        ("start (sec),end (sec)", "0.5,1.25"),
        ("start_time_s,END [seconds]", "0.5 s,1.25s"),
        ("from,to", "\uff10\uff0e\uff15,1.25"),
        ("Begin,Stop", "0:00.5,00:00:01.250"),
        ("Time In,Time Out", '"0,5","1,25"'),
        ("start (ms),end_ms", "500,1250"),
        ("Start Frame,End Frame,start,end", "15,37,0.5,1.25"),
    ],
)
def test_ranges_are_read_under_their_usual_headings(load, headings, cells):
    assert load(f"file,tag,{headings}\nkick.bvh,x,{cells}\n") == ([Tag("kick.bvh", "kick", "x", 0.5, 1.25)], [])


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [("Start Frame,End Frame", "1,30", "counts frames"), ("start,end", "00:00:00:12,", "must be seconds")],
)
def test_a_range_in_frames_is_refused_and_does_not_tag_the_whole_take(load, headings, cells, cause):
    stored, [reason] = load(f"file,tag,{headings}\nkick.bvh,x,{cells}\n")
    assert not stored and cause in reason


@pytest.mark.parametrize(
    ("cell", "cause"), [('"open', "never closed"), ("x" * 200_000, "131,072 characters")], ids=["quote", "long"]
)
@pytest.mark.parametrize("later", ["c", '"c"'])
def test_an_unreadable_row_costs_only_itself(load, cell, cause, later):
    stored, [reason] = load(f'file,tag\nlead,a\nlead,{cell}\nlead,b\nlead,{later}\nlead,5" step\n')
    assert {tag.text for tag in stored} == {"a", "b", "c", '5" step'}
    assert reason.startswith("line 3") and cause in reason


def test_spaces_around_typed_cells_are_passed_over(load):
    stored, reasons = load('tag, file, take\n"a, b", kick.bvh , KICK\nc, "day 1\\Kick", \n"d\ne" , kick.bvh,\n')
    found = {(tag.file, tag.text) for tag in stored}
    assert (found, reasons) == ({("kick.bvh", "a, b"), ("day 1/kick.bvh", "c"), ("kick.bvh", "d\ne")}, [])


def test_tags_of_oddly_named_files_come_back_from_an_export(tags, tmp_path):
    added = {Tag(name, name.split("/")[-1].removesuffix(".bvh"), f"tag {n}") for n, name in enumerate(NAMES)}
    tags.add(added)
    tags.export_csv(tmp_path / "t.csv")
    tags.remove(added)
    assert tags.import_csv(tmp_path / "t.csv") == (len(NAMES), [])
    assert set(tags) == added


def test_a_typed_accent_finds_a_name_that_macos_wrote(load):
    assert load("file,take,tag\nCAF\xc9,caf\xe9,x\n") == ([Tag("cafe\u0301.bvh", "cafe\u0301", "x")], [])


def test_an_assumed_encoding_is_told_and_another_can_be_named(load, caplog):
    notes = []
    assert load(b"file,tag\nkick.bvh,it\x92s\n")[0][0].text == "it\u2019s" and "Windows-1252" in caplog.text
    stored, _ = load("file,tag\nkick.bvh,żółć\n".encode("cp1250"), encoding="cp1250", notify=notes.append)
    assert "żółć" in {tag.text for tag in stored} and not notes
    with pytest.raises(MocapError, match=r"t\.csv: line 2 is not valid utf-8"):
        load(b"file,tag\nkick.bvh,it\x92s\n", encoding="utf-8")
