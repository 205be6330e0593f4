"""The bones to key on a rig that Rigify did not make."""

import numpy as np

from ...arrays import length
from ...body.roles import ARM, LEG, SIDES
from .armature import Armature, Control
from .proxy import ProxyRig


def controls(armature: Armature, proxy: ProxyRig) -> dict[int, Control]:
    """Each part's own bone or the one that it copies, and the targets and poles of plain two-bone IK."""
    heads, near = armature.skeleton.rest[1], 0.03 * proxy.leg_length

    def driver(bone: int, depth: int = 4) -> int:
        for link in armature.links.get(bone, ())[-1:]:
            is_copy = link.kind == "COPY_TRANSFORMS" and link.influence == 1
            if depth and is_copy and length(heads[link.target] - heads[bone]) < near:
                return driver(link.target, depth - 1)
        return bone

    real = np.flatnonzero(~proxy.shifts.any(axis=1)).tolist()
    found = {driver(int(proxy.bones[part])): Control(part) for part in real}
    for limb, side in ((limb, side) for limb in (ARM, LEG) for side in SIDES):
        upper, lower, end = (proxy.roles[f"{role}.{side}"] for role in limb)
        links = {link.kind: link.target for link in armature.links.get(driver(int(proxy.bones[lower])), ())}
        if "IK" in links and length(heads[links["IK"]] - heads[proxy.bones[end]]) < near:
            found.setdefault(links["IK"], Control(end))
            if "POLE" in links:
                found.setdefault(links["POLE"], Control(upper, None, end))
    hips = int(proxy.bones[proxy.roles["hips"]])
    return found | _carriers(armature, proxy, hips) | _carriers(armature, proxy, driver(hips))


def _carriers(armature: Armature, proxy: ProxyRig, hips: int) -> dict[int, Control]:
    """Where the hips can't leave their parent: the bones above them, up to the first that can move, which takes them.

    These keep the root's own rotation, so that it stays upright. Bones that are fixed to the hips need nothing.
    """
    seat, bone = proxy.roles["hips"], hips
    found: dict[int, Control] = {}
    attached, turner = {int(proxy.bones[part]): part for part in proxy.below(seat)}, proxy.roles.get("root", seat)
    while armature.connected[bone]:
        bone = int(armature.skeleton.parents[bone])
        if bone in attached and not found:
            seat = attached[bone]
        else:
            found[bone] = Control(turner, hangs_from=seat)
    return found
