"""Exports are judged by importing them again."""

import json
from functools import partial

import bpy
import numpy as np
import pytest

from mocap_search import cli, formats, starter
from mocap_search.blender.clips import tracks
from mocap_search.blender.scene import curves
from mocap_search.retarget import export
from tests.blender.clips.characters import add, character, gap, played
from tests.blender.rigs import build_rig
from tools.fixtures import measures


def load(path):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.render.fps = 60
    if path.suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path))
    else:
        gltf = partial(bpy.ops.import_scene.gltf, disable_bone_shape=True)
        (bpy.ops.import_scene.fbx if path.suffix == ".fbx" else gltf)(filepath=str(path))
    return next(obj for obj in bpy.data.objects if obj.type == "ARMATURE")


def play(rig, name):
    (action,) = (each for each in bpy.data.actions if name in each.name)
    rig.animation_data.use_nla = False
    curves.assign(rig.animation_data, action)
    return played(rig, *map(round, action.frame_range))


@pytest.mark.parametrize("suffix", [".blend", ".fbx", ".glb"])
def test_a_batch_becomes_named_clips_on_a_rig(take_file, tmp_path, capsys, suffix):
    rig = character(root=True)
    bpy.context.scene.render.fps = 60
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"), copy=True)
    expected = played(rig, add(take_file("kick"), start=0.2, end=1.2, mirrored=True, placement="ORIGIN"))
    lines = [
        {"file": str(take_file("kick")), "start": 0.2, "end": 1.2, "mirrored": True, "name": "Attack"},
        {"file": "gone.bvh"},
        {"file": str(take_file("walk")), "name": "Stroll", "loop": True},
    ]
    (tmp_path / "clips.jsonl").write_text("\n".join(map(json.dumps, lines)))
    output = tmp_path / f"out/set{suffix}"
    capsys.readouterr()
    arguments = [tmp_path / "clips.jsonl", output, "--rig", tmp_path / "hero.blend", "--fps", 60, "--json"]
    assert cli.main(["export", *map(str, arguments)]) == 3
    report = json.loads(capsys.readouterr().out)
    assert [clip["name"] for clip in report["clips"]] == ["Attack", "Stroll"] and "gone.bvh" in str(report["refused"])
    again = load(output)
    assert bpy.context.scene.render.fps == 60 and len(bpy.data.actions) == 2
    assert gap(play(again, "Attack"), expected) < 2e-3
    hips = play(again, "Stroll")["hips"]
    assert measures.size(hips[-1] - hips[0]) * 60 / (len(hips) - 1) == pytest.approx(
        report["clips"][1]["speed"], rel=0.01
    )


def test_what_search_prints_is_exported_as_trimmed_bvh(library, tmp_path, capsys):
    cli.main(["search", str(library), "--like", str(library / "kick_plain_R.bvh"), "--json", "--limit", "6"])
    (tmp_path / "hits.json").write_text(printed := capsys.readouterr().out)
    assert cli.main(["export", str(tmp_path / "hits.json"), str(tmp_path / "out"), "--json"]) == 0
    hits, clips = json.loads(printed)["hits"], json.loads(capsys.readouterr().out)["clips"]
    assert {hit["mirrored"] for hit in hits} == {False, True}
    for hit, clip in zip(hits, clips, strict=True):
        take = formats.read(tmp_path / "out" / clip["name"])[0]
        seconds = np.arange(take.frames) / take.fps
        assert take.duration == pytest.approx(hit["end"] - hit["start"], abs=1 / take.fps)
        whole = formats.read(library / hit["file"])[0]
        wanted = measures.of_take(whole, hit["start"] + seconds, take.fps, mirrored=hit["mirrored"])
        assert gap(measures.of_take(take, seconds, take.fps), wanted) < 0.1


def test_the_panel_exports_hits_and_leaves_the_file_as_it_is(library, tmp_path, scene):
    rig = build_rig(starter.make_take("walk"))
    bpy.ops.mocap_search.search(frame_start=1, frame_end=50)
    for row in scene.mocap_search.hits[:2]:
        row.ticked = True
    bpy.ops.mocap_search.export(filepath=str(tmp_path / "bvh"))
    bpy.ops.mocap_search.export(filepath=str(tmp_path / "set.glb"), loop=True, fps=60)
    assert len(list((tmp_path / "bvh").glob("*.bvh"))) == 2
    assert list(bpy.data.actions) == [rig.animation_data.action] and not rig.animation_data.nla_tracks
    load(tmp_path / "set.glb")
    assert ["_loop" in action.name for action in bpy.data.actions] == [True, True]


def test_an_export_never_overwrites_its_source_or_leaves_its_folder(take_file, tmp_path):
    original = (source := tmp_path / "walk.bvh").write_bytes(take_file("walk").read_bytes())
    (tmp_path / "clips.jsonl").write_text('{"file": "walk.bvh", "end": 1}\n{"file": "walk.bvh", "name": "../up"}')
    assert cli.main(["export", str(tmp_path / "clips.jsonl"), str(tmp_path)]) == 0
    assert source.stat().st_size == original
    assert sorted(path.name for path in tmp_path.glob("*.bvh")) == ["_up.bvh", "walk.bvh", "walk_2.bvh"]


def test_wrong_usage_and_a_missing_rig(take_file, tmp_path, capsys):
    assert cli.main(["export", str(take_file("walk")), str(tmp_path / "set.fbx")]) == 2
    assert cli.main(["export", str(take_file("walk")), str(tmp_path / "set.fbx"), "--rig", "none.blend"]) == 1
    assert "no file none.blend" in capsys.readouterr().err


def test_clips_that_an_importer_left_selected_and_muted_are_not_exported(take_file, tmp_path):
    data = build_rig(starter.make_take("walk")).animation_data
    stash = data.nla_tracks.new()
    stash.strips.new("walk", 1, data.action).select = stash.mute = True
    add(take_file("kick"), end=0.5, frame=100)
    bpy.ops.mocap_search.export(filepath=str(tmp_path / "set.blend"), source="STRIPS")
    with bpy.data.libraries.load(str(tmp_path / "set.blend")) as (found, _):
        assert found.actions == ["kick"]


@pytest.mark.same_everywhere
def test_the_panel_replaces_only_the_file_that_was_named(library, tmp_path, scene):
    build_rig(starter.make_take("walk"))
    bpy.ops.mocap_search.search(frame_start=1, frame_end=50)
    (folder := tmp_path / "out").mkdir()
    names = [
        f"{row.take}{ending}" for row in scene.mocap_search.hits[:2] for ending in (".BVH", "_2.bvh", "_mirrored.bvh")
    ]
    others = {folder / name for name in (*names, "set.bin", "set.blend1", "set_2.bvh")}
    for path in (*others, folder / "set.blend", folder / "set.bvh"):
        path.write_bytes(b"mine")
    for name in ("set.bvh", "set.gltf", "set.blend"):
        bpy.ops.mocap_search.export(filepath=str(folder / name))
        assert (folder / name).stat().st_size > 1000
    for row in scene.mocap_search.hits[:2]:
        row.ticked = True
    before = set(folder.iterdir())
    bpy.ops.mocap_search.export(filepath=str(folder / "set.bvh"))
    assert len(set(folder.iterdir()) - before) == 2 and not list(folder.glob(".*"))
    assert {path.read_bytes() for path in others} == {b"mine"}


def test_an_export_that_fails_as_it_writes_leaves_the_old_file(take_file, tmp_path):
    resource = pytest.importorskip("resource", reason="needs a limit on the size of files")
    character()
    add(take_file("walk"))
    (folder := tmp_path / "out").mkdir()
    (folder / "set.fbx").write_bytes(b"mine")
    old = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(RuntimeError, match=r"set\.fbx|Nothing was exported"):
        start = export.blender.start_worker

        def start_with_a_full_disk(name):
            resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, old[1]))
            try:
                return start(name)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, old)

        patch.setattr(export.blender, "start_worker", start_with_a_full_disk)
        patch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python 3.11 would keep a bytecode file that was cut short.
        bpy.ops.mocap_search.export(filepath=str(folder / "set.fbx"), source="STRIPS")
    assert [path.read_bytes() for path in folder.iterdir()] == [b"mine"]


@pytest.mark.parametrize("fps", [float("nan"), 0.01])
def test_a_frame_rate_that_no_file_can_have_is_refused(take_file, tmp_path, fps):
    character()
    add(take_file("walk"), end=0.5)
    with pytest.raises(RuntimeError, match="from 1 to 1000"):
        bpy.ops.mocap_search.export(filepath=str(tmp_path / "set.glb"), source="STRIPS", fps=fps)
    assert not list(tmp_path.glob("set*"))


@pytest.mark.same_everywhere
def test_a_gltf_replaces_its_own_buffer_and_no_other_file(take_file, tmp_path):
    character()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"), copy=True)
    (out := tmp_path / "out").mkdir()
    (out / "my set.bin").write_bytes(b"not ours")
    rig = ["--rig", str(tmp_path / "hero.blend")]
    assert cli.main(["export", str(take_file("kick")), str(out / "my set.gltf"), *rig]) == 0
    assert (out / "my set.bin").read_bytes() == b"not ours"
    assert cli.main(["export", str(take_file("walk")), str(out / "my set.gltf"), *rig]) == 0
    assert sorted(path.name for path in out.iterdir()) == ["my set.bin", "my set.gltf", "my set_2.bin"]
    load(out / "my set.gltf")
    assert ["walk" in action.name for action in bpy.data.actions] == [True]


def test_a_rig_export_does_not_replace_the_file_of_a_clip(tmp_path, capsys):
    (source := tmp_path / "fight.fbx").write_bytes(b"Kaydara FBX Binary")
    (rig := tmp_path / "hero.blend").write_bytes(b"BLENDER-v405")
    assert cli.main(["export", str(source), str(source), "--rig", str(rig)]) == 1
    assert "also an input" in capsys.readouterr().err and source.read_bytes() == b"Kaydara FBX Binary"


def test_the_users_names_reach_the_action_the_asset_and_the_export(library, tmp_path, scene):
    rig, ops = build_rig(starter.make_take("walk")), bpy.ops.mocap_search
    ops.search(frame_start=1, frame_end=20)
    ops.name_range(text="Stroll")
    for _ in range(4):
        ops.add_strip(when="APPEND", mark_asset=True)
    strips = [strip for _, strip in tracks.placed(rig) if "take" in tracks.record_of(strip)]
    assert bpy.data.actions["Stroll"].asset_data and strips[0].name == "Stroll"
    strips[1].name, strips[2].action.name = "Patrol", "Flee"
    ops.export(filepath=str(tmp_path / "set.gltf"), source="STRIPS")
    exported = json.loads((tmp_path / "set.gltf").read_text())["animations"]
    assert {clip["name"] for clip in exported} == {"Stroll", "Patrol", "Flee", "Stroll_2"}
