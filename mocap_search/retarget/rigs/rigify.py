"""Read generated Rigify rigs: recover the metarig from the ORG bones, and find the controls that drive each."""

import re

import numpy as np

from ...arrays import Floats, Ints, length
from ...body import BoneMap, map_bones
from ...body.bones.metarig import metarig
from ...body.roles import ARM, LEG, SIDES
from ...errors import MocapError
from ...motion import Skeleton, kinematics, quaternions
from ...motion.rotations import LEFT
from .armature import Armature, Control
from .proxy import ProxyRig

MECHANISM = ("ORG-", "DEF-", "MCH-", "VIS_")
_NAME = re.compile(r"(.*?)((?:[._-][LRlr])?(?:\.\d+)?)$")


def derived(name: str, suffix: str) -> str:
    """Name a control as Rigify does: `thigh.L` and `_fk` give `thigh_fk.L`."""
    return _NAME.sub(lambda match: match[1] + suffix + match[2], name, count=1)


def anatomy(armature: Armature) -> tuple[Skeleton, BoneMap, Ints, Ints]:
    """Recover the metarig and its bone map. Also returns a `Rig`'s `located_by` and `turned_by`."""
    whole = armature.skeleton
    index = {name: bone for bone, name in enumerate(whole.names)}
    skeleton, located_by = metarig(whole)
    names = skeleton.names
    plain = {role: re.sub("^(ORG|DEF)-|_fk|_ik", "", name) for role, name in armature.overrides.items()}
    bone_map = map_bones(skeleton, overrides={role: name for role, name in plain.items() if name in names})

    # The torso is known by its controls, whatever the metarig called its bones.
    trunk = kinematics.with_ancestors(skeleton.parents, [bone_map.bones["upper_arm.L"]]).tolist()
    spine = [bone for bone in trunk if derived(names[bone], "_fk") in index and bone != bone_map.bones["upper_arm.L"]]
    bones = dict(bone_map.bones)
    if len(spine) > 1:
        bones["hips"], bone_map = spine[0], BoneMap(bones, tuple(spine[1:]))
    turned_by = located_by.copy()
    for role in ("neck", "head"):
        if role in index and role in bones:
            line = kinematics.with_ancestors(skeleton.parents, [bones.get("head", bones[role])])
            bones[role] = int(line[length(whole.rest[1][located_by[line]] - whole.rest[1][index[role]]).argmin()])
            turned_by[bones[role]] = index[role]
    for bone in spine:
        turned_by[bone] = index[derived(names[bone], "_fk")]
    return skeleton, BoneMap(bones, bone_map.spine), located_by, turned_by


def controls(
    armature: Armature, proxy: ProxyRig, located_by: Ints
) -> tuple[dict[int, Control], dict[tuple[int, int, int], Floats]]:
    """Choose the controls to key, FK and IK alike, and find the hinge axis of each limb's three parts."""
    whole, roles, names = armature.skeleton, proxy.roles, proxy.skeleton.names
    index = {name: bone for bone, name in enumerate(whole.names)}
    found: dict[str, Control] = {role: Control(roles[role]) for role in ("root", "neck", "head") if role in roles}
    for part in (*roles.values(), *proxy.spine):
        found[derived(names[part], "_fk")] = found[names[part]] = Control(part)
    hinges = {}
    for limb, side in ((limb, side) for limb in (ARM, LEG) for side in SIDES):
        upper, lower, end = (roles[f"{role}.{side}"] for role in limb)
        if derived(names[upper], "_fk") not in index:
            raise MocapError(
                f"{armature.name}: {names[upper]} has no FK control. Give it a limbs.arm or limbs.leg rig type in the "
                "metarig and generate again."
            )
        found[derived(names[upper], "_ik")] = found[derived(names[upper], "_ik_target")] = Control(upper, None, end)
        for part in (end, *([roles[f"toe.{side}"]] if limb == LEG and f"toe.{side}" in roles else [])):
            found[derived(names[part], "_ik")] = Control(part)
        hinges[upper, lower, end] = _hinge(proxy, upper, lower, end)
    # The spine bends both ways from the pivot, where the hips and chest controls sit.
    trunk = [roles["hips"], *proxy.spine]
    pivot = whole.rest[1][index.get("chest", located_by[proxy.bones[trunk[0]]])]
    found["torso"] = Control(
        trunk[0], trunk[int(length(whole.rest[1][located_by[proxy.bones[trunk]]] - pivot).argmin())]
    )
    if derived(names[trunk[0]], "_fk") not in index:
        found["chest"] = Control(trunk[-1], found["torso"].hangs_from)
    return {index[name]: control for name, control in found.items() if name in index}, hinges


def followers(armature: Armature, proxy: ProxyRig) -> dict[int, Control]:
    """Find the deform bones of the hands, which the finger controls hang from."""
    hands = {f"DEF-{proxy.skeleton.names[part]}": Control(part) for part in proxy.sides("hand")}
    return {bone: hands[name] for bone, name in enumerate(armature.skeleton.names) if name in hands}


def _hinge(proxy: ProxyRig, upper: int, lower: int, end: int) -> Floats:
    """The lower bone's X or Z axis, whichever the limb is bent about at rest."""
    first, second = np.diff(proxy.joints[[upper, lower, end]], axis=0)
    bent = np.cross(first, quaternions.rotate(proxy.relaxed[lower], second))
    axes = quaternions.rotate(proxy.axes[lower], np.array([LEFT, -LEFT, [0, 0, 1], [0, 0, -1]]))
    axis: Floats = axes[np.argmax(axes @ bent)]
    return axis
