import re

import numpy as np
import pytest

from mocap_search import formats
from mocap_search.errors import MocapError
from mocap_search.formats import amc, asf
from mocap_search.motion import quaternions
from tools.fixtures.samples import AMC, ASF, turn

CLEAN = amc.parse(AMC, asf.parse(ASF), "01_02")


@pytest.fixture
def read_pair(read, tmp_path):
    def save_and_read(motion=AMC, skeleton=ASF, name="01_02.amc", skeleton_name="01.asf", **options):
        (tmp_path / skeleton_name).write_bytes(skeleton if isinstance(skeleton, bytes) else skeleton.encode())
        return read(motion, name, **options)

    return save_and_read


def xyz(x, y, z):
    return turn("Z", z) @ turn("Y", y) @ turn("X", x)


def test_channels_act_in_each_bones_own_axes(read_pair):
    take = read_pair()
    root = xyz(15, 25, 35)
    femur = root @ xyz(10, 20, 30) @ xyz(30, 45, 60) @ xyz(10, 20, 30).T
    tibia = femur @ turn("Y", 20.5)
    rotations, positions = take.world()
    assert take.skeleton.names == ("root", "hip", "femur", "tibia")
    assert positions[2, 3] == pytest.approx([3, 9, -0.5] + root @ [1.5, 0, 0] + femur @ [0, -4, 0], abs=1e-5)
    assert quaternions.to_matrix(rotations[2, 3]) == pytest.approx(tibia, abs=1e-5)
    assert take.skeleton.tips[3] == pytest.approx([0, -3.5, 0])


RADIANS = re.sub(r"\d\d\.\d", lambda match: str(np.radians(float(match[0]))), AMC).replace("DEGREES", "RADIANS")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        lambda text: text.upper().replace(" ", "\t").encode("utf-16"),
        lambda text: text.replace(".", ","),
        lambda text: text.replace("tibia 0.0", "tibia 0.0 # straight").rstrip(),
        lambda text: text.replace("femur 0.0 0.0 0.0\ntibia 90.0", "tibia 90.0\nfemur 0.0 0.0 0.0"),
        lambda text: text.replace(":FULLY-SPECIFIED\n", "").replace("femur 0.0 0.0 0.0\ntibia 90.0", "tibia 90.0"),
        lambda text: RADIANS if text == AMC else text,
    ],
)
def test_other_spellings_give_the_clean_result(read_pair, change):
    take = read_pair(change(AMC), change(ASF))
    assert take.rotations == pytest.approx(CLEAN.rotations, abs=1e-6)
    assert take.translations == pytest.approx(CLEAN.translations)
    assert take.warnings == ()


@pytest.mark.parametrize(
    ("name", "skeleton_name", "fps"),
    [
        ("91_60.amc", "91.asf", 120),
        ("91_60.AMC", "91.ASF", 120),
        ("HDM_bd_walk2Steps_001_120.amc", "HDM_bd.asf", 120),
        ("HDM_bd_01-01_01_30.amc", "hdm_BD.asf", 30),
        ("it's a [walk] 60fps.amc", "it's a [walk] 60fps.asf", 60),
        ("jump_100Hz.amc", "Someone.asf", 100),
    ],
)
def test_the_skeleton_and_the_rate_follow_the_names(read_pair, tmp_path, name, skeleton_name, fps):
    (tmp_path / "9.asf").write_text("another performer's")
    take = read_pair(name=name, skeleton_name=skeleton_name)
    assert (take.fps, take.warnings) == (fps, ())
    assert formats.companions(tmp_path / name)[0].samefile(tmp_path / skeleton_name)


def test_the_header_or_an_option_gives_the_rate(read_pair):
    stated = AMC.replace(":DEGREES", ":DEGREES\n:SAMPLES-PER-SECOND 50")
    assert (read_pair(stated).fps, read_pair(stated, fps=60).fps) == (50, 60)


def test_the_skeleton_may_be_one_folder_up(read_pair, tmp_path):
    (tmp_path / "walks").mkdir()
    assert read_pair(name="walks/01_02.amc").frames == 3


def test_a_lone_skeleton_is_used_unless_it_is_another_performers(read_pair, tmp_path):
    assert "02.asf was used" in read_pair(name="walk.amc", skeleton_name="02.asf").warnings[0]
    with pytest.raises(formats.Unavailable, match=r"Put 01\.asf"):
        read_pair(skeleton_name="02.asf")
    assert formats.companions(tmp_path / "01_02.amc") == [tmp_path / "01.asf"]


@pytest.mark.parametrize("cut", [6, 8, 11, 16, 32, 64])
def test_a_cut_last_frame_is_dropped_with_a_warning(read_pair, cut):
    take = read_pair(AMC[:-cut])
    assert np.array_equal(take.rotations, CLEAN.rotations[:2])
    assert "line 12" in take.warnings[0]


def test_skipped_frames_keep_their_time(read_pair):
    take = read_pair(AMC.replace("\n3\n", "\n5\n"))
    assert take.translations[:, 0, 0] == pytest.approx([0, 1.5, 2, 2.5, 3])
    assert "2 frames" in take.warnings[0]


def test_nan_is_bridged(read_pair):
    take = read_pair(AMC.replace("tibia 90.0", "tibia nan"))
    assert np.isfinite(take.rotations).all()
    assert "line 8" in take.warnings[0]


@pytest.mark.parametrize(
    ("motion", "skeleton", "cause"),
    [
        (AMC.replace("tibia 0.0", "wing 0.0"), ASF, "line 7 has 'wing'"),
        (AMC.replace("tibia 0.0", "tibia 0.0 1.0"), ASF, "line 7 holds 2 values"),
        (AMC.replace("\n2\n", "\n"), ASF, "line 8 repeats 'root'"),
        (AMC.replace("\n3\n", "\n1000000000\n"), ASF, "line 12 starts frame 1000000000"),
        (":DEGREES\n", ASF, "no frames"),
        (AMC, "hello", "01.asf: this is not an ASF"),
        (AMC, ASF.replace("femur tibia", "tibia tibia"), "does not join 'tibia'"),
        (AMC, ASF.replace("femur tibia", "femur tibia hip"), "line 42 .* second parent"),
        (AMC, ASF.replace("length 4", "length inf"), "line 23 has 'inf'"),
        (AMC, ASF.replace("    length 4\n", ""), "line 19 lacks"),
        (AMC, ASF.replace("dof rx\n", "dof rw\n"), "line 36"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_line(read_pair, motion, skeleton, cause):
    with pytest.raises(MocapError, match=f"^01_02.amc: .*{cause}"):
        read_pair(motion, skeleton)


def test_a_cmu_take_agrees_with_its_published_conversion(real_data):
    (original,) = formats.read(real_data / "cmu-amc/12_01.amc")
    (converted,) = formats.read(real_data / "rigs/cmu/12_01_walk.bvh")
    pairs = {"ltoes": "LeftToeBase", "rtibia": "RightLeg", "rwrist": "RightHand", "lradius": "LeftForeArm"}
    ours = original.world([original.skeleton.names.index(name) for name in pairs])
    theirs = converted.world([converted.skeleton.names.index(name) for name in pairs.values()])
    # The conversion adds a first frame, and leaves out the thorax's length: above it only rotations compare.
    assert np.abs(ours[1] - theirs[1][1:])[:, :2].max() < 0.01
    assert quaternions.angle(quaternions.multiply(ours[0], quaternions.inverse(theirs[0][1:]))).max() < 0.001
