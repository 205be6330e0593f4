"""Transfer motion from one proxy rig to another."""

import numpy as np

from ..arrays import Floats, length
from ..body.body import other_side
from ..body.roles import ARM, FINGERS, LEG, SIDES
from ..motion import Take, kinematics, quaternions
from ..motion.rotations import UP, twist
from .easing import fade, soft_threshold
from .rigs.proxy import ProxyRig
from .rigs.t_pose import limb_axes

_WRIST_TWIST = np.radians(45)
"""What a wrist's skin takes well. Where there is no twist bone, the forearm takes the rest."""


def transfer(
    source: ProxyRig, poses: tuple[Floats, Floats], target: ProxyRig, fps: float, *, mirrored: bool = False
) -> Take:
    """Put world `poses` over a floor at 0 on `target`. Limbs point the same way, and travel is scaled by leg length."""
    rotations, positions, frames = poses[0].copy(), poses[1], len(poses[0])
    _aim_limbs(source, rotations, positions)
    roles = source.roles
    if mirrored:
        rotations, positions = rotations * np.array([1, 1, -1, -1], rotations.dtype), positions * [-1, 1, 1]
        roles = {other_side(role): part for role, part in roles.items()}
    turns = {part: rotations[:, roles[role]] for role, part in target.roles.items() if role in roles and role != "root"}
    turns |= _trunk(source, rotations, target)
    _share_twist(target, turns)

    parents = target.skeleton.parents
    world = quaternions.identity(frames, len(parents))
    for part, parent in enumerate(parents.tolist()):
        if part in turns or parent >= 0:
            world[:, part] = turns[part] if part in turns else world[:, parent]
    local = quaternions.multiply(quaternions.inverse(world[:, parents]), world)
    local[:, parents < 0] = world[:, parents < 0]
    loose = [part for role, part in target.roles.items() if role.startswith(FINGERS) and part not in turns]
    local[:, loose] = target.relaxed[loose]
    result = Take("", target.skeleton, fps, local, np.tile(target.skeleton.offsets, (frames, 1, 1)))
    result.translations[:, target.roles["hips"]] += _hips_shift(source, positions, target, result)
    return result


def _aim_limbs(proxy: ProxyRig, rotations: Floats, positions: Floats) -> None:
    """Point each limb bone at its next joint, which twist bones and position channels can move off its line."""
    pairs = [(*proxy.sides(a), *proxy.sides(b)) for a, b in (ARM[:2], ARM[1:], LEG[:2], LEG[1:])]
    starts, ends = np.array(pairs)[:, :2].ravel(), np.array(pairs)[:, 2:].ravel()
    along = quaternions.rotate(rotations[:, starts], proxy.joints[ends] - proxy.joints[starts])
    swing = quaternions.between(along, positions[:, ends] - positions[:, starts])
    rotations[:, starts] = quaternions.multiply(swing, rotations[:, starts])


def _trunk(source: ProxyRig, rotations: Floats, target: ProxyRig) -> dict[int, Floats]:
    """World rotations for the spine, neck and head, spread by height over however many bones there are."""
    chain = [source.roles["hips"], *source.spine]
    turns = {}
    for part, height in zip(target.spine, _heights(target)[1:], strict=True):
        place = float(np.interp(height, _heights(source), np.arange(len(chain))))
        below, above = rotations[:, chain[int(place)]], rotations[:, chain[min(int(place) + 1, len(chain) - 1)]]
        turns[part] = quaternions.slerp(below, above, place % 1)
    head = rotations[:, source.roles.get("head", source.roles.get("neck", chain[-1]))]
    if "head" in target.roles:
        turns[target.roles["head"]] = head
    if "neck" in target.roles and not {"neck", "head"} <= source.roles.keys() & target.roles.keys():
        share = 0.5 if "head" in target.roles else 1.0
        turns[target.roles["neck"]] = quaternions.slerp(rotations[:, chain[-1]], head, share)
    return turns


def _heights(proxy: ProxyRig) -> Floats:
    """The middle of the hips and of each spine part, from 0 for the hips to 1 for the part that bears the arms."""
    shoulders = proxy.joints[proxy.sides("upper_arm")].mean(axis=0)
    thighs = proxy.joints[proxy.sides("thigh")].mean(axis=0)
    joints = np.vstack([thighs, proxy.joints[list(proxy.spine)], shoulders])
    spans = length(np.diff(joints, axis=0)) + 1e-9
    middles = np.cumsum(spans) - spans / 2 - spans[0] / 2
    heights: Floats = middles / max(middles[-1], 1e-9)
    return heights


def _share_twist(proxy: ProxyRig, turns: dict[int, Floats]) -> None:
    """Spread each limb's twist along it: twist bones undo it near the shoulder and hip, and lead it to the wrist."""
    roles = proxy.roles
    for limb, side in ((limb, side) for limb in (ARM, LEG) for side in SIDES):
        along, _ = limb_axes(limb, side)
        upper, lower, end = (roles[f"{role}.{side}"] for role in limb)
        trunk = turns[(roles["hips"], *proxy.spine)[-1 if limb == ARM else 0]]
        ending = _twist_between(turns[lower], turns[end], along)
        twists = {part: place for part, (role, place) in proxy.twists.items() if roles[role] == lower}
        for part, place in twists.items():
            turns[part] = _rolled(turns[lower], along, ending * max(place, 0.5))
        if limb == ARM and not twists:
            turns[lower] = _rolled(turns[lower], along, soft_threshold(ending, _WRIST_TWIST))
        starting = _twist_between(trunk, turns[upper], along)
        for part, (role, place) in proxy.twists.items():
            if roles[role] == upper and part not in kinematics.with_ancestors(proxy.skeleton.parents, [lower]):
                turns[part] = _rolled(turns[upper], along, -starting * min(1 - place, 0.6))


def _twist_between(inner: Floats, outer: Floats, along: Floats) -> Floats:
    """Measure the twist angle, faded to 0 at a half turn, where its sign flips, so that it never pops."""
    angles = twist(quaternions.multiply(quaternions.inverse(inner), outer), along)
    return angles * fade((np.abs(angles) - np.radians(120)) / np.radians(60))


def _rolled(rotations: Floats, along: Floats, angles: Floats) -> Floats:
    return quaternions.multiply(rotations, quaternions.from_axis_angle(along, angles))


def _hips_shift(source: ProxyRig, positions: Floats, target: ProxyRig, posed: Take) -> Floats:
    """How far to move `posed` so that it travels as the source does, and stands on its own feet or hands."""
    scale, leg = target.leg_length / source.leg_length, target.leg_length
    theirs = positions[:, [*source.sides("thigh"), *source.sides("hand"), *source.sides("foot")]] * scale
    ours = posed.world([*target.sides("thigh"), *target.sides("hand")])[1]
    seat = theirs[:, :2].mean(axis=1)
    standing = np.clip(2 * seat[:, 2] / leg - 0.2, 0, 1)
    shift = seat - ours[:, :2].mean(axis=1)
    shift[:, 2] += standing * (target.ankle_height - scale * source.ankle_height)
    hands, feet = theirs[:, 2:4, 2].min(axis=1), theirs[:, 4:, 2].min(axis=1)
    on_hands = fade((hands / leg - 0.15) / 0.3) * (1 - fade((feet / leg - 0.15) / 0.3))
    lift = on_hands * (hands - ours[:, 2:, 2].min(axis=1) - shift[:, 2])
    shifted: Floats = shift + lift[:, None] * UP
    return shifted
