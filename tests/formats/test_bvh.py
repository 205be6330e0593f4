import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import formats, starter
from mocap_search.errors import MocapError
from mocap_search.formats import bvh, limits, mending, numbers
from mocap_search.motion import Skeleton, Take, quaternions
from tools.fixtures.samples import BVH, turn

HEADER, ROWS = BVH[: BVH.index("0.0 9.0")], BVH[BVH.index("0.0 9.0") :].splitlines()
CLEAN = bvh.parse(BVH, "take")


def with_rows(rows, header=HEADER):
    return header + "".join(f"{row}\n" for row in rows)


def with_columns(header, change):
    return with_rows([" ".join(change(row.split())) for row in ROWS], header)


def assert_same_motion(take, expected=CLEAN):
    assert take.fps == expected.fps
    assert take.world()[1] == pytest.approx(expected.world()[1], abs=1e-5)
    assert take.rotations == pytest.approx(expected.rotations, abs=1e-5)


def test_each_joint_turns_in_its_own_order(read):
    take = read(BVH)
    hips = turn("Z", 30) @ turn("Y", 45) @ turn("X", 60)
    thigh = hips @ turn("Z", 30) @ turn("X", 45) @ turn("Y", 60)
    assert take.world()[1][1, 2] == pytest.approx([7, 9, 0], abs=1e-5)
    assert take.world()[1][2, 2] == pytest.approx([3, 9, -0.5] + hips @ [1.5, 0, 0] + thigh @ [0, -4, 0], abs=1e-5)
    assert take.skeleton.tips[2] == pytest.approx([0, -3.5, 0])
    assert (take.name, take.fps, take.up, take.rotations.dtype) == ("take", 30, None, np.float32)


POSITIONS = "Xposition Yposition Zposition"
SAME_CONTENT = {
    "BOM": BVH.encode("utf-8-sig"),
    "CRLF": BVH.replace("\n", "\r\n"),
    "CR": BVH.replace("\n", "\r"),
    "doubled CR": BVH.replace("\n", "\r\r\n"),
    "tabs": BVH.replace(" ", "\t"),
    "blank lines": BVH.replace("\n", " \n\n\t\n"),
    "no last line end": BVH.rstrip(),
    "end mark": BVH + "\x1a",
    "lower case": BVH.lower(),
    "upper case": BVH.upper(),
    "UTF-16": BVH.encode("utf-16"),
    "UTF-16 with no BOM": BVH.encode("utf-16-le"),
    "big-endian UTF-16": BVH.encode("utf-16-be"),
    "UTF-32": BVH.encode("utf-32"),
    "decimal commas": BVH.replace(".", ","),
    "commas between": with_rows(row.replace(" ", ", ") for row in ROWS),
    "semicolons and commas": with_rows(row.replace(" ", ";").replace(".", ",") for row in ROWS),
    "decimal commas among points": with_rows(row.replace(".", ",", 3) for row in ROWS),
    "all frames on one line": with_rows([" ".join(ROWS)]),
    "settings on their own lines": BVH.replace("Frames: ", "Frames:\n").replace("Time: ", "Time:\n"),
    "comments after braces": re.sub(r"\n *\{", " { # opens", BVH),
    "exponents": with_columns(HEADER, lambda row: [f"{float(word):+E}" for word in row]),
    "braces after names": re.sub(r"\n *\{", " {", BVH),
    "one-line hierarchy": " ".join(BVH[: BVH.index("Frames")].split()) + "\n" + BVH[BVH.index("Frames") :],
    "comments": "# ROOT of it\n" + BVH.replace("  JOINT Thigh", "// leg\nJOINT Thigh") + "# done\n",
    "tight settings": BVH.replace("Frames: ", "Frames:").replace("Frame Time: ", "FrameTime : "),
    "no frame count": BVH.replace("Frames: 3\n", ""),
    "wrapped rows": with_rows(row.replace(" ", "\n", 2) for row in ROWS),
    "rotations first": with_columns(
        HEADER.replace(f"{POSITIONS} Zrotation Yrotation Xrotation", f"Zrotation Yrotation Xrotation {POSITIONS}"),
        lambda row: row[3:6] + row[:3] + row[6:],
    ),
    "6, 3 and 6 channels": with_columns(
        HEADER.replace("3 Xrotation", f"6 {POSITIONS} Xrotation"), lambda row: [*row[:9], "0 -4 0", *row[9:]]
    ),
    "zero positions": with_columns(
        HEADER.replace("3 Xrotation", f"6 {POSITIONS} Xrotation"), lambda row: [*row[:9], "0 0 0", *row[9:]]
    ),
    "unit scales": with_columns(
        HEADER.replace("3 Xrotation", "6 Xscale Yscale Zscale Xrotation"), lambda row: [*row[:9], "1 1 1", *row[9:]]
    ),
}


@pytest.mark.parametrize("form", SAME_CONTENT)
def test_other_spellings_give_the_clean_result(read, form):
    take = read(SAME_CONTENT[form], "wälk (1) 'a'.BVH")
    assert_same_motion(take)
    assert [name.title() for name in take.skeleton.names] == ["Hips", "Thigh", "Shin"]
    assert take.warnings == ()


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("ns:Hips", "ns:thigh.L", "ns:shin.L"), "ascii"),
        (("Bip01", "Bip01 L Thigh", "Bip01 R Thigh"), "ascii"),
        (("Motion", "End Site", "Root #1"), "ascii"),
        (("センター", "左足", "左ひざ"), "cp932"),
        (("センター", "アシ", "ヒザ"), "cp932"),
        (("Hüfte", "Fémur", "Fuß"), "cp1252"),
        (("таз", "бедро", "🦵"), "utf-8"),
    ],
)
def test_names_are_kept_whole(read, names, encoding):
    text = BVH.replace("Hips", names[0]).replace("Thigh", names[1]).replace("Shin", names[2])
    assert read(text.encode(encoding)).skeleton.names == names


def test_repeated_names_are_numbered(read):
    assert read(BVH.replace("Shin", "Thigh")).skeleton.names == ("Hips", "Thigh", "Thigh.001")


@given(st.lists(st.sampled_from(["a", "a.001", "a.002", "b", "a.001.001"]), max_size=8))
def test_unique_names_leave_first_uses_alone(names):
    result = mending.unique(names)
    assert len(set(result)) == len(names)
    assert all(result[names.index(name)] == name for name in names)


def test_joints_may_have_one_channel_or_none(read):
    header = HEADER.replace("3 Zrotation Xrotation Yrotation", "1 Zrotation")
    take = read(with_columns(header.replace("3 Xrotation Yrotation Zrotation", "0"), lambda row: row[:7]))
    assert take.world()[1][1, 2] == pytest.approx([7, 9, 0], abs=1e-5)


def test_positions_around_zero_are_added_to_the_offsets(read):
    joint = f"JOINT j {{ OFFSET 0 5 0 CHANNELS 3 {POSITIONS}\n"
    text = f"HIERARCHY\nROOT r {{ OFFSET 0 0 0\n{joint * 4}{'}' * 5}\nMOTION\nFrame Time: 0.04\n"
    assert read(text + "0.01 0 0 " * 4).world()[1][0, -1] == pytest.approx([0.04, 20, 0])
    assert read(text + "0.01 5 0 " * 4).world()[1][0, -1] == pytest.approx([0.04, 20, 0])


def test_world_positions_on_a_joint_are_recognised(read):
    places = iter(CLEAN.world()[1][:, 2])
    header = HEADER.replace("3 Xrotation", f"6 {POSITIONS} Xrotation")
    take = read(with_columns(header, lambda row: [*row[:9], *map(str, next(places)), *row[9:]]))
    assert_same_motion(take)
    assert "Shin hold world positions" in take.warnings[0]


@pytest.mark.parametrize("declared", [0, 2, 4, 1_000_000_000])
@pytest.mark.parametrize("ending", ["", "\n", "\n\n"])
def test_the_rows_count_not_the_header(read, declared, ending):
    tracemalloc.start()
    take = read(BVH.replace("Frames: 3", f"Frames: {declared}").rstrip() + ending)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_same_motion(take)
    assert f"says {declared} frames" in take.warnings[0]
    assert peak < 1 << 20


@pytest.mark.parametrize("text", [BVH[:-15], BVH[:-6] + "-", BVH.replace("Frames: 3", "Frames: 9")[:-6]])
def test_a_cut_last_row_is_dropped_with_a_warning(read, text):
    take = read(text)
    assert np.array_equal(take.rotations, CLEAN.rotations[:2])
    assert "line 26" in take.warnings[0]


@pytest.mark.parametrize(
    ("written", "fps"),
    {
        "0.033": 30, "0.03": 30, "0.033000": 30, ".0083": 120, "0,00833": 120, "0.017": 60, "0.016": 60, "0.042": 24,
        "0.04": 25, "0.008": 125, "0.033367": 30 / 1.001, "0.030000": 100 / 3, "0.01875": 160 / 3, "1": 1,
    }.items(),
)  # fmt: skip
def test_rounded_frame_times_give_their_rate(written, fps):
    assert numbers.frame_rate(written, 1) == pytest.approx(fps, rel=1e-9)


def test_a_bold_guess_at_the_rate_is_reported(read):
    assert "taken to mean 30" in read(BVH.replace("0.0333333", "0.03")).warnings[0]


def test_the_option_replaces_a_stated_or_missing_rate(read):
    assert read(BVH, fps=50).fps == 50
    assert read(BVH.replace("0.0333333", "0.0"), fps=50).fps == 50


@pytest.mark.parametrize("word", ["nan", "-inf", "1.#QNAN", "-nan(ind)", "1e300"])
def test_a_short_gap_is_bridged(read, word):
    take = read(BVH.replace("90.0", word))
    assert np.isfinite(take.rotations).all()
    assert take.translations[1, 0] == pytest.approx([1.5, 9, -0.25])
    assert "line 25" in take.warnings[0]


REFUSED = {
    "line 5 breaks off inside the hierarchy": BVH[: BVH.index("Yposition") + 2],
    "is empty": "",
    "not a BVH file": "<html>Not found</html>",
    "Git LFS": "version https://git-lfs.github.com/spec/v1\noid sha256:0",
    "no motion rows": HEADER,
    "no MOTION": BVH[: BVH.index("MOTION")],
    "line 25 holds 11 values.*12 channels": BVH.replace(" 90.0", ""),
    "line 24 holds 13 values": with_columns(HEADER, lambda row: [*row, "0"]),
    "line 25 has 'ninety'": BVH.replace("90.0", "ninety"),
    "line 25 has '9_0'": BVH.replace("90.0", "9_0"),
    "line 8 has 'NAN'": BVH.replace("OFFSET 1.5", "OFFSET nan"),
    "line 9 has 'WROTATION'": BVH.replace("3 Zrotation", "3 Wrotation"),
    "line 10 has 'JOINT' where one of 4": BVH.replace("3 Zrotation", "4 Zrotation"),
    "ends the hierarchy": BVH.replace("}\nMOTION", "MOTION"),
    "line 23 gives a frame time of 30": BVH.replace("0.0333333", "30"),
    "line 23 gives a frame time of 0": BVH.replace("0.0333333", "0"),
    "no frame time": BVH.replace("Frame Time: 0.0333333\n", ""),
    "from line 25, 40 frames": with_rows([ROWS[0], *[ROWS[1].replace("90.0", "nan")] * 40]),
    "nested more than": "HIERARCHY\nROOT r {\n" + "JOINT j {\n" * 100_000,
    "more than 4,096 joints": "HIERARCHY\nROOT r {\n" + "JOINT j { OFFSET 0 0 0 }\n" * 5000,
    "lasts more than 6 hours": with_rows(ROWS * 4000, HEADER.replace("0.0333333", "2")),
    "far too long": HEADER + "0 " * 600_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(read, cause):
    with pytest.raises(MocapError, match=f"^take.bvh: .*{cause}") as raised:
        read(REFUSED[cause])
    assert not isinstance(raised.value, formats.Unavailable)


@pytest.mark.parametrize(("limit", "value"), [("TEXT_BYTES", 100), ("FRAMES", 2), ("BONE_FRAMES", 8)])
def test_size_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(MocapError, match="the limit"):
        read(BVH)


def test_what_is_not_a_motion_file(read, tmp_path):
    with pytest.raises(formats.Unavailable, match="no such file"):
        formats.read(tmp_path / "gone.bvh")
    (tmp_path / "folder.bvh").mkdir()
    with pytest.raises(MocapError, match="not a regular file"):
        formats.read(tmp_path / "folder.bvh")
    with pytest.raises(MocapError, match=r"Use one of: \.bvh"):
        read(BVH, "take.c3d")


@given(st.integers(0, 2**32 - 1))
def test_any_take_survives_being_written(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    parents = np.array([random.integers(-1, bone) for bone in range(7)])

    def turns(*shape):
        return quaternions.from_euler(random.uniform(-3, 3, (*shape, 3)), "XYZ")

    skeleton = Skeleton(tuple("abcdefg"), parents, random.normal(size=(7, 3)), turns(7), random.normal(size=(7, 3)))
    translations = skeleton.offsets + random.normal(size=(4, 7, 3)) * (random.random((7, 1)) < 0.4)
    take = Take("take", skeleton, 24 / 1.001, turns(4, 7), translations, up=(0, 0, 1))
    path = tmp_path_factory.getbasetemp() / "written.bvh"
    formats.write_bvh(take, path)
    (again,) = formats.read(path)

    def ends(take):
        rotations, positions = take.world([take.skeleton.names.index(name) for name in "abcdefg"])
        tips = take.skeleton.tips[[take.skeleton.names.index(name) for name in "abcdefg"]]
        return positions + quaternions.rotate(rotations, tips * ~np.isin(np.arange(7), parents)[:, None])

    assert again.fps == pytest.approx(take.fps)
    assert ends(again) == pytest.approx(ends(take)[..., [0, 2, 1]] * [1, 1, -1], abs=1e-4)


def test_a_failed_write_is_a_message(tmp_path):
    with pytest.raises(MocapError, match="can't be written"):
        formats.write_bvh(CLEAN, tmp_path / "no folder" / "take.bvh")


def together(one, other, shift):
    """Two takes on one skeleton, as two roots."""
    count, frames = len(one.skeleton), min(one.frames, other.frames)
    parts = [
        np.concatenate([getattr(take.skeleton, name) for take in (one, other)])
        for name in ("parents", "offsets", "rest_rotations", "tips")
    ]
    parts[0][count + 1 :] += count
    names = tuple(f"{who}:{name}" for who in "AB" for name in one.skeleton.names)
    rotations = np.concatenate([one.rotations[:frames], other.rotations[:frames]], axis=1)
    translations = np.concatenate([one.translations[:frames], other.translations[:frames]], axis=1)
    translations[:, count, 0] += shift
    return replace(one, skeleton=Skeleton(names, *parts), rotations=rotations, translations=translations)


def test_each_performer_is_a_take_but_layers_of_one_rig_are_not(tmp_path):
    walk, kick = starter.make_take("walk"), starter.make_take("kick")
    formats.write_bvh(together(walk, kick, 60), tmp_path / "duet.bvh")
    first, second = formats.read(tmp_path / "duet.bvh")
    assert (first.name, second.name) == ("duet (A:Hips)", "duet (B:Hips)")
    foot = second.world([second.skeleton.names.index("B:LeftFoot")])[1]
    expected = kick.world([kick.skeleton.names.index("LeftFoot")])[1][: len(foot)]
    assert foot == pytest.approx(np.add(expected, [60, 0, 0]), abs=0.01)
    formats.write_bvh(together(walk, walk, 0), tmp_path / "layers.bvh")
    assert len(formats.read(tmp_path / "layers.bvh")) == 1


def test_real_files_are_one_take_each_or_refused(real_data):
    refused = set()
    for path in real_data.glob("rigs/*/*.bvh"):
        try:
            assert len(formats.read(path)) == 1
        except MocapError:
            refused.add(path.name)
    assert refused == {"header_only.bvh", "brekel_hands.bvh"}
