"""Archives in the layout of each tool, made from one motion."""

import numpy as np
import pytest

from mocap_search import Example, Library, MocapError, formats, starter
from mocap_search.body import map_bones
from mocap_search.formats.smpl import skeletons
from mocap_search.library_internals import refused_files
from mocap_search.motion import kinematics, quaternions, rotations
from tools.fixtures.interchange import collada_of, npz, smpl_of

WALK = starter.make_take("walk").picked(slice(30, 70))
POSES, TRANS = smpl_of(WALK)
FRAMES = len(POSES)
TURNS = rotations.from_rotvec(POSES)
MATRICES = quaternions.to_matrix(TURNS)
OBJECTS = np.array({"poses": POSES}, dtype=object)


def padded(joints, poses=POSES):
    return np.hstack([poses.reshape(FRAMES, -1), np.zeros((FRAMES, 3 * (joints - 22)))])


def turned(up):
    """The poses and translations in a world with another up axis."""
    turn = quaternions.between(np.eye(3)[1], np.array(up, float))
    root = rotations.to_rotvec(quaternions.multiply(turn, TURNS[:, :1]))
    return np.hstack([root, POSES[:, 1:]]), quaternions.rotate(turn, TRANS)


Z_UP, Y_DOWN = turned([0, 0, 1]), turned([0, -1, 0])
PARTS = {"root_orient": POSES[:, 0], "pose_body": POSES[:, 1:].reshape(FRAMES, -1), "trans": TRANS}
Y, Z = (0, 1, 0), (0, 0, 1)
LAYOUTS = {
    "AMASS": (52, 120, Z, {"poses": padded(52, Z_UP[0]), "trans": Z_UP[1], "mocap_framerate": 120.00004578}),
    "AMASS with objects": (
        55,
        60,
        Z,
        {"poses": padded(55, Z_UP[0]), "trans": Z_UP[1], "mocap_frame_rate": 60, "markers_meta": OBJECTS},
    ),
    "AMASS names, Y up": (55, 30, Y, {"poses": padded(55), "trans": TRANS, "mocap_frame_rate": 30}),
    "parts": (55, 25, Y, PARTS | {"pose_hand": np.zeros(90), "pose_jaw": np.zeros((FRAMES, 3)), "fps": [25]}),
    "WHAM": (
        24,
        30,
        Y,
        {"pose": padded(24, Y_DOWN[0]), "trans": Y_DOWN[1], "pose_world": padded(24), "trans_world": TRANS},
    ),
    "GVHMR": (22, 30, Y, {"global_orient": POSES[:, 0], "body_pose": PARTS["pose_body"], "transl": TRANS}),
    "a camera's axes": (24, 30, (0, -1, 0), {"pose": padded(24, Y_DOWN[0]), "trans": Y_DOWN[1]}),
    "matrices": (22, 30, Y, {"global_orient": MATRICES[:, :1], "body_pose": MATRICES[:, 1:], "transl": TRANS}),
    "a batch of one": (22, 30, Y, {name: each[None] for name, each in PARTS.items()}),
    "the root apart": (24, 30, Y, {"poses": padded(24) * (np.arange(72) > 2), "Rh": POSES[:, 0], "Th": TRANS}),
    "camel case": (
        22,
        50,
        Y,
        {"bodyPose": POSES.astype(">f4"), "bodyTranslation": np.asfortranarray(TRANS), "frameRate": 50},
    ),
    "AIST++": (24, 30, Y, {"smpl_poses": padded(24), "smpl_trans": 90 * TRANS, "smpl_scaling": [90.0]}),
    "MDM": (
        24,
        20,
        Y,
        {
            "thetas": MATRICES[:, [*range(22), 0, 0], :2].reshape(-1, 24, 6).transpose(1, 2, 0),
            "root_translation": TRANS.T,
        },
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_tools_layout_gives_the_same_walk(read, layout):
    joints, fps, up, arrays = LAYOUTS[layout]
    take = read(npz(**arrays), "Walk.NPZ")
    assert (take.name, take.frames, len(take.skeleton), take.fps, take.up) == ("Walk", FRAMES, joints, fps, up)
    upright = quaternions.between(np.array(up, float), np.eye(3)[1])
    if up == (0, -1, 0):
        upright = quaternions.inverse(quaternions.between(np.eye(3)[1], np.array(up, float)))
    found = np.hstack([quaternions.multiply(upright, take.rotations[:, :1]), take.rotations[:, 1:22]])
    assert quaternions.angle(rotations.change(found, TURNS)).max() < 1e-4
    travel = quaternions.rotate(upright, take.translations[:, 0] - take.translations[0, 0])
    assert travel == pytest.approx(TRANS - TRANS[0], abs=1e-4)
    head, ankle = take.skeleton.rest[1][[15, 7]] @ up
    assert 1.4 < head - ankle < 1.5


@pytest.mark.parametrize("joints", [52, 55])
def test_each_finger_is_where_the_model_has_it(read, joints):
    poses = padded(joints).reshape(FRAMES, -1, 3)
    poses[:, [joints - 30 + 7, joints - 1], 2] = 1  # The model's order is index, middle, pinky, ring, thumb.
    take = read(npz(poses=poses, trans=TRANS), "a.npz")
    bent = np.flatnonzero(quaternions.angle(take.rotations[0]) * (np.arange(joints) > 21)).tolist()
    bones = map_bones(take.skeleton).bones
    assert bent == [bones["pinky2.L"], bones["thumb3.R"]]


def test_someone_who_lies_throughout_in_amass_is_still_z_up(read):
    lying = np.zeros((FRAMES, 156))
    assert read(npz(poses=lying, trans=np.tile([0.3, 1, 0.12], (FRAMES, 1)), mocap_framerate=60), "a.npz").up == Z


@pytest.mark.parametrize("joints", [22, 30, 34, 77])
def test_kimodos_skeleton_is_measured_on_its_motion(read, joints):
    skeleton, random = skeletons.kimodo(joints), np.random.default_rng(joints)
    offsets, turns = random.normal(size=(joints, 3)), rotations.from_rotvec(random.normal(size=(5, joints, 3)))
    world, places = kinematics.to_world(skeleton.parents, turns, np.tile(offsets, (5, 1, 1)))
    take = read(npz(posed_joints=places, global_rot_mats=quaternions.to_matrix(world)), "a.npz")
    assert (len(take.skeleton), take.fps, take.warnings) == (joints, 30, ())
    assert take.skeleton.offsets[1:] == pytest.approx(offsets[1:], abs=1e-4)
    assert take.world()[1] == pytest.approx(places, abs=1e-4)


def test_samples_of_positions_alone_are_takes_of_their_own_lengths(read, tmp_path):
    source = read(npz(**PARTS), "source.npz")
    world, places = source.world()
    (tmp_path / "mdm.npz").write_bytes(
        npz(motion=np.stack([places.transpose(1, 2, 0)] * 2), lengths=[FRAMES, 25], text=["a", "b"])
    )
    whole, short = formats.read(tmp_path / "mdm.npz")
    assert [(take.name, take.frames, take.fps) for take in (whole, short)] == [
        ("mdm (1)", FRAMES, 20),
        ("mdm (2)", 25, 20),
    ]
    assert whole.world()[1] == pytest.approx(places, abs=1e-4)
    limbs = [0, 1, 2, 4, 5, 9, 16, 17]
    assert np.degrees(quaternions.angle(rotations.change(whole.world()[0], world)))[:, limbs].mean(axis=0).max() < 20


def test_what_is_assumed_or_left_out_is_said(read):
    poses = padded(24)
    poses[5] = np.nan
    take = read(npz(poses=poses, left_hand_pose=np.zeros((FRAMES, 12))), "a.npz")
    for warning, words in zip(take.warnings, ("fingers", "translation", "frame rate", "frame 6"), strict=True):
        assert words in warning
    assert read(npz(**PARTS), "a.npz", fps=12).warnings == ()


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


REFUSED = {
    "'arr_0' holds Python objects.*numpy.savez": npz(arr_0=np.array(Trap())),
    "'poses' holds Python objects": npz(poses=np.array([Trap()]), trans=TRANS),
    r"the shape \(40, 24, 4\)": npz(poses=np.zeros((FRAMES, 24, 4)), trans=TRANS),
    "40 frames of poses, but translations": npz(poses=padded(24), trans=TRANS[1:]),
    "outside the limits": npz(**PARTS, fps=0),
    "damaged": npz(**PARTS)[:-30],
    "more than 1 GB": npz(poses=np.zeros((200, 72))).replace(b"(200, 72), }     ", b"(99999999, 72), }"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_archive_is_refused_with_the_remedy(read, cause):
    with pytest.raises(MocapError, match=f"^a.npz: .*{cause}") as raised:
        read(REFUSED[cause], "a.npz")
    assert not isinstance(raised.value, formats.NoMotion)


def test_a_library_indexes_the_motion_and_passes_over_other_archives(tmp_path):
    others = {
        "shape": {"betas": np.zeros(16), "gender": "male"},
        "model": {"v_template": np.zeros((9, 3)), "joint2num": OBJECTS},
        "cameras": {"poses": np.zeros((9, 4, 4))},
        "one pose": {"poses": padded(24)[:1], "betas": np.zeros(10)},
        "other joints": {"joints": np.random.default_rng(0).normal(size=(24, 3)).cumsum(axis=0) * np.ones((9, 1, 1))},
    }
    for name, arrays in (others | {"a": LAYOUTS["AMASS names, Y up"][3]}).items():
        (tmp_path / f"{name}.npz").write_bytes(npz(**arrays))
    (tmp_path / "b.dae").write_text(collada_of(WALK))
    formats.write_bvh(starter.make_take("kick"), tmp_path / "kick.bvh")
    library = Library(tmp_path)
    for added in (3, 0):
        report = library.update(jobs=1)
        assert (report.added, report.refused, report.warnings, refused_files(library)) == (added, [], [], [])
    for query in ("a.npz", "b.dae"):
        hits = library.search(Example(formats.read(tmp_path / query)[0]), limit=2)
        assert {hit.file for hit in hits} == {"a.npz", "b.dae"}
    with pytest.raises(MocapError, match="holds no motion"):
        formats.read(tmp_path / "shape.npz")
