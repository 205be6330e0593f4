"""Read and store the bone map of a rig in the scene."""

import contextlib
import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bpy
import numpy as np

from ...arrays import length
from ...body import map_bones
from ...body.bones.mapping import OtherBody
from ...body.creature.shape import shape_of
from ...body.roles import FINGERS
from ...errors import MocapError
from ...motion import Skeleton, Take, kinematics
from ..scene.rigs import skeleton_of
from . import libraries
from .tasks import shared_overrides

_PROPERTY = "mocap_search_bones"
ON_OVERRIDE = "mocap_search_bone_map"
"""A registered property for library overrides, on which Blender does not save a new custom property."""
_LIMBS = {"upper_arm": "arm", "forearm": "arm", "thigh": "leg", "shin": "leg", "foot": "leg", "toe": "leg"}


def own_overrides(rig: bpy.types.Object) -> dict[str, str]:
    """Return the corrections stored on the rig, as {role: bone}. Bones that no longer exist are left out."""
    with contextlib.suppress(TypeError, ValueError, AttributeError):
        assert rig.pose
        kept = json.loads(getattr(rig, ON_OVERRIDE, "") or rig.get(_PROPERTY, "{}"))
        return {role: name for role, name in kept.items() if not name or name in rig.pose.bones}
    return {}


def keep_overrides(rig: bpy.types.Object, mapping: dict[str, str]) -> None:
    """Store bone map corrections on the rig. An empty mapping removes them."""
    setattr(rig, ON_OVERRIDE, json.dumps(mapping) if rig.override_library else "")
    if not rig.override_library:
        rig.pop(_PROPERTY, None)
        if mapping:
            rig[_PROPERTY] = json.dumps(mapping)


def overrides_later(context: bpy.types.Context, rig: bpy.types.Object) -> Callable[[], dict[str, str]]:
    """Return a function that gives `overrides`, so that the child process can do the reading of sidecars."""
    paths: tuple[Path, ...] = ()
    with contextlib.suppress(MocapError):
        paths = libraries.paths(context)
    return partial(shared_overrides, paths, skeleton_of(rig), own_overrides(rig))


def overrides(context: bpy.types.Context, rig: bpy.types.Object) -> dict[str, str]:
    """Return the rig's own corrections, or else those that a current library has for its skeleton."""
    return overrides_later(context, rig)()


def unmappable(rig_name: str, error: MocapError) -> MocapError:
    """Reword a bone mapping error so that it names the rig and the remedy."""
    reason = str(error) if str(error).startswith(rig_name) else f"{rig_name}: {error}"
    return MocapError(f"{reason} If it is a humanoid, name its bones under Library > Bone Map.")


def selected_names(rig: bpy.types.Object) -> list[str]:
    """List the names of the rig's selected bones."""
    assert rig.pose
    # Blender 5.0 moved the flag from the bone to the pose bone.
    return [bone.name for bone in rig.pose.bones if getattr(bone if hasattr(bone, "select") else bone.bone, "select")]  # noqa: B009


def _part_of(role: str) -> str:
    part, _, side = role.partition(".")
    if not side:
        return "root" if role == "hips" else "torso"
    return f"{'hand' if part.startswith(FINGERS) else _LIMBS.get(part, 'arm')}.{side}"


def _parts_by_bone(skeleton: Skeleton, corrections: dict[str, str]) -> tuple[dict[int, str], int]:
    """The part of each mapped bone, and the hips. A creature's forelegs and wings are its arms."""
    with contextlib.suppress(OtherBody):
        bone_map = map_bones(skeleton, overrides=corrections)
        roles = {bone: _part_of(role) for role, bone in bone_map.bones.items()}
        return dict.fromkeys(bone_map.spine, "torso") | roles, bone_map.bones["hips"]
    # The armature's own axes need not have Z up.
    shape = shape_of(skeleton, Take("", skeleton, 1.0, skeleton.rest_rotations[None], skeleton.offsets[None]))
    limbs = zip(("leg", *["arm"] * 9), (*(shape.legs or [((), ())]), *filter(None, [shape.wings])), strict=False)
    parts = dict.fromkeys(shape.line, "torso")
    parts |= {
        node: f"{limb}.{side}" for limb, pair in limbs for side, chain in zip("LR", pair, strict=True) for node in chain
    }
    return {int(shape.bones[node]): part for node, part in parts.items()}, int(shape.bones[shape.line[shape.trunk[0]]])


def parts_of(skeleton: Skeleton, names: list[str], corrections: dict[str, str]) -> tuple[str, ...]:
    """Return the body parts that the named bones belong to. A control counts as the nearest mapped bone."""
    parts, hips = _parts_by_bone(skeleton, corrections)
    mapped, heads = list(parts), skeleton.rest[1]
    above_hips = kinematics.with_ancestors(skeleton.parents, [hips]).tolist()
    found = set()
    for bone in (skeleton.names.index(name) for name in names if name in skeleton.names):
        nearest = bone if bone in parts else mapped[int(np.argmin(length(heads[mapped] - heads[bone])))]
        found.add("root" if bone in above_hips else parts[nearest])
    return tuple(sorted(found))
