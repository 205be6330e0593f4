import random
import tracemalloc

import pytest

from mocap_search import MocapError, formats, read_video
from mocap_search.formats import files
from mocap_search.formats.tables import read_table
from tools.fixtures.samples import AMC, ASF, BVH

MB = 1 << 20


@pytest.mark.parametrize(
    ("text", "encoding", "said"),
    [
        ("it\u2019s", "cp1252", "Windows-1252"),
        ("\u201cfast\u201d \u2013 wait\u2026", "cp1252", "Windows-1252"),
        ("größe", "cp1252", "Windows-1252"),
        ("café", "cp1252", "Windows-1252"),
        ("ходьба", "cp1251", "Windows-1251"),
        ("прыжок", "cp1251", "Windows-1251"),
        ("走路", "gbk", "GBK"),
        ("向前跑步", "gbk", "GBK"),
        ("轉身 揮手 慢慢後退", "gbk", "GBK"),
        ("歩き", "cp932", "Shift-JIS"),
        ("ゆっくり歩く、ジャンプ", "cp932", "Shift-JIS"),
    ],
)
@pytest.mark.parametrize("plain_rows", [0, 5000])
def test_a_code_page_is_told_from_a_word_and_is_named(text, encoding, said, plain_rows):
    table = "file,tag\n" + "02_01.bvh,walk\n" * plain_rows + f"35_01.bvh,{text}\n"
    decoded = files.decode(table.encode(encoding))
    assert decoded.text == table and said in decoded.notes[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_never_guessed_at(encoding):
    assert files.decode("file,tag\na,°°§🦵\n".encode(encoding)) == ("file,tag\na,°°§🦵\n", None)


def test_a_named_encoding_is_used_unless_the_file_has_a_bom():
    assert files.decode("żółć".encode("cp1250"), encoding="cp1250") == ("żółć", None)
    assert files.decode("żółć".encode("utf-8-sig"), encoding="cp1250").text == "żółć"
    for name, cause in (("utf-8", "line 2 is not valid utf-8"), ("klingon", "not a known"), ("hex", "not a known")):
        with pytest.raises(MocapError, match=cause):
            files.decode(b"a\n\xff", encoding=name)


def test_a_take_says_which_code_page_its_names_were_read_in(read):
    assert "Shift-JIS" in read(BVH.replace("Hips", "センター").encode("cp932")).warnings[0]


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("encoding", "padding"), [("ascii", b"\0"), ("ascii", b" "), ("ascii", b"\r\n"), ("utf-16", b"\0")]
)
def test_padding_is_not_loaded(tmp_path, encoding, padding):
    (path := tmp_path / "a.bvh").write_bytes(BVH.encode(encoding) + padding * (80 * MB // len(padding) + 1))
    takes = []
    assert peak_of(lambda: takes.extend(formats.read(path))) < 40 * MB
    assert (takes[0].frames, takes[0].warnings) == (3, ())


JUNK = {
    "random": random.Random(0).randbytes(MB),
    "erased": b"\xff" * MB,
    "prose": b"lorem ipsum dolor sit amet\n" * (MB // 27),
    "zeros": bytes(MB),
}


def read_any(path):
    if path.suffix == ".csv":
        return read_table(path, {"file": ()}, required=["file"])
    return read_video(path) if path.suffix == ".json" else formats.read(path)


def assert_refused(path, cause):
    with pytest.raises(MocapError, match=cause):
        read_any(path)


@pytest.mark.parametrize("junk", JUNK)
@pytest.mark.parametrize(("name", "start"), [("a.bvh", BVH), ("a.amc", AMC), ("a.json", "[1,"), ("a.csv", "file,\n")])
def test_a_large_file_that_goes_on_as_junk_is_refused_unloaded(tmp_path, junk, name, start):
    (tmp_path / "a.asf").write_text(ASF)
    (path := tmp_path / name).write_bytes(start.encode() + JUNK[junk] * 18 + b"1")
    assert peak_of(lambda: assert_refused(path, "another kind of data")) < 8 * MB


@pytest.mark.parametrize(
    ("name", "cause"), [("a.bvh", "not a BVH"), ("a.amc", "line 1"), ("a.json", "not JSON"), ("a.csv", "no row names")]
)
def test_a_large_file_of_other_numbers_is_refused_by_its_start(tmp_path, name, cause):
    (tmp_path / "a.asf").write_text(ASF)
    (path := tmp_path / name).write_bytes((b"1.5, " * 200 + b"\n") * 50_000)
    assert peak_of(lambda: assert_refused(path, cause)) < 30 * MB


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_a_large_take_is_not_mistaken_for_junk(read, encoding):
    row = BVH.splitlines()[-1].replace(" ", " " * 40) + "\n"
    count = 17 * MB // len(row)
    assert read((BVH + row * count).encode(encoding)).frames == 3 + count
