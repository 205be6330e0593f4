"""Choose the bones to key on a rig that Rigify did not make."""

import numpy as np

from ...arrays import length
from ...body.roles import ARM, LEG, SIDES
from .armature import Armature, Control
from .proxy import ProxyRig


def controls(armature: Armature, proxy: ProxyRig) -> dict[int, Control]:
    """Choose each part's own bone or the one that it copies, and the targets and poles of plain two-bone IK."""
    heads, near = armature.skeleton.rest[1], 0.03 * proxy.leg_length

    def driver(bone: int, depth: int = 4) -> int:
        for link in armature.constraints.get(bone, ())[-1:]:
            is_copy = link.kind == "COPY_TRANSFORMS" and link.influence == 1
            if depth and is_copy and length(heads[link.target] - heads[bone]) < near:
                return driver(link.target, depth - 1)
        return bone

    real = np.flatnonzero(~proxy.shifts.any(axis=1)).tolist()
    found = {driver(int(proxy.bones[part])): Control(part) for part in real}
    for limb, side in ((limb, side) for limb in (ARM, LEG) for side in SIDES):
        upper, lower, end = (proxy.roles[f"{role}.{side}"] for role in limb)
        constraints = {link.kind: link.target for link in armature.constraints.get(driver(int(proxy.bones[lower])), ())}
        if "IK" in constraints and length(heads[constraints["IK"]] - heads[proxy.bones[end]]) < near:
            found.setdefault(constraints["IK"], Control(end))
            if "POLE" in constraints:
                found.setdefault(constraints["POLE"], Control(upper, None, end))
    hips = int(proxy.bones[proxy.roles["hips"]])
    return found | _carriers(armature, proxy, hips) | _carriers(armature, proxy, driver(hips))


def _carriers(armature: Armature, proxy: ProxyRig, hips: int) -> dict[int, Control]:
    """If the hips are connected to their parent, choose the bones above them, up to the first that can move.

    That one carries the hips' travel. They keep the root's rotation, so that it stays upright.
    """
    anchor, bone = proxy.roles["hips"], hips
    found: dict[int, Control] = {}
    attached, oriented_by = (
        {int(proxy.bones[part]): part for part in proxy.below(anchor)},
        proxy.roles.get("root", anchor),
    )
    while armature.connected[bone]:
        bone = int(armature.skeleton.parents[bone])
        if bone in attached and not found:
            anchor = attached[bone]
        else:
            found[bone] = Control(oriented_by, hangs_from=anchor)
    return found
