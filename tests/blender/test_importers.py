"""Files made by Blender's exporters, read back by a background Blender and, where they can be, without it."""

import struct
from dataclasses import replace

import bpy
import numpy as np
import pytest

from mocap_search import Library, formats, starter
from mocap_search.errors import MocapError
from mocap_search.formats.scene import fbx, importing, nodes
from mocap_search.motion import matrices, quaternions
from tests.blender.rigs import build_rig, heads_at, key_take
from tools.fixtures import fbx as fbx_fixtures
from tools.fixtures import samples

HAS_UFBX = "fbx_import" in dir(bpy.ops.wm)
JOINTS = ("LeftHand", "RightFoot", "Head")


@pytest.fixture(scope="module")
def reader():
    with formats.Reader() as reader:
        yield reader


@pytest.fixture
def read(reader, monkeypatch):
    """Read an FBX or glTF file without Blender, and check that Blender's importer gives the same."""

    def read(path):
        if path.suffix == ".blend":
            return reader.read(path)
        with monkeypatch.context() as patch:
            patch.setattr(nodes, "takes", lambda *_: nodes.require(False, "the test asks for Blender"))
            expected = reader.read(path)
        with monkeypatch.context() as patch:
            patch.setattr(importing.SceneReader, "_import", lambda *_, **__: pytest.fail("Blender was needed"))
            takes = reader.read(path)
        for take, other in zip(takes, expected, strict=True):
            assert_same(take, other, exactly=HAS_UFBX or path.suffix.lower() != ".fbx")
        return takes

    return read


def assert_same(take, other, *, exactly):
    assert take.name == other.name
    if not exactly:  # The older FBX importer has its own rates, and orders and turns bones in its own way.
        return
    assert (take.frames, take.fps) == (other.frames, pytest.approx(other.fps))
    assert (take.up, take.stated_frames, take.warnings) == (other.up, other.stated_frames, other.warnings)
    assert (take.skeleton.names, take.skeleton.signature) == (other.skeleton.names, other.skeleton.signature)
    slack = 2e-4 * np.ptp(other.skeleton.rest[1], axis=0).max()
    assert np.abs(take.skeleton.tips - other.skeleton.tips).max() < slack
    # Blender gives a Biped's mirrored end bones an arbitrary roll.
    plain = [not name.endswith("Nub") for name in take.skeleton.names]
    for ours, theirs in ((take.skeleton.rest, other.skeleton.rest), (take.world(), other.world())):
        assert np.abs(ours[1] - theirs[1]).max() < slack
        assert quaternions.angle(quaternions.multiply(quaternions.inverse(ours[0]), theirs[0]))[..., plain].max() < 2e-3


def export(path, **options):
    if path.suffix == ".fbx":
        bpy.ops.export_scene.fbx(filepath=str(path), add_leaf_bones=False, bake_anim_simplify_factor=0, **options)
    elif path.suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, **options)
    else:
        kind = "GLB" if path.suffix == ".glb" else "GLTF_SEPARATE"
        bpy.ops.export_scene.gltf(filepath=str(path), export_format=kind, export_anim_slide_to_zero=True, **options)
    return path


def joints_of(take, frame, names=JOINTS):
    return take.world([take.skeleton.names.index(name) for name in names])[1][frame]


def joints_on(rig, frame):
    return np.array([heads_at(rig, frame)[name] for name in JOINTS])


def named(action, name):
    return replace(starter.make_take(action), name=name)


@pytest.mark.parametrize("suffix", [".fbx", ".glb", ".gltf", ".blend"])
def test_each_action_comes_back_by_name_at_its_rate(read, scene, tmp_path, suffix):
    scene.render.fps = 30
    rig, expected = build_rig(animated=False), {}
    for name in ("Walk", "Kick"):
        action = key_take(rig, named(name.lower(), name))
        action.use_fake_user = True
        expected[name] = int(action.frame_range[1]), joints_on(rig, 21)
    takes = read(export(tmp_path / f"pack é (1){suffix}"))
    assert [take.name for take in takes] == ["Kick", "Walk"]
    for take in takes:
        assert (take.fps, take.frames, take.up) == (30, expected[take.name][0], (0, 0, 1))
        assert joints_of(take, 20) == pytest.approx(expected[take.name][1], abs=2e-3)


@pytest.mark.parametrize("suffix", [".fbx", ".glb"])
def test_two_performers_and_travel_on_the_object(read, scene, tmp_path, suffix):
    ann, bob = build_rig(named("wave", "Wave"), name="Ann"), build_rig(named("squat", "Squat"), name="Bob")
    for frame, x in [(1, 1), (11, 3)]:
        bob.location.x = x
        bob.keyframe_insert("location", frame=frame)
    scene.frame_end = 20
    one_stack = {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}
    options = one_stack if suffix == ".fbx" else {"export_animation_mode": "ACTIVE_ACTIONS"}
    takes = read(export(tmp_path / f"duet{suffix}", **options))
    assert [take.name[-5:] for take in takes] == ["(Ann)", "(Bob)"]
    for take, rig in zip(takes, (ann, bob), strict=True):
        assert joints_of(take, 10) == pytest.approx(joints_on(rig, 11), abs=2e-3)


def test_hips_that_became_the_object_are_a_bone_again(read, scene, tmp_path):
    rig = build_rig(name="Pelvis")
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.remove(rig.data.edit_bones["Hips"])
    bpy.ops.object.mode_set(mode="OBJECT")
    for frame in (1, 11):
        rig.location.y, rig.rotation_euler.x = frame / 10, 0.3
        rig.keyframe_insert("location", frame=frame)
        rig.keyframe_insert("rotation_euler", frame=frame)
    scene.frame_end = 11
    (take,) = read(export(tmp_path / "take.fbx", bake_anim_use_all_actions=False, bake_anim_use_nla_strips=False))
    assert (take.skeleton.names[0], (take.skeleton.parents < 0).sum()) == ("Pelvis", 1)
    assert joints_of(take, 10) == pytest.approx(joints_on(rig, 11), abs=2e-3)
    rest = take.skeleton.rest[1]
    upright = rig.data.bones["Head"].head_local
    assert rest[take.skeleton.names.index("Head")] - rest[0] == pytest.approx(upright, abs=0.03)


def test_a_skeleton_of_empties_in_each_format(read, scene, tmp_path):
    source = named("kick", "Kick")
    fields, data = samples.gltf_of(source)
    fields["extensionsRequired"] = fields["extensionsUsed"] = ["KHR_texture_basisu"]
    del fields["nodes"][1]["name"]
    roles = {"hips": {"node": 0}, "spine": {"node": 1}}
    fields["extensions"] = {"VRMC_vrm_animation": {"humanoid": {"humanBones": roles}}}
    (tmp_path / "kick.vrma").write_bytes(samples.as_glb(fields, data))
    (tmp_path / "kick.glb").write_bytes(samples.as_glb(*samples.gltf_of(source)))
    scene.render.fps, scene.frame_start, scene.frame_end = 30, 0, 20
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "kick.glb"), disable_bone_shape=True)
    fbx = export(tmp_path / "kick.fbx", bake_anim_use_all_actions=False, bake_anim_use_nla_strips=False)
    for path in (fbx, export(tmp_path / "kick.blend"), tmp_path / "kick.vrma"):
        (take,) = read(path)
        assert take.fps == 30
        assert joints_of(take, 15) == pytest.approx(joints_of(source, 15)[:, [0, 2, 1]] * [1, -1, 1], abs=0.05)
    assert (take.name, take.skeleton.stated_roles) == ("Kick", (("hips", "Hips"), ("spine", "Node_1")))


def test_a_channel_that_one_animation_leaves_out_keeps_the_files_default(read, tmp_path):
    source = named("kick", "Whole")
    fields, data = samples.gltf_of(replace(source, translations=source.translations + 50))
    whole = fields["animations"][0]
    fields["animations"].append(whole | {"name": "In place", "channels": whole["channels"][1:]})
    (tmp_path / "two.glb").write_bytes(samples.as_glb(fields, data))
    in_place, _ = read(tmp_path / "two.glb")
    assert in_place.translations[5, 0] == pytest.approx(source.skeleton.offsets[0, [0, 2, 1]] * [1, -1, 1], abs=1e-3)


def test_a_scale_on_the_top_joint_reaches_the_rest_pose(read, tmp_path):
    fields, data = samples.gltf_of(starter.make_take("kick"))
    fields["nodes"][0]["scale"] = [0.01] * 3
    fields["skins"] = [{"joints": list(range(len(fields["nodes"])))}]
    (tmp_path / "scaled.glb").write_bytes(samples.as_glb(fields, data))
    (take,) = read(tmp_path / "scaled.glb")
    shin = take.skeleton.names.index("LeftFoot")
    assert 0.3 < np.linalg.norm(take.skeleton.offsets[shin]) < 0.6
    assert take.translations[9, shin] == pytest.approx(take.skeleton.offsets[shin], abs=1e-3)


@pytest.mark.skipif(not HAS_UFBX, reason="Blender 4.5's importer is the model")
@pytest.mark.parametrize("seed", range(6))
def test_what_maya_and_max_write_is_read_as_blender_reads_it(read, tmp_path, seed):
    joints, curves = fbx_fixtures.random_scene(seed)
    random = np.random.default_rng(seed)
    turns = quaternions.from_euler(random.uniform(-1, 1, (5, 3)), "XYZ")
    poses = matrices.composed(random.uniform(-50, 50, (5, 3)), turns, np.full(3, 1.0 + seed // 4))
    bind = dict(zip(list(joints)[:5], poses, strict=True)) if seed > 1 else None
    settings = {"UpAxis": 2, "FrontAxis": 1, "FrontAxisSign": -1, "UnitScaleFactor": 2.54, "TimeMode": 9}
    (tmp_path / "a.fbx").write_bytes(
        fbx_fixtures.binary(joints, curves, bind=bind, settings=settings if seed == 3 else {})
    )
    assert [take.name for take in read(tmp_path / "a.fbx")] == ["Move"]


def test_stepped_sparse_and_quantised_gltf_keys_are_read_as_blender_reads_them(read, tmp_path):
    source = named("kick", "Kick")
    fields, data = samples.gltf_of(source)
    fields["skins"] = [{"joints": list(range(1, len(fields["nodes"])))}]
    fields["nodes"][0]["scale"], fields["nodes"][2]["name"] = [1, 2, 3], fields["nodes"][1]["name"]
    fields["animations"][0]["samplers"][0]["interpolation"] = "STEP"
    shorts = np.round(source.rotations[::8, 1][:, [1, 2, 3, 0]] * 32767).astype("<i2")
    fields["bufferViews"] += [
        fields["bufferViews"][0] | {"byteStride": 32},
        {"buffer": 0, "byteOffset": len(data), "byteLength": shorts.nbytes},
    ]
    count = len(fields["accessors"])
    fields["accessors"] += [
        {"bufferView": count, "componentType": 5126, "count": len(shorts), "type": "SCALAR"},
        {"bufferView": count + 1, "componentType": 5122, "normalized": True, "count": len(shorts), "type": "VEC4"},
    ]
    fields["animations"][0]["samplers"][2] = {"input": count, "output": count + 1, "interpolation": "STEP"}
    fields["buffers"] = [{"byteLength": len(data) + shorts.nbytes}]
    (tmp_path / "a.glb").write_bytes(samples.as_glb(fields, data + shorts.tobytes()))
    assert read(tmp_path / "a.glb")[0].frames == source.frames


def test_long_names_that_blender_cuts_stay_separate_takes(reader, tmp_path):
    rig = build_rig(name="A character with a long name", animated=False)
    for action in ("walk", "kick"):
        key_take(rig, named(action, f"Session 12, performer 3, second attempt: {action}")).use_fake_user = True
    takes = reader.read(export(tmp_path / "long.fbx"))
    assert len({take.name for take in takes}) == len({take.frames for take in takes}) == 2


def test_bad_files_get_their_reason_and_the_batch_goes_on(reader, scene, tmp_path):
    build_rig(animated=False)
    export(tmp_path / "still.fbx", bake_anim=False)
    key_take(bpy.context.object, starter.make_take("walk"))
    good = export(tmp_path / "good.fbx")
    (tmp_path / "text.fbx").write_text("; FBX 7.4.0 project file\nFBXHeaderExtension:  {\n FBXVersion: 7400\n}\n")
    (tmp_path / "old.fbx").write_bytes(b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 6100) + bytes(200))
    (tmp_path / "cut.fbx").write_bytes(good.read_bytes()[:5000])
    (tmp_path / "junk.blend").write_text("junk")
    (tmp_path / "future.blend").write_bytes(b"BLENDER17-01v0900" + bytes(8))
    fields, data = samples.gltf_of(starter.make_take("walk"))
    packing = {"buffer": 0, "byteLength": 8, "byteStride": 4, "count": 9, "mode": "ATTRIBUTES"}
    fields["bufferViews"][0]["extensions"] = {"EXT_meshopt_compression": packing}
    (tmp_path / "packed.glb").write_bytes(samples.as_glb(fields, data))
    reasons = {
        "future.blend": "saved by Blender 9.0",
        "packed.glb": "meshopt|can't read it",
        "still.fbx": "no animation",
        "text.fbx": "text FBX|no skeleton",
        "old.fbx": "older than|no skeleton",
        "cut.fbx": "can't read it",
        "junk.blend": "can't read it",
    }
    for name, reason in reasons.items():
        with pytest.raises(MocapError, match=f"^{name}: .*({reason})") as raised:
            reader.read(tmp_path / name)
        assert "Traceback" not in str(raised.value)
        assert len(reader.read(good)) == 1


def test_a_files_scripts_are_never_run(reader, tmp_path):
    rig, mark = build_rig(), tmp_path / "ran"
    touch = f"open({str(mark)!r}, 'w').close()"
    script = bpy.data.texts.new("script.py")
    script.write(touch)
    script.use_module = True
    driver = rig.driver_add("location", 0).driver
    driver.expression = f"{touch} or 0"
    path = export(tmp_path / "scripted.blend")
    mark.unlink(missing_ok=True)
    (take,) = reader.read(path)
    assert not mark.exists()
    assert "scripts" in take.warnings[0]


def test_a_linked_rig_is_a_companion_and_is_missed(reader, scene, tmp_path):
    build_rig(animated=False)
    library = export(tmp_path / "rig.blend")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(library), link=True) as (_, wanted):
        wanted.armatures = ["Rig"]
    rig = bpy.data.objects.new("Hero", wanted.armatures[0])
    bpy.context.scene.collection.objects.link(rig)
    bpy.context.view_layer.update()
    key_take(rig, starter.make_take("walk"))
    shot = export(tmp_path / "shot.blend", compress=True)
    assert formats.companions(shot) == [library]
    assert joints_of(reader.read(shot)[0], 9) == pytest.approx(joints_on(rig, 10), abs=1e-4)
    library.unlink()
    with pytest.raises(formats.Unavailable, match=r"rig\.blend, which is missing"):
        reader.read(shot)


def assert_agrees_with_blenders_importer(path):
    (take,) = formats.read(path)
    bpy.ops.import_anim.bvh(filepath=str(path), axis_forward="Y", axis_up="Z")
    frame = take.frames - 1
    heads = heads_at(bpy.context.object, frame + 1)
    size = np.ptp(take.skeleton.rest[1], axis=0).max()
    expected = np.array([heads[name] for name in take.skeleton.names])
    assert take.world()[1][frame] == pytest.approx(expected, abs=1e-4 * size)


def test_bvh_agrees_with_blenders_importer(tmp_path):
    (tmp_path / "orders.bvh").write_text(samples.BVH)
    assert_agrees_with_blenders_importer(tmp_path / "orders.bvh")


@pytest.mark.parametrize("name", ["mixamo/Standard_Walk", "vicon/pybvh_test3", "makehuman/walk1", "xsens/pybvh_test2"])
def test_real_bvh_agrees_with_blenders_importer(real_data, name):
    assert_agrees_with_blenders_importer(real_data / "rigs" / f"{name}.bvh")


@pytest.mark.parametrize(
    ("name", "takes"),
    {
        "biped/spoox_run.fbx": ["RUN"],
        "humanik/pab_locomotions.fbx": ["jog", "run", "walk"],
        "unreal/ThirdPersonRun.FBX": ["Unreal Take"],
        "vrm/idle_loop.vrma": ["animation"],
        "khronos/cesium_man.gltf": ["Anim_0"],
        "rigify/animation-human-bow-v2.blend": ["Bow"],
    }.items(),
)
def test_real_files_give_the_same_names_in_every_blender(read, real_data, name, takes):
    assert [take.name for take in read(real_data / "rigs" / name)] == takes


def test_the_span_that_an_fbx_states_is_offered_once_as_a_named_range(reader, scene, tmp_path):
    scene.render.fps, scene.frame_start, scene.frame_end = 30, 30, 90
    build_rig(named("walk", "Walk"))
    path = export(tmp_path / "take.fbx", bake_anim_use_all_actions=False, bake_anim_use_nla_strips=False)
    (whole,) = reader.read(path)
    assert (whole.duration, whole.stated_frames, whole.warnings) == (2, None, ())

    data, (start, stop) = bytearray(path.read_bytes()), next(iter(fbx.stated_spans(path).values()))
    for name, second in ((b"LocalStart", start + 0.5), (b"LocalStop", stop - 0.3)):
        place = data.index(b"\0L", data.rindex(name)) + 2
        data[place : place + 8] = struct.pack("<q", round(second * 46_186_158_000))
    path.write_bytes(data)
    (take,) = reader.read(path, fps=60)
    assert (take.frames, take.fps, take.stated_frames) == (61, 60, (15, 51))
    assert "from 0.25 to 0.85 s" in take.warnings[0]

    library = Library(tmp_path)
    library.update(jobs=1)
    (offered,) = library.tags
    assert (offered.kind, offered.text, offered.start, offered.end) == ("name", take.name, 0.5, pytest.approx(1.7))
    library.tags.remove(offered)
    library.rates.set("take.fbx", 60)
    library.update(jobs=1)
    assert (library.info().seconds, list(library.tags)) == (1, [])
