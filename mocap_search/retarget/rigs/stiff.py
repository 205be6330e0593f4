"""Fit a proxy to a humanoid armature that has no knees or elbows. Each stiff limb points at its hand or foot."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...body.creature.stiff_limbs import jointed, twin_ends
from ...body.roles import ARM, LEG, SIDES
from ...motion import Skeleton, Take
from .armature import Armature, Control
from .rig import Poses, Rig, fit, with_unposed_at_rest
from .source import Source


@dataclass(frozen=True, eq=False, kw_only=True)
class StiffRig(Rig):
    jointed: Skeleton
    """The armature's skeleton, followed by the bones that it lacks."""

    def read(self, poses: Poses, fps: float) -> Take:
        count = len(self.armature.skeleton)
        turns, joints = with_unposed_at_rest(self.jointed, np.arange(count), *poses)
        for added, real in twin_ends(self.jointed, count).items():
            turns[:, added], joints[:, added] = turns[:, real], joints[:, real]
        return self.proxy.to_take(turns, joints, fps)


def fit_stiff(armature: Armature, source: Source | None) -> Rig:
    """Do `fit` with the missing joints added, which get no keys. Raises OtherBody if it is no such humanoid."""
    skeleton, count = jointed(armature.skeleton), len(armature.skeleton)
    flags: dict[str, Any] = {
        name: np.append(getattr(armature, name), [value] * (len(skeleton) - count))
        for name, value in (
            ("units", armature.scale),
            ("local_location", True),
            ("inherits_rotation", True),
            ("connected", False),
        )
    }
    whole = fit(replace(armature, skeleton=skeleton, **flags), own_motion=lambda: None, source=source)
    proxy, controls = whole.proxy, {bone: control for bone, control in whole.controls.items() if bone < count}
    for limb, side in ((limb, side) for limb in (ARM, LEG) for side in SIDES):
        upper, lower, end = (proxy.roles[f"{role}.{side}"] for role in limb)
        if proxy.bones[lower] >= count:
            # A leg that can't bend slides up into the body, so that its foot stays on the floor.
            controls[int(proxy.bones[upper])] = Control(upper, end if limb == LEG else upper, end)
        if (real := twin_ends(skeleton, count).get(int(proxy.bones[end]))) is not None:
            controls[real] = Control(end, end)
    carriers = np.arange(len(skeleton))
    for bone in range(count, len(skeleton)):
        carriers[bone] = carriers[skeleton.parents[bone]]
    return StiffRig(armature, proxy, controls, carriers, carriers, True, copy_poses=whole.copy_poses, jointed=skeleton)
