"""Undo the squash of Rigify's IK.

Blender's solver shortens a stretchy limb as it bends it, by 3% in a walk, whatever IK Stretch is set to. Scaling
the limb's first IK control makes up for that, as Rigify's own snapping does. How much is measured on the rig.
"""

import numpy as np
from mathutils import Matrix

from ... import retarget
from ...arrays import length
from ...motion import Take
from ...retarget.rigs.rigify import derived
from ..runtime.steps import Steps
from ..scene import curves
from .keys import Values
from .sampler import RigSampler

_BENDS = np.radians([1, 6, 12, 20, 30, 42, 56, 72, 90, 115, 140, 165])


def scale_values(sampler: RigSampler, rig: retarget.Rig, take: Take) -> Steps[Values]:
    """Compute scale keys that keep each IK limb at its own length in `take`. This spoils the sampler's copy."""
    copy, names = sampler.copy, rig.proxy.skeleton.names
    assert copy.pose
    bones = copy.pose.bones
    limbs = [limb for limb in rig.hinges if all(derived(names[part], "_ik") in bones for part in limb[::2])]
    if copy.animation_data:
        copy.animation_data.action, copy.animation_data.use_nla = None, False
    for bone in bones:
        bone.matrix_basis = Matrix()
        if bone.get("IK_FK") is not None:
            bone["IK_FK"] = 0.0
    rests = np.array([[bones[f"ORG-{names[part]}"].bone.head_local for part in limb] for limb in limbs])
    full = length(np.diff(rests, axis=1)).sum(axis=1)
    samples = []
    for bend in _BENDS:
        for limb, (start, _, end), size in zip(limbs, rests, full, strict=True):
            control = bones[derived(names[limb[2]], "_ik")]
            assert control.bone.parent
            rest, parent = control.bone.matrix_local, control.bone.parent.matrix_local
            goal = Matrix.Translation((end - start) * (size * np.cos(bend / 2) / length(end - start) - 1)) @ rest
            control.matrix_basis = control.bone.convert_local_to_pose(
                goal, rest, parent_matrix=parent, parent_matrix_local=parent, invert=True
            )
        copy.update_tag()
        posed = sampler.at(0).pose
        assert posed
        samples.append([[posed.bones[f"ORG-{names[part]}"].head[:] for part in limb] for limb in limbs])
        yield
    joints = np.array(samples)[::-1]
    sizes = length(np.diff(joints, axis=2)).sum(axis=2)
    reaches, values = length(joints[:, :, 2] - joints[:, :, 0]) / sizes, {}
    for column, limb in enumerate(limbs):
        wanted = take.world(limb)[1]
        reach = length(wanted[:, 2] - wanted[:, 0]) / length(np.diff(rig.proxy.joints[list(limb)], axis=0)).sum()
        scale = np.interp(reach, np.maximum.accumulate(reaches[:, column]), full[column] / sizes[:, column])
        values[curves.bone_path(derived(names[limb[0]], "_ik"), "scale")] = np.tile(scale[:, None], 3)
    return values
