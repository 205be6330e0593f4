import numpy as np
import pytest

from mocap_search import Library, MocapError, formats, starter
from tools.fixtures.interchange import channel, collada, collada_of

LEG = """<node id="Rig"><translate>0 0 0</translate>
<node id="Hips" sid="top" type="JOINT"><translate sid="at">0 100 0</translate><rotate sid="x">1 0 0 0</rotate>
<node id="Knee" sid="low" type="JOINT"><matrix sid="m">1 0 0 0 0 1 0 -50 0 0 1 0 0 0 0 1</matrix></node>
<node id="Camera"><translate sid="at">0 0 9</translate></node></node></node>"""
KICK = channel("Hips/x.ANGLE", [0, 1], [0, -90])


def knee(take):
    return take.world([take.skeleton.names.index("Knee")])[1][:, 0]


@pytest.mark.parametrize("fps", [24, 30, 120])
def test_baked_matrices_come_back_in_metres_and_z_up(read, fps):
    source = starter.make_take("kick", fps=fps).picked(slice(20, 32))
    take = read(collada_of(source), "kick.DAE")
    assert (take.name, take.frames, take.fps, take.up) == ("kick", 12, fps, (0, 0, 1))
    order = [take.skeleton.names.index(name) for name in source.skeleton.names]
    for ours, theirs in ((take.world(), source.world()), (take.skeleton.rest, source.skeleton.rest)):
        assert ours[1][..., order, :] == pytest.approx(theirs[1][..., [0, 2, 1]] * [0.01, -0.01, 0.01], abs=1e-4)


@pytest.mark.parametrize(
    ("asset", "place"),
    [
        ("", [0, -50, 100]),
        ('<unit meter="0,0254"/><up_axis> Z_UP </up_axis>', [0, 2.54, 1.27]),
        ("<up_axis>X_UP</up_axis>", [-100, -50, 0]),
    ],
)
def test_the_unit_and_up_axis_are_followed_and_a_cameras_keys_are_not(read, asset, place):
    take = read(collada(LEG, [KICK, channel("Camera/at.X", [0, 9], [0, 1])], asset=asset), "a.dae")
    assert (take.skeleton.names, take.duration) == (("Rig", "Hips", "Knee"), 1)
    assert knee(take)[-1] == pytest.approx(place, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "height"),
    [
        (channel("Hips/at.Y", [0, 1], [100, 200]), 0.75),
        (channel("Hips/at", [0, 1], [0, 100, 0, 0, 200, 0]), 0.75),
        (channel("Hips/at(1)", [0, 1], [100, 200], kind="STEP"), 0.5),
        # Control points at a third of the time make 3t² - 2t³.
        (
            channel(
                "Hips/at.Y",
                [0, 1],
                [100, 200],
                kind="BEZIER",
                IN_TANGENT=[0, 0, 2 / 3, 200],
                OUT_TANGENT=[1 / 3, 100, 0, 0],
            ),
            0.5 + 10 / 64,
        ),
        # With both at the start, time is s³ and the value 3s² - 2s³.
        (
            channel(
                "Hips/at.Y", [0, 1], [100, 200], kind="BEZIER", IN_TANGENT=[0, 0, 0, 200], OUT_TANGENT=[0, 100, 0, 0]
            ),
            3 * 0.25 ** (2 / 3),
        ),
        (channel("Knee/m(1)(3)", [0, 1], [-50, 50]), 0.75),
        (channel("Knee/m(3)(1)", [0, 1], [-50, 50]), 0.75),
    ],
    ids=["member", "vector", "step", "ease", "weighted", "row first", "column first"],
)
def test_each_kind_of_channel_a_quarter_of_the_way(read, keys, height):
    assert knee(read(collada(LEG, [keys]), "a.dae"))[6] == pytest.approx([0, 0, height], abs=1e-4)


def test_a_bone_keeps_its_length_between_two_matrices(read):
    nodes = LEG.replace('<rotate sid="x">1 0 0 0</rotate>', f'<matrix sid="m">{"1 0 0 0 0 " * 3}1</matrix>')
    quarter = [1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1]
    take = read(collada(nodes, [channel("Hips/m", [0, 1], [np.eye(4).ravel(), quarter])]), "a.dae")
    assert knee(take)[12] == pytest.approx([0, -(0.125**0.5), 1 - 0.125**0.5], abs=1e-4)


@pytest.mark.parametrize(
    ("clips", "expected"),
    [
        ({}, [("Kick", 1), ("Rise", 2)]),
        ({"KickHips-x.ANGLE": 'name="End" start="0.5" end="1"'}, [("End", 0.5), ("a", 2)]),
        (
            {"KickHips-x.ANGLE": 'id="One"', "RiseHips-x.ANGLE": 'id="In frames" start="1" end="48"'},
            [("One", 1), ("In frames", 2)],
        ),
    ],
)
def test_clips_and_actions_are_takes(tmp_path, clips, expected):
    channels = [channel("Hips/x.ANGLE", [0, end], [0, -90], name=name) for name, end in (("Kick", 1), ("Rise", 2))]
    listed = "".join(
        f'<animation_clip {fields}><instance_animation url="#{url}"/></animation_clip>' for url, fields in clips.items()
    )
    (tmp_path / "a.dae").write_text(
        collada(LEG, channels, libraries=f"<library_animation_clips>{listed}</library_animation_clips>")
    )
    assert [(take.name, take.duration) for take in formats.read(tmp_path / "a.dae")] == expected


def test_a_skins_bind_pose_is_the_rest_pose(read):
    skin = """<library_controllers><controller id="C"><skin><source id="J"><Name_array>top low</Name_array></source>
    <source id="B"><float_array>1 0 0 0 0 1 0 -90 0 0 1 0 0 0 0 1
    1 0 0 -30 0 1 0 -50 0 0 1 0 0 0 0 1</float_array></source>
    <joints><input semantic="JOINT" source="#J"/><input semantic="INV_BIND_MATRIX" source="#B"/></joints>
    </skin></controller></library_controllers>"""
    mesh = '<node><instance_controller url="#C"><skeleton>#Hips</skeleton></instance_controller></node>'
    take = read(collada(LEG.replace(' type="JOINT"', "") + mesh, [KICK], libraries=skin), "a.dae")
    assert take.skeleton.rest[1][1:] == pytest.approx(np.array([[0, 0, 0.9], [0.3, 0, 0.5]]), abs=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings_prefixes_and_decimal_commas_change_nothing(read, encoding):
    text = collada(
        LEG.replace('id="Knee"', 'id="Knee" name="Genou plié"'), [channel("Hips/at.Y", [0, 0.5], [100, 150.5])]
    )
    text = "\r\n" + text.replace("0.5<", "0,5<").replace("<node", "<c:node").replace("</node", "</c:node")
    take = read(text.encode(encoding), "a.dae")
    assert (take.skeleton.names[2], take.duration) == ("Genou plié", 0.5)
    assert take.world()[1][-1, 2] == pytest.approx([0, 0, 1.005], abs=1e-5)


REFUSED = {
    "not a Collada file": "<html/>",
    "cut short at line 5": collada(LEG, [KICK])[:260],
    "entities": '<!DOCTYPE a [<!ENTITY b "c">]><COLLADA>&b;</COLLADA>',
    "no skeleton": collada(LEG.replace("JOINT", "NODE"), [KICK]),
    "no animation": collada(LEG, []),
    "out of order": collada(LEG, [channel("Hips/at.X", [1, 0], [0, 9])]),
    "holds 2 numbers, not 3": collada(LEG.replace("0 100 0", "0 100"), [KICK]),
    "a word": collada(LEG.replace("0 100 0", "0 one 0"), [KICK]),
    "nested more than": collada('<node id="A"><instance_node url="#A"/></node>', []),
    "more than 2,000,000 frames": collada(LEG, [channel("Hips/at.X", [0, 1e8], [0, 9])]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(MocapError, match=f"^a.dae: .*{cause}"):
        read(REFUSED[cause], "a.dae")


def test_an_update_passes_over_a_prop_as_the_first_release_did(tmp_path):
    (tmp_path / "chair.dae").write_text(collada('<node id="Chair"/>', []))
    (tmp_path / "too few bones.dae").write_text(collada(LEG.replace("JOINT", "NODE"), [KICK]))
    assert [problem.file for problem in Library(tmp_path).update(jobs=1).refused] == ["too few bones.dae"]
