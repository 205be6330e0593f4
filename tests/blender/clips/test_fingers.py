"""Takes that captured no fingers: the animator's are kept, and otherwise the hand relaxes."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion, Vector

from mocap_search import formats, starter
from mocap_search.blender.scene import sampling
from tests.blender.clips.characters import add, character, played
from tests.blender.rigs import build_rig

ops = bpy.ops.mocap_search
RELAXED, FIST = pytest.approx(50, abs=18), pytest.approx(140, abs=1)


def add_fingers(bones):
    """Flat hands, palms down."""
    for side in ("Left", "Right"):
        hand = bones[f"{side}Hand"]
        along = hand.vector.normalized()
        for finger, across in (("Thumb", -0.05), ("Index", -0.03), ("Middle", 0), ("Pinky", 0.03)):
            parent, joint = hand, hand.head + (0.03 if finger == "Thumb" else 0.08) * along + Vector((0, across, 0))
            for number in "123":
                bone = bones.new(f"{side}Hand{finger}{number}")
                bone.head, bone.parent = joint, parent
                bone.tail = joint = joint + 0.03 * (along + Vector((0, -0.7 * (finger == "Thumb"), 0)))
                bone.align_roll((0, 0, -1))
                parent = bone


class Hero:
    """A rig, and the names of its middle finger's bones: those that are posed, and those that the skin follows."""

    def __init__(self, kind, rig_file=None):
        self.is_rigify = kind == "rigify"
        if self.is_rigify:
            bpy.ops.wm.open_mainfile(filepath=rig_file)
            self.rig = bpy.context.view_layer.objects.active = bpy.data.objects["rig"]
        else:
            self.rig = character(arms_down=0, mode=kind, edit=add_fingers)

    def bones(self, side, prefix=""):
        if self.is_rigify:
            return [f"{prefix}f_middle.0{joint}.{side[0]}" for joint in "123"]
        return [f"{side}HandMiddle{joint}" for joint in "123"]

    def clench(self, degrees=70, *, frame=None, side="Left"):
        for bone in (self.rig.pose.bones[name] for name in self.bones(side)[:2]):
            bone.matrix_basis = Matrix.Rotation(np.radians(degrees), 4, "X")
            for channel in ("rotation_quaternion", "rotation_euler") if frame is not None else ():
                bone.keyframe_insert(channel, frame=frame)

    def curl(self, frame, side="Left", rig=None):
        """Degrees from the rest pose towards the palm, of the middle finger's second bone against the hand."""
        rig = rig or self.rig
        bpy.context.scene.frame_set(round(frame))
        hand, bone = f"DEF-hand.{side[0]}" if self.is_rigify else f"{side}Hand", self.bones(side, "DEF-")[1]
        hand, bone = (
            rig.pose.bones[name].matrix @ rig.data.bones[name].matrix_local.inverted() for name in (hand, bone)
        )
        turn = (hand.inverted() @ bone).to_quaternion()
        turn = Quaternion(np.array(turn) * np.sign(turn.w))
        return np.degrees(turn.angle) * np.sign(turn.y * (1 if side == "Left" else -1))


@pytest.fixture(params=["QUATERNION", "XYZ", "rigify"])
def hero(request):
    return Hero(request.param, request.getfixturevalue("rig_file") if request.param == "rigify" else None)


def relaxed_for(hero):
    """Rigify's hand is partly curled at rest."""
    return pytest.approx(25, abs=20) if hero.is_rigify else RELAXED


def hand_take(tmp_path, *, left=(0, 0), right=(0, 0)):
    """A file whose skeleton has fingers. The middle ones curl from the first to the second angle."""
    source = Hero("QUATERNION")
    for side, angles in (("Left", left), ("Right", right)):
        for frame, degrees in zip((1, 20), angles, strict=True):
            source.clench(degrees, frame=frame, side=side)
    source.rig.pose.bones["LeftForeArm"].rotation_quaternion = (0.95, 0.2, 0, 0.2)
    formats.write_bvh(sampling.sample_range(source.rig, 1, 20), tmp_path / "hands.bvh")
    bpy.data.objects.remove(source.rig)
    return tmp_path / "hands.bvh"


@pytest.mark.one_case_elsewhere
def test_a_posed_hand_is_kept_and_the_other_relaxes_clip_after_clip(hero, take_file):
    hero.clench()
    add(take_file("walk"), frame=10, end=1)
    last = add(take_file("wave"), when="APPEND", end=1).frame_end
    for frame in (1, 20, last, last + 50):
        assert hero.curl(frame) == FIST
        assert frame == 1 or hero.curl(frame, "Right") == relaxed_for(hero)


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize(
    ("hero", "with_body"), [("QUATERNION", False), ("XYZ", True), ("rigify", True)], indirect=["hero"]
)
def test_keyed_fingers_play_on_through_clips_and_realigning(hero, take_file, with_body):
    hero.clench(10, frame=1)
    hero.clench(70, frame=100)
    if with_body:
        hero.rig.pose.bones["torso" if hero.is_rigify else "Hips"].keyframe_insert("location", frame=1)
    frames = [1, 20, 40, 55, 90]
    expected = [hero.curl(frame) for frame in frames]
    add(take_file("walk"), frame=10, end=1)
    add(take_file("kick"), when="APPEND", end=1).frame_start_ui += 3
    hero.rig.animation_data.nla_tracks[-1].strips[0].action_frame_end -= 6
    ops.realign()
    assert [hero.curl(frame) for frame in frames] == pytest.approx(expected, abs=0.1)


def test_a_fist_made_with_rigifys_curl_control_is_kept(rig_file, take_file):
    hero = Hero("rigify", rig_file)
    master = hero.rig.pose.bones["f_middle.01_master.L"]
    master.scale.y, master.rotation_quaternion = 0.6, Quaternion((1, 0, 0), 1)
    master.keyframe_insert("scale", frame=1)
    expected = hero.curl(1)
    add(take_file("walk"), frame=10, end=1)
    assert expected > 90 and hero.curl(20) == pytest.approx(expected, abs=0.1)


def test_keys_that_only_hold_the_rest_pose_are_no_hand_pose(take_file):
    hero = Hero("QUATERNION")
    hero.clench(0, frame=1)
    add(take_file("walk"), frame=10, end=1)
    assert hero.curl(30) == RELAXED


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("is_posed", [False, True])
def test_each_hand_of_a_take_is_judged_apart(tmp_path, mirrored, is_posed):
    path, hero = hand_take(tmp_path, left=(5, 10)), Hero("QUATERNION")
    moving, still = ("Right", "Left") if mirrored else ("Left", "Right")
    for side in (moving, still) * is_posed:
        hero.clench(side=side)
    add(path, frame=1, mirrored=mirrored)
    assert hero.curl(20, moving) == pytest.approx(20, abs=1)
    assert hero.curl(20, still) == (FIST if is_posed else RELAXED)


def test_a_takes_own_still_fist_is_used_unless_the_animator_has_posed_that_hand(tmp_path):
    path, hero = hand_take(tmp_path, left=(50, 50), right=(50, 50)), Hero("QUATERNION")
    hero.clench()
    add(path, frame=1)
    assert (hero.curl(20), hero.curl(20, "Right")) == (FIST, pytest.approx(100, abs=1))


def test_an_exact_copy_keeps_its_flat_hands(tmp_path):
    path, hero = hand_take(tmp_path), Hero("QUATERNION")
    add(path, frame=1, placement="RECORDED", pin_feet=False)
    assert hero.curl(10) == pytest.approx(0, abs=0.1)


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize(
    ("kind", "source", "suffix"),
    [("QUATERNION", "STRIPS", ".blend"), ("QUATERNION", "HITS", ".glb"), ("rigify", "STRIPS", ".glb")],
)
def test_exports_have_the_fingers_that_the_animator_sees(rig_file, library, take_file, tmp_path, kind, source, suffix):
    if source == "HITS":
        build_rig(starter.make_take("walk"))
        ops.search(frame_start=1, frame_end=40)
    hero, path = Hero(kind, rig_file), tmp_path / f"set{suffix}"
    hero.clench(0, frame=1)
    hero.clench(70, frame=50)
    if source == "STRIPS":
        add(take_file("walk"), frame=50, end=2)
    bpy.context.scene.frame_set(50 if source == "HITS" else 1)
    ops.export(filepath=str(path), source=source)
    if suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path))
    else:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    (again,) = (obj for obj in bpy.data.objects if obj.type == "ARMATURE")
    assert (hero.curl(24, rig=again), hero.curl(24, "Right", again)) == (FIST, relaxed_for(hero))


def test_a_relaxed_hand_opens_on_the_ground(real_data):
    hero = Hero("QUATERNION")
    wrists = played(hero.rig, add(real_data / "cmu/labelled/49_06.bvh", frame=1))["hand.L"][:, 2]
    assert wrists.min() < 0.1 and hero.curl(1 + wrists.argmin()) < 5 and hero.curl(1 + wrists.argmax()) == RELAXED


def test_each_hand_takes_the_chosen_shape_whatever_the_take_and_the_pose_hold(tmp_path):
    path, hero = hand_take(tmp_path, left=(0, 30), right=(0, 60)), Hero("QUATERNION")
    hero.clench(20, side="Right")
    for frame, (shape, curl) in enumerate({"RELAXED": 47, "GRIP": 114, "FIST": 175}.items()):
        add(path, start=0.5, frame=20 * frame, blend=0, left_hand=shape, right_hand="KEEP")
        assert abs(hero.curl(20 * frame + 1)) == pytest.approx(curl, abs=2)
        assert hero.curl(20 * frame + 1, "Right") == pytest.approx(40, abs=1)


def test_a_curl_control_does_not_add_to_a_chosen_shape(take_file, rig_file):
    hero = Hero("rigify", rig_file)
    hero.rig.pose.bones["f_middle.01_master.L"].scale.y = 0.7
    add(take_file("wave"), end=0.1, left_hand="GRIP", right_hand="GRIP")
    assert hero.curl(2) == pytest.approx(hero.curl(2, "Right"), abs=1) and hero.curl(2) > 60
