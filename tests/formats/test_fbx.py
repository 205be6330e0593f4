import numpy as np
import pytest

from mocap_search.errors import MocapError
from mocap_search.formats.scene import blender, fbx
from mocap_search.formats.scene.nodes import NeedsBlender
from tools.fixtures import fbx as fixtures

SECOND = 46_186_158_000
TEXT = f"""; FBX 7.4.0 project file
Objects:  {{
	AnimationStack: 1234, "AnimStack::Hero|Walk", "" {{
		Properties70:  {{
			P: "LocalStop", "KTime", "Time", "",{2 * SECOND}
		}}
	}}
}}
Takes:  {{
	Take: "Hero|Walk" {{
		LocalTime: 0,{9 * SECOND}
	}}
	Take: "Old" {{
		FileName: "Old.tak"
		LocalTime: {-SECOND},{SECOND // 2}
	}}
}}
"""


def test_a_stacks_span_comes_before_the_older_list_of_takes(tmp_path):
    (tmp_path / "a.fbx").write_text(TEXT)
    assert fbx.stated_spans(tmp_path / "a.fbx") == {"Hero|Walk": (0, 2), "Old": (-1, 0.5)}


def test_the_newer_unit_of_time_is_followed(tmp_path):
    (tmp_path / "a.fbx").write_text("TCDefinition: 0\n" + TEXT.replace(str(2 * SECOND), "141120000"))
    assert fbx.stated_spans(tmp_path / "a.fbx")["Hero|Walk"] == (0, 1)


@pytest.mark.parametrize("data", [b"", b"Kaydara FBX Binary  \0\x1a\0" + b"\xff" * 40, b"Take: "])
def test_a_damaged_file_states_nothing(tmp_path, data):
    (tmp_path / "a.fbx").write_bytes(data)
    assert fbx.stated_spans(tmp_path / "a.fbx") == {}


JOINTS = {
    "Hips": (None, {"Lcl Translation": [0, 100, 0], "Lcl Rotation": [0, 0, 0], "PreRotation": [0, 90, 0]}),
    "Knee": ("Hips", {"Lcl Translation": [0, -50, 0]}),
}
KICK = {("Hips", "Lcl Rotation", "X"): ([0, 15], [0, -90], fixtures.LINEAR)}


def test_a_binary_file_is_read_without_blender_in_metres_and_z_up(read, monkeypatch):
    monkeypatch.setenv(blender.VARIABLE, "no such program")
    take = read(fixtures.binary(JOINTS, KICK), "take.fbx")
    assert (take.name, take.fps, take.frames, take.skeleton.names) == ("Move", 30, 16, ("Hips", "Knee"))
    assert take.world()[1][[0, -1], 1] == pytest.approx(np.array([[0, 0, 0.5], [0.5, 0, 1]]), abs=1e-6)


@pytest.mark.parametrize(
    ("fields", "settings", "cause"),
    [
        ({"RotationPivot": [1, 0, 0]}, {}, "a pivot"),
        ({"Lcl Scaling": [1, 2, 1]}, {}, "an uneven scale"),
        ({"RotationActive": 0}, {}, "an unusual rotation"),
        ({}, {"CoordAxisSign": -1}, "left-handed"),
        ({"Lcl Translation": [np.inf, 0, 0]}, {}, "not finite"),
    ],
)
def test_what_only_blender_places_is_left_to_it(fields, settings, cause):
    joints = JOINTS | {"Hips": (None, JOINTS["Hips"][1] | fields)}
    with pytest.raises(NeedsBlender, match=cause):
        fbx.parse(fixtures.binary(joints, KICK, settings=settings))


def test_a_node_that_another_looks_at_keeps_its_parent():
    joints = JOINTS | {"Eye": (None, {"Lcl Translation": [0, 0, 300]})}
    (take,) = fbx.parse(fixtures.binary(joints, KICK, links=[("Knee", "Eye", "LookAtProperty")]))
    assert (take.skeleton.names, take.skeleton.parents.tolist()) == (("Hips", "Knee", "Eye"), [-1, 0, -1])


def test_a_take_past_a_limit_is_refused_before_it_is_sampled():
    with pytest.raises(MocapError, match="'Move' was left out: the take has more than 2,000,000 frames"):
        fbx.parse(fixtures.binary(JOINTS, {("Hips", "Lcl Rotation", "X"): ([0, 10**8], [0, 9], fixtures.LINEAR)}))
