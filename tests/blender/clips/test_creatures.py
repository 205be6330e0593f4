import subprocess
import sys

import bpy
import numpy as np
import pytest

from mocap_search import Library, formats
from mocap_search.blender.common import bones
from mocap_search.blender.preview import placement, thumbnails
from mocap_search.blender.preview.figure import Palette
from mocap_search.blender.scene import curves
from mocap_search.blender.scene.rigs import skeleton_of
from tests.blender.clips import generate_rigify
from tests.blender.clips.characters import add, newest, strips
from tests.blender.rigs import Y_UP_CENTIMETRES, build_rig
from tools.fixtures.creatures import block_figure, quadruped, snake

ops = bpy.ops.mocap_search


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zoo")
    for take in (snake(), block_figure(), *(quadruped("horse", action) for action in ("walk", "gallop", "rear"))):
        formats.write_bvh(take, folder / f"{take.name}.bvh")
    Library(folder).update(jobs=1)
    return folder


def played(rig, names, frames, end="head"):
    places = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        places.append([rig.matrix_world @ getattr(rig.pose.bones[name], end) for name in names])
    return np.array(places)


def slide(toes):
    """The largest step of a toe between two frames in which it is on the floor."""
    down = toes[..., 2] < toes[0, :, 2].min() + 2e-4
    steps = np.linalg.norm(np.diff(toes, axis=0), axis=-1)[down[1:] & down[:-1]]
    assert len(steps) > len(toes)
    return np.quantile(steps, 0.9)


@pytest.mark.parametrize("take", [snake(), quadruped("horse", "rear")], ids=["snake", "horse"])
def test_a_creature_plays_exactly_on_its_own_skeleton(zoo, take):
    rig = build_rig(take, animated=False)
    add(zoo / f"{take.name}.bvh")
    wanted = take.world()[1][::8] @ np.array(Y_UP_CENTIMETRES)[:3, :3].T
    assert played(rig, take.skeleton.names, range(1, 50, 8)) == pytest.approx(wanted, abs=1e-4)


def test_a_dogs_motion_finds_a_horses_which_is_previewed_added_looped_and_joined(zoo, scene):
    scene.mocap_search.library = str(zoo)
    rig = build_rig(quadruped("dog", "walk"))
    ops.search(frame_start=1, frame_end=49)
    hit = scene.mocap_search.hits[0].hit()
    assert hit.take == "horse_walk" and "march" not in [row.hit().take for row in scene.mocap_search.hits]
    assert thumbnails.thumbnail(Library(zoo).body(hit), Palette((0, 0, 1), (1, 0, 0)))[..., 3].mean() > 0.03
    assert placement.anchor_of(scene, rig).scale == pytest.approx(1.08 / 1.8, abs=0.05)
    assert bones.parts_of(skeleton_of(rig), ["fore1.L", "neck0"], {}) == ("arm.L", "torso")

    rig.animation_data_clear()
    known = set(bpy.data.actions)
    ops.make_loop(hit=0, frame=1, loop_seconds=2, placement="ORIGIN")
    assert newest(known).frame_end == 49
    last = add(zoo / "horse_walk.bvh", when="APPEND")
    toes = played(rig, ["hind2.L", "hind2.R", "fore2.L", "fore2.R"], range(1, int(last.frame_end)), "tail")
    assert slide(toes) < 0.001 and toes[..., 2].min() > -0.002 and toes[-1, :, 1].max() < -0.8
    assert np.linalg.norm(np.diff(toes, axis=0), axis=-1).max() < 0.07
    assert ops.realign() == {"FINISHED"} and len(strips(rig)) >= 2


def test_a_rigify_animal_walks_on_its_controls_with_its_feet_pinned(zoo, scene, tmp_path):
    subprocess.run([sys.executable, generate_rigify.__file__, tmp_path / "rig.blend", "basic_quadruped"], check=True)
    with bpy.data.libraries.load(str(tmp_path / "rig.blend")) as (_, loaded):
        loaded.objects = ["rig"]
    scene.collection.objects.link(rig := loaded.objects[0])
    bpy.context.view_layer.objects.active = rig
    keyed = {curves.bone_of(curve) for curve in curves.played(add(zoo / "horse_walk.bvh", end=1.25))}
    assert {"foot_ik.L", "front_thigh_fk.R", "torso", "head"} <= keyed
    assert not [name for name in keyed if name.startswith(("ORG-", "DEF-", "MCH-"))]
    toes = played(rig, [f"DEF-{front}toe.{side}" for front in ("", "front_") for side in "LR"], range(1, 31), "tail")
    steps = np.linalg.norm(np.diff(toes, axis=0), axis=-1)
    assert ((steps < 5e-4).mean(axis=0) > 0.45).all() and (toes[-1, :, 1] < toes[0, :, 1] - 0.4).all()


def test_words_find_creatures_once_the_filter_asks(zoo, scene):
    scene.mocap_search.library = str(zoo)
    scene.mocap_search.filters.body = "creature"
    ops.search_words(text="running")
    assert [row.hit().take for row in scene.mocap_search.hits] == ["horse_gallop"]


def test_a_clip_that_does_not_fit_changes_nothing(zoo):
    rig = build_rig(quadruped("dog", "eat"), animated=False)
    with pytest.raises(RuntimeError, match=r"This clip doesn't fit Rig: snake_wind\.bvh is a creature with no legs"):
        add(zoo / "snake_wind.bvh")
    with pytest.raises(RuntimeError, match="Set Body to Whole"):
        add(zoo / "horse_walk.bvh", body_part="UPPER")
    assert not bpy.data.actions and not rig.animation_data


def test_a_figure_with_no_knees_takes_its_own_clips_and_a_persons(zoo, take_file):
    take = block_figure()
    rig = build_rig(take, animated=False)
    add(zoo / "march.bvh", placement="RECORDED", pin_feet=False)
    wanted = take.world()[1][::8] @ np.array(Y_UP_CENTIMETRES)[:3, :3].T
    assert played(rig, take.skeleton.names, range(1, 50, 8)) == pytest.approx(wanted, abs=1e-3)
    rig.animation_data_clear()
    add(take_file("walk"), frame=1, end=2.0, placement="ORIGIN")
    feet = played(rig, ["leg-left", "leg-right"], range(1, 49, 2), "tail")
    assert np.ptp(feet[:, 0, 1] - feet[:, 1, 1]) > 0.5 and np.abs(feet[..., 2].min(axis=1)).max() < 0.06
