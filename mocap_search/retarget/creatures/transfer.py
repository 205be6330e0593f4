"""Transfer motion from one four-legged creature to another, with no matching of bones.

The trunk, neck and tail turn as the same stretch of the source does. The feet take the source's steps, scaled by the
height of the legs, and the legs bend to reach them.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...arrays import Floats, dot, length
from ...body.creature.poses import Posed
from ...body.creature.shape import Shape
from ...body.creature.symmetry import Chain
from ...motion import Take, kinematics, quaternions
from ...motion.rotations import BACK, LEFT, LEVEL, UP, change, headings, tilt, wrapped, yaw
from ..easing import blur
from . import legs
from .proxy import CreatureProxy

_MOST_PITCH = np.radians(70)


def transfer(source: Posed, floor: float, proxy: CreatureProxy, fps: float) -> Take:
    """Put poses that stand on `floor` on a proxy, over a floor at 0. The source's rest pose comes to face -Y at 0."""
    theirs, ours = source.shape, proxy.shape
    scale, middle = ours.leg_length / theirs.leg_length, Posed.at_rest(theirs).girdles[0].mean(axis=0)
    source = replace(source, points=source.points - middle * LEVEL - floor * UP)
    above = legs.heights(source, 0.0)
    near = legs.nearness(above, theirs.leg_length, fps)
    take = _placed(source, proxy, _turned(source, proxy, fps), near)
    take = _tail_raised(source, proxy, _head_lowered(source, proxy, take))

    def lines(posed: Posed) -> Floats:
        return np.stack([posed.points[:, leg[-1]] - posed.points[:, leg[0]] for leg in posed.shape.all_legs], axis=1)

    posed, own_legs = proxy.posed(*take.world()), ours.all_legs
    stance = lines(Posed.at_rest(ours)) - scale * lines(Posed.at_rest(theirs))
    toes = posed.points[:, [leg[0] for leg in own_legs]] + scale * lines(source)
    toes += quaternions.rotate(source.trunk[:, None], stance)
    feet = _feet(source, near)
    # The foot's lowest point keeps the source's height where that is near the ground, and is never under it.
    for number, leg in enumerate(own_legs):
        foot = ours.points[list(leg[ours.ankle(leg) :])]
        sole = (
            quaternions.rotate(feet[:, number, None], foot - foot[-1])[..., 2].min(axis=1)
            - foot[:, 2].min()
            + ours.floor
        )
        own, wanted = toes[:, number, 2] + sole, scale * np.maximum(above[:, number], 0)
        toes[:, number, 2] = np.maximum(own + near[:, number] * (wanted - own), 0) - sole
    return legs.reach(proxy, take, toes, feet)


def _places(shape: Shape, chain: Chain) -> Floats:
    """Where each node's bone lies along a chain, from 0 for the first to 1 for the last."""
    arcs = np.append(0, np.cumsum(length(np.diff(shape.points[list(chain)], axis=0)) + 1e-9))
    return arcs / max(arcs[-1], 1e-12) if len(chain) > 1 else np.array([0.5])


def _stretches(shape: Shape) -> list[Chain]:
    """The bones' nodes of the tail, trunk, neck, head and wings. A tail and a neck run outwards."""
    (first, last), line = shape.trunk, shape.line
    skull = max(shape.skull, last)
    chains = line[:first][::-1], line[first : last + 1], line[last + 1 : skull], line[skull : skull + (skull > last)]
    return [tuple(node for node in chain if not shape.is_tip[node]) for chain in (*chains, *(shape.wings or ((), ())))]


def _turned(source: Posed, proxy: CreatureProxy, fps: float) -> Take:
    """Give every part its rotation, about the origin. Parts that the source has nothing for go with their parents."""
    theirs, ours, turns = source.shape, proxy.shape, {}
    stretches = _stretches(theirs)
    stretches[2] = stretches[2] or (*stretches[1][-1:], *stretches[3])
    for chain, own in zip(stretches, _stretches(ours), strict=True):
        places = np.interp(_places(ours, own), _places(theirs, chain), np.arange(len(chain))) if chain and own else ()
        for node, place in zip(own, places, strict=False):
            one, other = (source.turns[:, chain[index]] for index in (int(place), min(int(place) + 1, len(chain) - 1)))
            turns[int(proxy.parts[node])] = quaternions.slerp(one, other, place % 1)
    for leg, own in zip(theirs.all_legs, ours.all_legs, strict=True):
        if (count := theirs.ankle(leg)) == ours.ankle(own):  # Legs of one build also fold alike.
            turns |= {
                int(proxy.parts[node]): source.turns[:, other] for node, other in zip(own[:count], leg, strict=False)
            }
    parents, frames = proxy.skeleton.parents, len(source.points)
    world = np.empty((frames, len(parents), 4))
    for part, parent in enumerate(parents.tolist()):
        world[:, part] = turns.get(part, world[:, parent] if parent >= 0 else source.trunk)
    local = kinematics.to_local(parents, world, np.zeros((frames, len(parents), 3)))[0]
    take = Take("", proxy.skeleton, fps, local, np.tile(proxy.skeleton.offsets, (frames, 1, 1)))
    return _pitched(take, 0, change(proxy.posed(*take.world()).trunk, source.trunk))


def _pitched(take: Take, part: int, turns: Floats) -> Take:
    """Turn a part, and all that hangs from it, by `turns` (frames, 4) in the world."""
    rotations, own = take.rotations.copy(), take.world([part])[0][:, 0]
    rotations[:, part] = quaternions.multiply(
        rotations[:, part], quaternions.multiply(quaternions.inverse(own), quaternions.multiply(turns, own))
    )
    return replace(take, rotations=rotations)


def _rising(lines: Floats, rises: Floats, across: Floats) -> Floats:
    """Rotations about the level axes `across` that bring the ends of `lines` (frames, 3) about `rises` higher."""
    along = np.cross(across, UP)
    ahead, size = np.sum(lines * along, axis=1), length(lines)
    wanted = np.arcsin(np.clip((lines[:, 2] + rises) / np.maximum(size, 1e-12), -0.95, 0.95))
    angles = wanted - np.arcsin(np.clip(lines[:, 2] / np.maximum(size, 1e-12), -0.95, 0.95))
    # A line that hangs straight down, or points sideways, can't be raised about this axis.
    share = np.clip(3 * ahead / np.maximum(size, 1e-12), -1, 1)
    return quaternions.from_axis_angle(across, -np.clip(angles, -_MOST_PITCH, _MOST_PITCH) * share)


def _across(posed: Posed) -> Floats:
    return quaternions.rotate(yaw(headings(posed.trunk)), LEFT)


def _placed(source: Posed, proxy: CreatureProxy, take: Take, near: Floats) -> Take:
    """Move and pitch the body, so that its hips and shoulders are as high on its own legs as the source's are."""
    theirs, ours = (Posed.at_rest(shape).girdles[0, :, 2] - shape.floor for shape in (source.shape, proxy.shape))
    wanted, scale = source.girdles[..., 2] * ours / theirs, proxy.leg_length / source.shape.leg_length
    bearing = np.clip(blur(near.reshape(-1, 2, 2).max(axis=2), 0.08 * take.fps), 0, 1)
    girdles = proxy.posed(*take.world()).girdles
    line = girdles[:, 1] - girdles[:, 0]
    take = _pitched(take, 0, _rising(line, (np.diff(wanted)[:, 0] - line[:, 2]) * bearing.min(axis=1), _across(source)))
    girdles, translations = proxy.posed(*take.world()).girdles, take.translations.copy()
    translations[:, 0] += (scale * source.girdles - girdles).mean(axis=1) * LEVEL
    translations[:, 0, 2] += np.average(wanted - girdles[..., 2], axis=1, weights=bearing + 0.05)
    return replace(take, translations=translations)


def _head_lowered(source: Posed, proxy: CreatureProxy, take: Take) -> Take:
    """Bring the head as near the ground as the source's, so that a long neck and a short one both graze."""
    theirs, ours = source.shape, proxy.shape
    if ours.trunk[1] + 1 >= len(ours.line):
        return take
    posed, base, nose = proxy.posed(*take.world()), ours.line[ours.trunk[1] + 1], ours.line[-1]
    share = source.points[:, theirs.line[-1], 2] / (theirs.points[theirs.line[-1], 2] - theirs.floor)
    height = posed.points[:, nose, 2]
    rises = (share * (ours.points[nose, 2] - ours.floor) - height) * np.clip(2 * (0.9 - share), 0, 1)
    rises = np.maximum(rises, 0.05 * ours.leg_length - height)
    return _pitched(
        take, int(proxy.parts[base]), _rising(posed.points[:, nose] - posed.points[:, base], rises, _across(source))
    )


def _tail_raised(source: Posed, proxy: CreatureProxy, take: Take) -> Take:
    """Raise each bone of the tail that would enter the ground, or hang lower than both its rest and the source's."""
    ours, theirs = (shape.line[: shape.trunk[0]][::-1] for shape in (proxy.shape, source.shape))
    across, points = _across(source), proxy.shape.points

    def slopes(lines: Floats, back: Floats) -> Floats:
        """Angles above straight back, from -225 to 135 degrees."""
        return wrapped(np.arctan2(lines[..., 2], dot(lines, back)) + np.pi / 4) - np.pi / 4

    # Lying on its side, a tail's droop is not in this plane.
    back, upright = np.cross(UP, across), np.clip(1 - 3 * quaternions.rotate(source.trunk, LEFT)[:, 2] ** 2, 0, 1)
    for place, (node, end) in enumerate(pairwise(ours)):
        start, stop = proxy.posed(*take.world()).points[:, [node, end]].swapaxes(0, 1)
        least = -np.arcsin(np.clip(start[:, 2] / max(float(length(points[end] - points[node])), 1e-12), -1, 1))
        least = np.where(stop[:, 2] < 0, least, -np.inf)
        if len(theirs) > 1:
            link = place * (len(theirs) - 1) // (len(ours) - 1)
            own = slopes(source.points[:, theirs[link + 1]] - source.points[:, theirs[link]], back)
            least = np.maximum(least, np.minimum(own, slopes(points[end] - points[node], BACK)))
        rises = np.maximum(least - slopes(stop - start, back), 0) * upright
        take = _pitched(take, int(proxy.parts[node]), quaternions.from_axis_angle(across, blur(rises, 0.04 * take.fps)))
    return take


def _feet(source: Posed, near: Floats) -> Floats:
    """The feet's turns (frames, legs, 4). On the ground none has its toes up, and one with no bone is level."""
    shape = source.shape
    ankles = [leg[shape.ankle(leg)] for leg in shape.all_legs]
    is_own = [shape.has_foot(leg) for leg in shape.all_legs]
    turns = source.turns[:, ankles]
    level = np.broadcast_to(yaw(headings(source.trunk))[:, None], turns.shape)
    toes_up = np.clip(8 * quaternions.rotate(turns, -BACK)[..., 2], 0, 1) * (tilt(source.trunk) < 1)[:, None]
    return quaternions.slerp(turns, level, near * np.where(is_own, toes_up, 1))
