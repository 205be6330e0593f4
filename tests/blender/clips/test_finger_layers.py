"""Captured fingers are layered over what a character does, and its posed fingers can be searched by."""

import bpy
import numpy as np
import pytest

from mocap_search import Library
from mocap_search.blender.scene import sampling
from mocap_search.body import to_body
from tests.blender.clips.characters import add, gap, played
from tests.blender.clips.test_fingers import Hero
from tests.blender.rigs import select_bones
from tests.hands.gloves import glove, person
from tests.pairs.scenes import write

ops = bpy.ops.mocap_search


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    takes = {"glove": glove(Right=["point"]), "open": person("wave", Left=["loose", "open"]).picked(slice(30, 60))}
    takes["fist"] = person("squat", Left=["fist"]).picked(slice(0, 30))
    Library(folder := write(tmp_path_factory.mktemp("hands"), takes)).update(jobs=1)
    return folder


def bends(hero, frame):
    """Degrees at the right index and middle fingers' knuckles, and then at their middle joints."""
    bpy.context.scene.frame_set(frame)
    return np.degrees(to_body(sampling.current_pose(hero.rig), trim=False).fingers[0, 1, [0, 1, 4, 5]])


def test_a_capture_of_hands_moves_only_its_fingers_and_only_while_it_plays(folder, take_file):
    hero = Hero("XYZ")
    add(take_file("walk"), frame=1, end=2)
    walking, relaxed = played(hero.rig, 10, 20), hero.curl(45, "Right")
    strip = add(folder / "glove.bvh", frame=10)
    assert (strip.frame_start, strip.frame_end, strip.blend_in > 0) == (10, 33, True)
    assert gap(walking, played(hero.rig, 10, 20)) < 1e-6
    assert [hero.curl(21), hero.curl(5, "Right"), hero.curl(45, "Right")] == pytest.approx([relaxed] * 3, abs=1)
    assert bends(hero, 21) == pytest.approx([0, 85, 0, 95], abs=3)
    # A later clip with no finger capture leaves the layer showing.
    add(take_file("wave"), frame=15, end=1)
    assert abs(hero.curl(21, "Right")) > 150
    with pytest.raises(RuntimeError, match="no captured fingers"):
        add(folder / "glove.bvh", right_hand="KEEP")


def test_a_persons_fingers_can_be_layered_mirrored_on_rigify(folder, rig_file):
    hero = Hero("rigify", rig_file)
    hips = hero.rig.pose.bones["DEF-spine"].matrix.copy()
    add(folder / "fist.bvh", frame=1, body_part="FINGERS", mirrored=True, blend=0)
    assert bends(hero, 10) == pytest.approx([85, 85, 95, 95], abs=5)
    assert (hero.curl(10), hero.rig.pose.bones["DEF-spine"].matrix) == (pytest.approx(0, abs=1), hips)


def test_posed_fingers_are_searched_by(folder, scene):
    hero, props = Hero("QUATERNION"), scene.mocap_search
    props.library, props.selected_bones_only = str(folder), True
    for finger in ("Index", "Middle", "Pinky"):
        for joint in "12":
            hero.rig.pose.bones[f"LeftHand{finger}{joint}"].rotation_quaternion = (0.707, 0.707, 0, 0)
    select_bones(hero.rig, "LeftHandIndex1")
    ops.search_pose()
    assert [row.take for row in props.hits][:1] == ["fist"]
    props.selected_bones_only, props.filters.body = False, "hand"
    ops.search_pose()
    assert {(row.take, row.mirrored) for row in props.hits} == {("glove", True)}
