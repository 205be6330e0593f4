"""A game set is judged by an importer that is not Blender's."""

import json

import bpy
import numpy as np
import pytest

from mocap_search import cli
from mocap_search.blender.clips import solving
from mocap_search.blender.clips.sampler import sample_rig
from mocap_search.retarget.game.clips import GameOptions, Played, versions
from tests.blender.clips.characters import add, character, strips
from tools.fixtures import assimp, measures

ops = bpy.ops.mocap_search
NAMES = ["Walk", "Walk_InPlace", "Kick", "Kick_InPlace", "run_loop", "run_InPlace_loop"]


def add_face(bones):
    for name in ("jaw", "hair"):
        bone = bones.new(name)
        bone.head, bone.tail, bone.parent = bones["Head"].head, bones["Head"].tail, bones["Head"]


@pytest.fixture
def game_set(take_file, tmp_path, scene):
    """A rig with no root bone and a skinned jaw. Its set has a loop, a clip, and a strip that runs in place."""
    rig = character(edit=add_face)
    skin = bpy.data.objects.new("Skin", bpy.data.meshes.new("Skin"))
    skin.data.from_pydata(np.eye(3).tolist(), [], [(0, 1, 2)])
    skin.vertex_groups.new(name="jaw").add([0, 1, 2], 1, "REPLACE")
    skin.parent = skin.modifiers.new("Rig", "ARMATURE").object = rig
    scene.collection.objects.link(skin)
    lines = [
        {"settings": {"root_motion": "Both", "add_root": True, "no_face": True, "footsteps": True}},
        {"file": str(take_file("walk")), "name": "Walk", "loop": True, "speed": 1.5},
        {"file": str(take_file("kick")), "name": "Kick", "start": 0.2, "end": 1.2, "retime": 2},
    ]
    (tmp_path / "set.jsonl").write_text("\n".join(map(json.dumps, lines)))
    ops.load_game_set(filepath=str(tmp_path / "set.jsonl"))
    scene.cursor.location, scene.cursor.rotation_euler = (3, 1, 0), (0, 0, 1)
    add(take_file("run"), loop=True, root_motion="IN_PLACE", placement="CURSOR")
    ops.add_to_game_set(kind="STRIPS")
    return scene.mocap_search_game_set


@pytest.mark.skipif(not assimp.COMMAND, reason=assimp.MISSING)
@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_names_lengths_and_travel_reach_another_importer(game_set, tmp_path, suffix):
    output, running = tmp_path / f"hero{suffix}", strips(bpy.context.object)[0].action["mocap_search_source"]["speed"]
    if suffix == ".glb":
        ops.export_game_set(filepath=str(output))
    else:
        ops.save_game_set(filepath=str(tmp_path / "saved.jsonl"))
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"), copy=True)
        assert (
            cli.main(["export", *map(str, (tmp_path / "saved.jsonl", output, "--rig", tmp_path / "hero.blend"))]) == 0
        )
    file = assimp.Imported(output)
    clips = {clip["name"]: clip for clip in json.loads((tmp_path / "hero.events.json").read_text())["clips"]}
    assert clips["Walk"].keys() >= {"frames", "seconds", "loop", "in_place", "speed", "distance"}  # They are promised.
    assert clips["Walk"]["footsteps"][0].keys() >= {"foot", "frame", "time"}
    assert list(clips) == NAMES and sorted(file.animations) == sorted(NAMES)
    assert file.parents["Hips"] == "root" and "hair" in file.parents and "jaw" not in file.parents
    assert [bone["name"] for bone in file.meshes[0]["bones"] if any(w for _, w in bone["weights"])] == ["Head"]
    assert file.seconds("Kick") == pytest.approx(0.5, abs=1e-3)
    for name, twin in zip(NAMES[::2], NAMES[1::2], strict=True):
        frames, seconds = clips[name]["frames"], file.seconds(name)
        assert seconds == pytest.approx(file.seconds(twin)) == pytest.approx((frames - 1) / 30, abs=1e-3)
        root, hips = (file.path(name, bone, frames) for bone in ("root", "Hips"))
        assert np.abs(file.path(twin, "root", frames)).max() < 1e-3 and np.abs(root[0]).max() < 1e-3
        assert np.abs(hips - root - file.path(twin, "Hips", frames)).max() < 1e-3
        assert measures.size(root[-1]) == pytest.approx(clips[name]["distance"], abs=1e-3)
        if speed := {"Walk": 1.5, "run_loop": running}.get(name):
            assert root == pytest.approx(np.linspace(0, [0, 0, speed * seconds], frames), abs=2e-3)
            assert sorted(step["foot"] for step in clips[name]["footsteps"]) == ["left", "right"]
    for step in clips["Walk"]["footsteps"]:
        ankle = file.path("Walk", f"{step['foot'].title()}Foot", clips["Walk"]["frames"])
        speeds = np.roll(measures.size(np.diff(ankle, axis=0)), -step["frame"]) * 30
        assert speeds[-4] > 1 and speeds[2:6].max() < 0.2


def test_a_saved_list_loads_as_it_was(game_set, tmp_path):
    game_set.clips[1].left_hand, game_set.root_motion, game_set.fps = "FIST", "IN_PLACE", 60
    ops.save_game_set(filepath=str(tmp_path / "one"))
    game_set.clips.clear()
    game_set.root_motion = "BOTH"
    ops.load_game_set(filepath=str(tmp_path / "one.jsonl"))
    ops.save_game_set(filepath=str(tmp_path / "two"))
    assert (tmp_path / "one.jsonl").read_text() == (tmp_path / "two.jsonl").read_text()
    assert (game_set.clips[1].left_hand, game_set.root_motion, game_set.clips[2].is_loop) == ("FIST", "IN_PLACE", True)
    (tmp_path / "bad.jsonl").write_text('{"file": "a.bvh"}\n{"file": "b.bvh", "left_hand": "claw"}')
    with pytest.raises(RuntimeError, match=r"line 2: .*'claw'.*fist"):
        ops.load_game_set(filepath=str(tmp_path / "bad.jsonl"))
    assert len(game_set.clips) == 3


def test_a_loop_that_turns_keeps_its_speed_and_closes_in_place(take_file, scene):
    obj = character()
    strip = add(take_file("walk", turn=30), loop=True, loop_speed=1.0, placement="ORIGIN")
    with sample_rig(scene, obj) as sampler:
        rig, poses = solving.fit(bpy.context, sampler, 1), sampler.poses(range(1, round(strip.frame_end) + 1))
    moving, still = versions(rig, Played(poses, sampler.fps, cyclic=True), GameOptions(), 1.0)
    steps = measures.size(np.diff(moving.poses[1][:, -1], axis=0)) * sampler.fps
    assert steps == pytest.approx(1.0, abs=0.02) and np.ptp(steps) < 1e-4 and moving.poses[1][-1, -1, 0] > 0.1
    assert np.abs(still.poses[1][-1] - still.poses[1][0]).max() < 2e-3


def test_a_speed_that_a_loop_cannot_have_is_refused(take_file):
    character()
    with pytest.raises(RuntimeError, match="times the loop's own"):
        add(take_file("walk"), loop=True, loop_speed=20)
