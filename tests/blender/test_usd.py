"""USD, which needs the library that Blender bundles, and Import Clip of each format that came with it."""

from pathlib import Path

import bpy
import numpy as np
import pytest

from mocap_search import Example, Library, MocapError, formats, starter
from mocap_search.blender.runtime.steps import finish
from mocap_search.blender.scene import usd
from tests.blender.rigs import build_rig, heads_at
from tools.fixtures import interchange
from tools.fixtures.interchange import usd_animation, usd_skeleton, usda

KICK, WALK = (starter.make_take(action).picked(slice(25, end)) for action, end in (("kick", 45), ("walk", 35)))
has_usd = pytest.mark.skipif(
    not any(Path(bpy.utils.resource_path("LOCAL")).glob("python/lib/**/site-packages/pxr")),
    reason="this bpy has no USD library",
)


def takes_of(path, text):
    path.write_text(text)
    return finish(usd.takes(path))


def in_blender(places):
    return places[..., [0, 2, 1]] * [0.01, -0.01, 0.01]


@has_usd
def test_bound_and_unbound_animations_play_on_their_skeleton(tmp_path):
    moving = "double3 xformOp:translate.timeSamples = {1: (0, 0, 0), 11: (100, 0, 0)}\n"
    moving += 'uniform token[] xformOpOrder = ["xformOp:translate"]'
    prims = usd_skeleton(KICK, "Hero", source="/Kick", inside=moving), usd_animation(KICK, "Kick")
    header = "timeCodesPerSecond = 30\nstartTimeCode = 3\nendTimeCode = 12"
    kick, legs = takes_of(tmp_path / "a.usda", usda(*prims, usd_animation(WALK, "Legs", slice(10, 14)), header=header))
    assert (kick.name, kick.frames, kick.fps, kick.up, kick.stated_frames) == ("Kick", 20, 30, (0, 0, 1), (2, 11))
    assert kick.skeleton.names == KICK.skeleton.names
    assert kick.skeleton.rest[1] == pytest.approx(in_blender(KICK.skeleton.rest[1]), abs=1e-4)
    assert kick.world()[1][5] == pytest.approx(in_blender(KICK.world()[1][5]) + np.array([0.5, 0, 0]), abs=1e-4)
    assert np.abs((legs.rotations[5, 10:14] * WALK.rotations[5, 10:14]).sum(axis=1)) == pytest.approx(1, abs=1e-6)
    assert np.abs(legs.rotations[5, 14:, 0]) == pytest.approx(1)


@has_usd
def test_two_characters_and_an_animation_alone(tmp_path):
    pair = [
        usd_skeleton(take, name, source=f"/{name}/Move", inside=usd_animation(take, "Move"))
        for name, take in (("Ann", KICK), ("Bob", WALK))
    ]
    takes = takes_of(tmp_path / "a.usda", usda(*pair, header="timeCodesPerSecond = 60\nframesPerSecond = 24"))
    assert [(take.name, take.frames, take.fps) for take in takes] == [("Move (Ann)", 20, 60), ("Move (Bob)", 10, 60)]
    (alone,) = takes_of(tmp_path / "b.usda", usda(usd_animation(KICK, "Kick")))
    assert alone.world()[1] == pytest.approx(in_blender(KICK.world()[1]), abs=1e-4)


@has_usd
@pytest.mark.parametrize("suffix", [".usdc", ".usdz"])
def test_what_blender_exports_comes_back(scene, tmp_path, suffix):
    scene.render.fps, scene.frame_end = 30, 20
    rig = build_rig(KICK)
    # On Windows, Blender's exporter fails to pack a .usdz of that name.
    bpy.ops.wm.usd_export(filepath=str(tmp_path / f"a{suffix}"), export_animation=True, export_materials=False)
    (take,) = finish(usd.takes((tmp_path / f"a{suffix}").rename(tmp_path / f"é歩{suffix}")))
    assert (take.frames, take.fps) == (20, 30)
    assert take.world()[1][14] == pytest.approx(
        np.array([heads_at(rig, 15)[name] for name in take.skeleton.names]), abs=1e-4
    )


@has_usd
def test_a_layer_is_a_companion_and_is_missed(tmp_path):
    shot, layer = tmp_path / "shot.usd", tmp_path / "kick.usda"
    shot.write_text(usda(header="subLayers = [@./kick.usda@]\ntimeCodesPerSecond = 30"))
    assert formats.companions(shot) == [layer]
    with pytest.raises(formats.Unavailable, match=r"kick\.usda, which is missing"):
        finish(usd.takes(shot))
    layer.write_text(interchange.usda_of(KICK))
    assert [take.frames for take in finish(usd.takes(shot))] == [20]


@has_usd
@pytest.mark.parametrize(
    ("cause", "text"),
    {
        r"USD can't read it \((?!Error in)": interchange.usda_of(WALK)[:900],
        "no skeleton": usda('def Cube "Box" {}'),
        "no animation": usda(usd_skeleton(KICK, "Hero")),
        "21 joints, but 22 translations": usda(usd_animation(WALK, "Move").replace("'Hips', ", "")),
    }.items(),
    ids=lambda value: value[:12],
)
def test_a_bad_stage_is_refused_with_its_cause(tmp_path, cause, text):
    with pytest.raises(MocapError, match=cause) as raised:
        takes_of(tmp_path / "a.usda", text)
    assert isinstance(raised.value, formats.NoMotion) == (cause == "no skeleton")


@pytest.mark.parametrize("suffix", [pytest.param(".usda", marks=has_usd), ".dae", ".npz"])
def test_import_clip_puts_the_same_kick_on_a_rig(scene, tmp_path, suffix):
    poses, places = interchange.smpl_of(KICK)
    texts = {".usda": interchange.usda_of, ".dae": interchange.collada_of}
    path = tmp_path / f"kick{suffix}"
    path.write_bytes(texts[suffix](KICK).encode() if suffix in texts else interchange.npz(poses=poses, trans=places))
    scene.render.fps = 30
    rig = build_rig(animated=False)
    assert bpy.ops.mocap_search.import_clip(filepath=str(path)) == {"FINISHED"}
    heights = np.array([[heads_at(rig, frame + 1)[name][2] for name in KICK.skeleton.names] for frame in (0, 9, 19)])
    assert heights == pytest.approx(KICK.world()[1][[0, 9, 19], :, 1] / 100, abs=0.08)
    assert np.ptp(heights, axis=0).max() > 0.3


@has_usd
def test_a_stage_is_indexed_and_found(tmp_path):
    (tmp_path / "a.usda").write_text(interchange.usda_of(KICK))
    (library := Library(tmp_path)).update(jobs=1)
    (hit,) = library.search(Example(KICK), limit=1)
    assert (hit.file, hit.mirrored) == ("a.usda", False) and hit.score > 0.9
