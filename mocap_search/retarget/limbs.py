"""Solve two-bone inverse kinematics."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, cross, dot, length, unit
from ..body.roles import ARM, LEG
from ..motion import Take, quaternions
from ..motion.rotations import LEFT, UP, change, from_axes
from .rigs.proxy import ProxyRig

_LEAST_BEND = np.radians(2)  # An IK solver needs some, to know which way a limb folds.


def bend_axis(upper: Floats, lower: Floats, hinge: Floats, bias: float) -> Floats:
    """Find the normal of a limb's plane. A straight limb has none, so `bias` times its `hinge` axis is mixed in."""
    normal = cross(unit(upper), unit(lower))
    return unit(normal * np.clip(dot(normal, hinge) / bias + 1, -1, 1)[..., None] + bias * hinge)


def solve_legs(proxy: ProxyRig, take: Take, feet: Floats, ankles: Floats) -> Take:
    """Bend the legs to reach world `ankles` (frames, side, 3), with foot rotations `feet` (frames, side, 4)."""
    return _solve(take, np.array([proxy.sides(role) for role in LEG]), LEFT, feet, ankles)


def solve_arms(proxy: ProxyRig, take: Take, hands: Floats, wrists: Floats) -> Take:
    """Bend the arms to reach world `wrists` (frames, side, 3), with hand rotations `hands` (frames, side, 4)."""
    return _solve(take, np.array([proxy.sides(role) for role in ARM]), np.array([-UP, UP]), hands, wrists)


def _solve(take: Take, parts: Ints, hinge: Floats, ends: Floats, goals: Floats) -> Take:
    """Solve two limbs, with `parts` (3, side), that bend about `hinge` in the T-pose."""
    turns, joints = (each.reshape(take.frames, 3, 2, -1) for each in take.world(parts.ravel().tolist()))
    upper, lower, goal = joints[:, 1] - joints[:, 0], joints[:, 2] - joints[:, 1], goals - joints[:, 0]
    axis = bend_axis(upper, lower, quaternions.rotate(turns[:, 0], hinge), 0.25)
    # |upper + turned lower| = |goal| has the form a cos x + b sin x = c.
    fixed = dot(upper, axis) * dot(lower, axis)
    a, b = dot(upper, lower) - fixed, dot(upper, cross(axis, lower))
    c = (dot(goal, goal) - dot(upper, upper) - dot(lower, lower)) / 2 - fixed
    angle = np.arctan2(b, a) + np.arccos(np.clip(c / np.maximum(np.hypot(a, b), 1e-12), -1, 1))
    bend = quaternions.from_axis_angle(axis, angle)
    swing = quaternions.between(upper + quaternions.rotate(bend, lower), goal)
    uppers = quaternions.multiply(swing, turns[:, 0])
    lowers = quaternions.multiply(swing, quaternions.multiply(bend, turns[:, 1]))
    return _turned(take, parts, turns, np.stack([uppers, lowers, ends], axis=1))


def as_hinges(proxy: ProxyRig, take: Take, hinges: dict[tuple[int, int, int], Floats]) -> Take:
    """Make limbs bend about one axis only, as an IK rig's do. The hands and feet stay where they are.

    `hinges` gives that axis, in the T-pose, for each limb's three parts.
    """
    parts, axes = np.array(list(hinges)).T, np.array(list(hinges.values()))
    turns, joints = (each.reshape(take.frames, 3, len(axes), -1) for each in take.world(parts.ravel().tolist()))
    upper: Floats = joints[:, 1] - joints[:, 0]
    lower: Floats = joints[:, 2] - joints[:, 1]
    normal = bend_axis(upper, lower, quaternions.rotate(turns[:, 0], axes), 0.12)
    first: Floats = proxy.joints[parts[1]] - proxy.joints[parts[0]]
    second: Floats = proxy.joints[parts[2]] - proxy.joints[parts[1]]
    axes = unit(axes - dot(axes, unit(first))[:, None] * unit(first))
    cosine = (dot(upper + lower, upper + lower) - dot(first, first) - dot(second, second)) / 2
    angle = np.arccos(np.clip(cosine / (length(first) * length(second)), -1, np.cos(_LEAST_BEND)))
    bend = quaternions.from_axis_angle(axes, angle)
    uppers = change(from_axes(first + quaternions.rotate(bend, second), axes), from_axes(upper + lower, normal))
    # A pose read from an IK rig has squashed bones. They get their own lengths back, as the bend assumes.
    translations = take.translations.copy()
    translations[:, parts[1:]] = proxy.skeleton.offsets[parts[1:]]
    take = replace(take, translations=translations)
    return _turned(take, parts, turns, np.stack([uppers, quaternions.multiply(uppers, bend), turns[:, 2]], axis=1))


def _turned(take: Take, parts: Ints, old: Floats, new: Floats) -> Take:
    """`take` with the world rotations of chains of `parts` (3, limbs) changed from `old` to `new`."""
    rotations = take.rotations.copy()
    above = quaternions.multiply(old, quaternions.inverse(rotations[:, parts]))
    above[:, 1:] = quaternions.multiply(change(old[:, :2], new[:, :2]), above[:, 1:])
    rotations[:, parts] = quaternions.multiply(quaternions.inverse(above), new)
    return replace(take, rotations=rotations)
