import pytest

from mocap_search.formats.scene import fbx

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
