import math
from functools import partial

import bpy
import pytest
from mathutils import Matrix

from mocap_search import starter
from mocap_search.blender.common import bones
from mocap_search.blender.preview import placement
from mocap_search.blender.scene import curves
from tests.blender.clips.characters import add, character, gap, newest, played, strips
from tests.blender.rigs import build_rig, fcurves

ops = bpy.ops.mocap_search


def keys_of(action):
    return [[key.co[:] for key in curve.keyframe_points] for curve in fcurves(action)]


def counts():
    return [len(each) for each in (bpy.data.actions, bpy.data.objects, bpy.data.scenes, bpy.data.armatures)]


def test_the_active_action_is_pushed_down_and_all_else_stays(take_file, scene, capfd):
    rig = build_rig(starter.make_take("walk"))
    own = rig.animation_data.action
    earlier, keys = played(rig, -3, 30), keys_of(own)
    bpy.ops.object.mode_set(mode="POSE")
    scene.frame_set(7)
    before = counts()
    strip = add(take_file("run"), frame=30, mark_asset=True)
    assert "walk was pushed down" in "".join(capfd.readouterr())
    assert (rig.mode, rig.select_get(), scene.frame_current, rig.animation_data.action) == ("POSE", True, 7, None)
    assert counts() == [before[0] + 1, *before[1:]] and keys_of(own) == keys
    assert gap(played(rig, -3, 30), earlier) < 0.004
    record = strip.action["mocap_search_source"]
    assert record["file"] == str(take_file("run")) and record["end"] > record["start"] and strip.action.asset_data


def test_the_warning_names_the_action_when_a_strip_has_its_name_already(take_file, capfd):
    data = build_rig(starter.make_take("walk")).animation_data
    stash = data.nla_tracks.new()
    stash.strips.new("walk", 1, data.action)
    stash.mute = True
    add(take_file("run"), frame=-20)
    said = capfd.readouterr().out
    assert "The action walk was pushed down" in said and "Re-align" not in said


def test_a_cycling_action_goes_on_cycling_once_it_is_pushed_down(take_file):
    rig = build_rig(starter.make_take("squat"))
    for curve in fcurves(rig.animation_data.action):
        curve.modifiers.new("CYCLES")
    earlier = played(rig, 100, 150)
    add(take_file("walk"), frame=151)
    assert gap(played(rig, 100, 150), earlier) < 1e-4


def test_a_pose_with_no_keys_is_kept_before_the_strip(take_file):
    rig = character()
    rig.pose.bones["LeftArm"].matrix_basis = Matrix.Rotation(1, 4, "X")
    rig.pose.bones["Hips"].matrix = Matrix.Translation((2, 0, 0)) @ rig.pose.bones["Hips"].matrix
    earlier = played(rig, 1, 19)
    strip = add(take_file("walk"), frame=20)
    assert played(rig, strip)["hips"][0, 0] == pytest.approx(2, abs=0.01)
    assert gap(played(rig, 1, 19), earlier) < 1e-5


def test_a_strip_put_before_others_leaves_them_playing(take_file):
    rig = character()
    later = add(take_file("kick"), frame=200)
    expected = played(rig, later)
    add(take_file("walk"), frame=1)
    add(take_file("wave"), frame=10, end=1)
    assert gap(played(rig, 200, 200 + len(expected) - 1), expected) < 1e-5


def test_an_animated_object_does_not_carry_the_new_clip_off(take_file):
    rig = character()
    for frame, x in ((1, 0), (100, 10)):
        rig.location.x = x
        rig.keyframe_insert("location", frame=frame)
    start = played(rig, 50, 50)["hips"][0, 0]
    assert played(rig, add(take_file("squat"), frame=50))["hips"][:, 0] == pytest.approx(start, abs=0.05)


@pytest.mark.parametrize("frame", [1, 30])
def test_stretch_that_is_keyed_beneath_does_not_reach_the_new_clip(take_file, frame):
    rig = character()
    thigh = rig.pose.bones["LeftUpLeg"]
    for key, stretch in ((1, 1.0), (60, 1.4)):
        thigh.scale.y = stretch
        thigh.keyframe_insert("scale", frame=key)
    strip = add(take_file("walk"), frame=frame)
    bpy.context.scene.frame_set(int(strip.frame_end))
    assert thigh.scale[:] == (1, 1, 1)
    assert played(rig, strip)["heel.L"][12:, 2].min() == pytest.approx(0, abs=0.003)


def test_a_locked_track_is_left_alone(take_file):
    rig = character()
    add(take_file("walk"), frame=1)
    rig.animation_data.nla_tracks[0].lock = True
    add(take_file("walk"), frame=200)
    assert [len(track.strips) for track in rig.animation_data.nla_tracks] == [1, 1]
    with pytest.raises(RuntimeError, match="locked"):
        ops.realign()


def test_tweak_mode_is_refused_with_the_reason(take_file):
    rig = character()
    strip = add(take_file("walk"))
    rig.animation_data.nla_tracks.active, strip.select = rig.animation_data.nla_tracks[0], True
    rig.animation_data.use_tweak_mode = True
    with pytest.raises(RuntimeError, match="being tweaked"):
        add(take_file("walk"))


def test_a_linked_rig_is_refused_and_its_override_works_and_is_saved(take_file, tmp_path, scene):
    character()
    add(take_file("wave"), frame=1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(tmp_path / "hero.blend"), link=True) as (_, wanted):
        wanted.objects = ["Hero"]
    bpy.context.scene.collection.objects.link(linked := wanted.objects[0])
    bpy.context.view_layer.objects.active = linked
    with pytest.raises(RuntimeError, match="library override"):
        add(take_file("walk"))
    rig = linked.override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    bpy.context.view_layer.objects.active = rig
    add(take_file("walk"), frame=100)
    expected = played(rig, 100, 130)
    bones.keep_overrides(rig, {"head": "Head"})
    ops.export(filepath=str(tmp_path / "hero.glb"), source="STRIPS")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert expected.steps.max() > 0.03 and gap(played(bpy.context.object, 100, 130), expected) < 1e-5
    assert bones.own_overrides(bpy.context.object) == {"head": "Head"}


@pytest.mark.parametrize("fate", ["missing", "changed"])
def test_a_source_that_is_gone_or_changed_leaves_nothing_half_done(library, scene, fate):
    rig = build_rig(starter.make_take("kick"))
    ops.search(frame_start=1, frame_end=40)
    hits = scene.mocap_search.hits
    other = next(row for row in hits if row.file != hits[0].file)
    hits[0].ticked = other.ticked = True
    path, before = library / other.file, counts()
    path.unlink() if fate == "missing" else path.write_bytes((library / "wave_plain_L.bvh").read_bytes())
    with pytest.raises(RuntimeError, match=other.file):
        ops.add_ticked()
    assert counts() == before and rig.animation_data.action and not strips(rig)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 50}, "outside the take"),
        ({"start": 1, "end": 0.5}, "empty"),
        ({"take": "nope"}, "Unknown take"),
        ({"placement": "OBJECT"}, "no object"),
        ({"placement": "CURSOR", "mark_frame": 999}, "no frame 999"),
    ],
)
def test_bad_options_name_their_cause(take_file, options, message):
    character()
    before = counts()
    with pytest.raises(RuntimeError, match=message):
        add(take_file("walk"), **options)
    assert counts() == before


def test_a_rig_that_is_no_humanoid_is_refused(take_file):
    bpy.ops.object.armature_add()
    with pytest.raises(RuntimeError, match=r"Armature.*Bone Map"):
        add(take_file("walk"))


def test_a_hit_is_one_undo_step(library):
    build_rig(starter.make_take("kick"))
    ops.search(frame_start=1, frame_end=40)
    bpy.ops.ed.undo_push(message="Before")
    before, known = counts(), set(bpy.data.actions)
    ops.add_strip("EXEC_DEFAULT", True, hit=0, frame=60)
    assert newest(known).frame_start == 60
    bpy.ops.ed.undo()
    assert counts() == before and bpy.context.object.animation_data.action and not strips(bpy.context.object)


def travelling_walk(*, curves="plain", over_a_strip=False, **settings):
    rig = build_rig(starter.make_take("walk"))
    data = rig.animation_data
    if over_a_strip:
        rig.pose.bones["Head"].keyframe_insert("scale", frame=1)
        data.nla_tracks.new().strips.new("under", 10, data.action.copy())
    for curve in fcurves(data.action):
        if curves == "cycles":
            cycles = curve.modifiers.new("CYCLES")
            cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET" if "location" in curve.data_path else "REPEAT"
        curve.extrapolation = "LINEAR" if curves == "slopes" and "location" in curve.data_path else "CONSTANT"
    if curves == "range":
        data.action.use_frame_range, data.action.frame_start, data.action.frame_end = True, 10, 20
    for name, value in settings.items():
        setattr(data, f"action_{name}", value)
    return rig


SETTINGS = [{}, {"influence": 0.5}, *({"blend_type": each} for each in ("COMBINE", "ADD", "MULTIPLY"))]
SETTINGS += [{"extrapolation": each} for each in ("NOTHING", "HOLD_FORWARD")]


@pytest.mark.parametrize("over_a_strip", [False, True])
@pytest.mark.parametrize("curves", ["plain", "cycles", "slopes", "range"])
@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_the_active_action_plays_as_before_outside_the_clip(take_file, settings, curves, over_a_strip):
    rig = travelling_walk(curves=curves, over_a_strip=over_a_strip, **settings)
    frames = [-2000, -300, -7, 0, 1, 5, 15, 29, 80, 240, 400, 2000]
    before = [played(rig, frame, frame) for frame in frames]
    add(take_file("wave"), frame=30, end=1, body_part="UPPER")
    for frame, expected in zip(frames, before, strict=True):
        assert gap(played(rig, frame, frame), expected) < 1e-3, frame


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_the_clip_goes_on_from_an_action_that_played_alone_whatever_its_settings(take_file, settings):
    motions = []
    for each in ({}, settings):
        rig = travelling_walk(**each)
        motions.append(played(rig, -5, add(take_file("run"), frame=30, end=1).frame_end))
    assert gap(*motions) < 1e-4


def test_an_action_that_stays_active_plays_as_it_did_alone(take_file):
    rig = character()
    rig["glow"] = 4.0
    rig.keyframe_insert('["glow"]', frame=50)
    rig.animation_data.action_influence, rig.animation_data.action_extrapolation = 0.5, "NOTHING"
    add(take_file("walk"), frame=30)
    bpy.context.scene.frame_set(3)
    assert rig.animation_data.action and rig["glow"] == 4


def test_a_channel_that_is_keyed_on_one_axis_keeps_its_pose_on_the_others(take_file):
    rig = character(mode="XYZ")
    hips = rig.pose.bones["Hips"]
    hips.location = (0.5, 0, 0.3)
    for frame in (1, 20):
        hips.location.y = frame / 100
        hips.keyframe_insert("location", index=1, frame=frame)
    earlier = played(rig, 1, 29)
    add(take_file("walk"), frame=30)
    assert gap(played(rig, 1, 29), earlier) < 1e-5


def test_a_cycling_action_does_not_lengthen_a_bake_or_put_off_the_next_clip(take_file, scene):
    rig, scene.frame_end = travelling_walk(curves="cycles"), 150
    add(take_file("wave"), frame=30, end=1, body_part="UPPER")
    last = add(take_file("walk"), when="APPEND", end=1)
    assert 130 < last.frame_start <= 150
    ops.bake_chain()
    assert (strips(rig)[-1].frame_start, strips(rig)[-1].frame_end) == (1, last.frame_end)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({name: math.nan}, f"{name}. is not a number") for name in ("blend", "start", "end", "fps", "loop_seconds")),
        *(({"frame": frame}, "timeline goes from") for frame in (2 * 10**9, -(2**31), 1_048_570)),
        ({"start": math.inf}, "outside the take"),
        ({"end": -math.inf}, "empty"),
        ({"fps": 1e-9}, "Correct the rate"),
        ({"fps": math.inf}, "Correct the rate"),
    ],
    ids=str,
)
def test_numbers_that_make_no_clip_are_refused(take_file, options, message):
    rig = travelling_walk(influence=0.5)
    before = counts()
    with pytest.raises(RuntimeError, match=message):
        add(take_file("walk"), **options)
    assert counts() == before and rig.animation_data.action_influence == 0.5 and not strips(rig)


@pytest.mark.parametrize(
    "options",
    [{"blend": math.inf}, {"handles": 2**31 - 1}, {"end": math.inf}, {"loop": True, "loop_seconds": 1e-9}],
    ids=str,
)
def test_extreme_numbers_that_have_a_meaning_give_a_clip(take_file, options):
    rig = travelling_walk()
    assert played(rig, add(take_file("walk"), frame=-1_000_000, **options)).steps.max() < 1


@pytest.mark.parametrize("spoilt", ["value", "time", "huge", "pose", "object", "cursor"])
def test_a_scene_that_holds_no_number_is_refused(take_file, scene, spoilt):
    rig = travelling_walk()
    key = next(each for each in fcurves(rig.animation_data.action) if "location" in each.data_path).keyframe_points[10]
    if spoilt in ("value", "time", "huge"):
        key.co[spoilt != "time"] = 1e38 if spoilt == "huge" else math.nan
    else:
        target = {"pose": rig.pose.bones["Head"].scale, "object": rig.location, "cursor": scene.cursor.location}
        target[spoilt].x = math.nan
    before = counts()
    with pytest.raises(RuntimeError, match=r"is not a (usable )?number"):
        add(take_file("walk"), frame=12, placement="CURSOR")
    assert counts() == before and rig.animation_data.action and not strips(rig)


@pytest.mark.parametrize("operator", ["realign", "bake_chain", "adjust_on_top"])
def test_a_strip_with_a_key_that_is_no_number_is_named(take_file, operator):
    character()
    fcurves(add(take_file("walk"), frame=1).action)[0].keyframe_points[3].co.y = math.nan
    before = counts()
    with pytest.raises(RuntimeError, match=r"action walk of Hero .* at frame 4"):
        getattr(ops, operator)()
    assert counts() == before


@pytest.mark.same_everywhere
def test_a_hit_whose_file_was_overwritten_and_indexed_again_is_refused(library, scene, tmp_path):
    rig = build_rig(starter.make_take("kick"))
    ops.search(frame_start=1, frame_end=40)
    file, before = scene.mocap_search.hits[0].file, counts()
    (library / file).write_bytes((library / "wave_plain_L.bvh").read_bytes())
    ops.index()
    for use in (ops.add_strip, ops.make_loop, partial(ops.export, filepath=str(tmp_path / "out"))):
        with pytest.raises(RuntimeError, match=f"{file} .* has changed .* Search again"):
            use()
    assert counts() == before and not strips(rig) and not (tmp_path / "out").exists()
    ops.search(frame_start=1, frame_end=40)
    assert ops.add_strip() == {"FINISHED"}


def test_a_bone_with_a_quote_and_a_backslash_names_its_own_group(take_file):
    character().pose.bones["Head"].name = name = 'My "Head" \\'
    strip = add(take_file("walk"), end=0.2)
    assert {curve.group.name for curve in curves.played(strip) if curves.bone_of(curve) == name} == {name}


def test_a_clip_holds_only_the_parent_switches_of_the_limbs_that_it_moves(take_file):
    def parents(edit_bones):
        for name in ("thigh_parent.L", "upper_arm_parent.L"):
            edit_bones.new(name).tail.z = 0.1

    rig = character(edit=parents)
    for bone in [*rig.pose.bones][-2:]:
        bone["IK_parent"] = 1
        bone.keyframe_insert('["IK_parent"]', frame=1)
    curves.new_curve(rig.animation_data.action, 'pose.bones["deleted"]["IK_parent"]').keyframe_points.insert(1, 1)
    strip = add(take_file("wave"), end=0.2, body_part="UPPER")
    assert [curves.bone_of(each) for each in curves.played(strip) if "IK_" in each.data_path] == ["upper_arm_parent.L"]


def test_the_preview_finds_the_end_of_a_strip_that_is_being_tweaked(take_file, scene):
    rig = character()
    strip = add(take_file("walk"), end=0.5)
    ops.adjust_on_top()
    rig.animation_data.nla_tracks.active = rig.animation_data.nla_tracks[-1]
    (area := bpy.context.screen.areas[0]).type = "NLA_EDITOR"
    with bpy.context.temp_override(area=area):
        bpy.ops.nla.select_all(action="SELECT")
    rig.animation_data.use_tweak_mode, scene.mocap_search_clip.when = True, "APPEND"
    ground = placement.destination(bpy.context).ground
    assert rig.animation_data.action == strip.action
    assert ground[:2] == pytest.approx(played(rig, strip)["hips"][-1, :2], abs=0.05)


def test_realigning_does_not_drop_a_strips_own_influence(take_file):
    character()
    first, second = (add(take_file("walk"), end=0.3, frame=frame) for frame in (1, 3))
    first.frame_start_ui = 20
    first.use_animated_influence = True
    with pytest.raises(RuntimeError, match="modifiers of its own"):
        ops.realign()
    assert (first.frame_start, second.frame_start, first.use_animated_influence) == (20, 3, True)
