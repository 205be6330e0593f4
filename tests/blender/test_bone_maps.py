from dataclasses import replace

import bpy
import numpy as np
import pytest

from mocap_search import Browse, Library, formats, starter
from mocap_search.blender.bone_maps import operators as bone_maps
from mocap_search.blender.common import bones
from tests.blender.rigs import build_rig

operators = bpy.ops.mocap_search


def rows():
    return bone_maps.editor(bpy.context).roles


def test_a_rigs_correction_is_kept_on_it_and_can_be_dropped():
    rig = build_rig()
    operators.edit_bone_map()
    assert (rows()["forearm.L"].bone, rows()["toe.L"].bone) == ("LeftForeArm", "LeftToeBase")
    rows()["toe.L"].bone = ""
    operators.save_bone_map()
    assert bones.overrides(bpy.context, rig) == {"toe.L": ""}
    operators.edit_bone_map()
    assert rows()["toe.L"].bone == ""
    operators.save_bone_map(automatic=True)
    assert bones.overrides(bpy.context, rig) == {}


def test_a_map_that_cannot_work_is_not_saved():
    rig = build_rig()
    operators.edit_bone_map()
    rows()["hips"].bone = "Hip"
    with pytest.raises(RuntimeError, match="Hips"):
        operators.save_bone_map()
    assert bone_maps.opened.subject
    assert bones.overrides(bpy.context, rig) == {}


@pytest.mark.same_everywhere
def test_correcting_one_file_reads_again_all_that_share_its_skeleton(tmp_path):
    for action in ("walk", "kick"):
        formats.write_bvh(starter.make_take(action), tmp_path / f"{action}.bvh")
    operators.index(directory=str(tmp_path))
    operators.edit_bone_map(file="walk.bvh")
    rows()["head"].bone, rows()["neck"].bone = "Neck", ""
    operators.save_bone_map()
    assert Library(tmp_path).bone_map(formats.read(tmp_path / "kick.bvh")[0].skeleton) == {"head": "Neck", "neck": ""}
    assert Library(tmp_path).update(jobs=1).unchanged == 2


def on_all_fours(take):
    """The same bones, resting and staying on hands and feet."""
    skeleton, offsets = take.skeleton, take.skeleton.offsets.copy()
    for bone, name in enumerate(skeleton.names):
        x, y, _ = offsets[bone]
        if name.startswith(("Spine", "Neck", "Head")):
            offsets[bone] = 0, 0, y
        elif name.endswith(("ForeArm", "Hand")):
            offsets[bone] = 0, -1.6 * abs(x), 0
    translations = take.translations.copy()
    translations[:, 1:] = offsets[1:]
    still = np.broadcast_to(skeleton.rest_rotations, take.rotations.shape)
    return replace(take, skeleton=replace(skeleton, offsets=offsets), translations=translations, rotations=still)


def test_naming_its_limbs_makes_a_crawling_figure_a_humanoid(tmp_path):
    formats.write_bvh(on_all_fours(starter.make_take("walk")), tmp_path / "crawl.bvh")
    operators.index(directory=str(tmp_path))
    assert Library(tmp_path).search(Browse()) == [] != Library(tmp_path).search(Browse(body="creature"))
    operators.edit_bone_map(file="crawl.bvh")
    for side in ("Left", "Right"):
        for role, bone in {"upper_arm": "Arm", "forearm": "ForeArm", "thigh": "UpLeg", "shin": "Leg"}.items():
            rows()[f"{role}.{side[0]}"].bone = side + bone
    operators.save_bone_map()
    assert [hit.file for hit in Library(tmp_path).search(Browse())] == ["crawl.bvh"]
