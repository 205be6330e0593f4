"""Find when a creature's feet are planted, bend legs of any number of bones to reach a point, and pin the feet."""

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, cross, dot, length, unit
from ...body.creature.poses import Posed
from ...body.creature.shape import Shape
from ...body.creature.symmetry import Chain
from ...motion import Take, quaternions
from ...motion.gaps import spans
from ...motion.rotations import LEFT, LEVEL, UP
from ..clip import Clip
from ..easing import blur, bridge, envelope
from .proxy import CreatureProxy

# In leg lengths and seconds.
_DOWN = 0.04  # a foot this near the height at which it stands is on the ground
_STILL = 0.35  # the speed under which a foot on the ground is planted, plus a share of the body's own speed
_LEAST_BELT = 0.12
_EASE = 0.15
_BLUR = 0.04
_FOLDED = np.radians(150)
_STRAIGHT = 0.995  # of a leg's length


def heights(posed: Posed, floor: float) -> Floats:
    """Measure how far each foot (frames, legs) is above the height at which it stands."""
    shape = posed.shape
    feet = [list(leg[shape.ankle(leg) :]) for leg in shape.all_legs]
    lowest = [posed.points[:, foot, 2].min(axis=1) - shape.points[foot, 2].min() for foot in feet]
    above: Floats = np.stack(lowest, axis=1) - floor + shape.floor
    return above


def _on_ground(posed: Posed, floor: float) -> tuple[Bools, Floats]:
    """Whether each foot (frames, legs) is down, and its toe's steps (frames - 1, legs, 3) in leg lengths."""
    shape, above = posed.shape, heights(posed, floor) / posed.shape.leg_length
    toes = posed.points[:, [leg[-1] for leg in shape.all_legs]] / shape.leg_length
    is_under = posed.points[:, [leg[0] for leg in shape.all_legs], 2] / shape.leg_length > toes[..., 2] + 0.25
    standing = np.clip(np.quantile(above, 0.15, axis=0), -0.2, 0.08)
    return (above < standing + _DOWN) & is_under, np.diff(toes, axis=0) * LEVEL


def belt_velocity(posed: Posed, floor: float, fps: float) -> Floats:
    """Estimate from the feet the velocity (3,) that a take on the spot leaves out. Zero for one that travels."""
    down, steps = _on_ground(posed, floor)
    slides, leg = steps[down[1:] & down[:-1]] * fps, posed.shape.leg_length
    if len(slides) < 3 or length(np.diff(posed.girdles[[0, -1]].mean(axis=1), axis=0) * LEVEL)[0] > 0.6 * leg:
        return np.zeros(3)
    belt: Floats = np.median(slides, axis=0)
    is_steady = length(belt) > _LEAST_BELT and (slides @ belt > 0.3 * belt @ belt).mean() > 0.6
    return -belt * leg * is_steady


def planted(posed: Posed, floor: float, fps: float) -> Bools:
    """Find the frames (frames, legs) in which each foot bears weight."""
    down, steps = _on_ground(posed, floor)
    pace = length(np.diff(posed.girdles.mean(axis=1), axis=0) * LEVEL) * fps / posed.shape.leg_length
    still = down[1:] & down[:-1] & (length(steps) * fps < _STILL + 0.6 * pace[:, None])
    found: Bools = np.pad(still, ((1, 0), (0, 0))) | np.pad(still, ((0, 1), (0, 0)))
    return found if len(down) > 1 else down


def _hinges(shape: Shape, leg: Chain) -> Floats:
    """The axes (joints, 3) about which a leg folds. A joint that is straight at rest bends as in a dog."""
    links = unit(np.diff(shape.points[list(leg[: shape.ankle(leg) + 1])], axis=0))
    usual = LEFT * ((-1.0) ** np.arange(len(links) - 1) * (1 if leg in shape.legs[0] else -1))[:, None]
    bends = cross(links[:-1], links[1:])
    # Legs that stand under the body fold fore and aft, even if they are a little bowed.
    bends = np.where(np.abs(links[:-1, :1]) < 0.4, bends * [1, 0.1, 0.1], bends)
    hinges: Floats = unit(np.where(length(bends)[:, None] > 0.12, bends, usual))
    return hinges


def reach(proxy: CreatureProxy, take: Take, toes: Floats, feet: Floats) -> Take:
    """Bend the legs so that they end at `toes` (frames, legs, 3), with the feet turned by `feet` (frames, legs, 4).

    A leg's joints fold or straighten together, like a spring, and it then swings to its goal.
    """
    shape, rotations = proxy.shape, take.rotations.copy()
    world = take.world()
    posed = proxy.posed(*world)
    for number, leg in enumerate(shape.all_legs):
        nodes = list(leg[: shape.ankle(leg) + 1])
        goal = toes[:, number] - quaternions.rotate(feet[:, number], shape.points[leg[-1]] - shape.points[nodes[-1]])
        goal, links = goal - posed.points[:, leg[0]], np.diff(posed.points[:, nodes], axis=1)
        hinges = quaternions.rotate(posed.turns[:, nodes[:-2]], _hinges(shape, leg))
        folds, line = _folded(links, hinges, length(goal))
        turns = quaternions.multiply(quaternions.between(line, goal)[:, None], folds)
        turns = np.concatenate([quaternions.multiply(turns, posed.turns[:, nodes[:-1]]), feet[:, number, None]], axis=1)
        parts = proxy.parts[nodes[: len(nodes) - shape.is_tip[nodes[-1]]]]
        above = np.concatenate([world[0][:, take.skeleton.parents[parts[:1]]], turns[:, : len(parts) - 1]], axis=1)
        rotations[:, parts] = quaternions.multiply(quaternions.inverse(above), turns[:, : len(parts)])
    return replace(take, rotations=rotations)


def _folded(links: Floats, hinges: Floats, distance: Floats) -> tuple[Floats, Floats]:
    """Turn `links` (frames, links, 3) about `hinges` until they span `distance`. Returns their turns, and their sum."""
    angles = np.arctan2(dot(cross(links[:, :-1], links[:, 1:]), hinges), dot(links[:, :-1], links[:, 1:]))

    def bent(amount: Floats) -> tuple[Floats, Floats]:
        """From -1 for straight, through 0 for as it is, to 1 for folded."""
        bends = quaternions.from_axis_angle(
            hinges, amount[:, None] * np.where(amount[:, None] < 0, angles, _FOLDED - angles)
        )
        turns = quaternions.identity(*links.shape[:2]).astype(float)
        for joint in range(bends.shape[1]):
            turns[:, joint + 1] = quaternions.multiply(turns[:, joint], bends[:, joint])
        return turns, quaternions.rotate(turns, links).sum(axis=1)

    amount = np.zeros(len(links))
    for step in 0.5 ** np.arange(1, 15):
        excess = length(bent(amount)[1]) - distance
        amount += step * np.sign(excess) * (np.abs(excess) > 1e-6 * distance)
    return bent(amount)


def lowered(proxy: CreatureProxy, take: Take, toes: Floats, feet: Floats, bearing: Floats) -> Take:
    """Lower the body where a leg that is `bearing` weight (frames, legs; 0 to 1) would not reach its goal."""
    shape, posed = proxy.shape, proxy.posed(*take.world())
    drops = np.zeros(take.frames)
    for number, leg in enumerate(shape.all_legs):
        nodes = list(leg[: shape.ankle(leg) + 1])
        goal = toes[:, number] - quaternions.rotate(feet[:, number], shape.points[leg[-1]] - shape.points[nodes[-1]])
        longest = _STRAIGHT * length(np.diff(shape.points[nodes], axis=0)).sum()
        longest = max(longest, length(shape.points[nodes[-1]] - shape.points[nodes[0]]))
        line = posed.points[:, leg[0]] - goal
        highest = np.sqrt(np.maximum(longest**2 - dot(line * LEVEL, line), (0.6 * longest) ** 2))
        drops = np.maximum(drops, (line[:, 2] - highest) * bearing[:, number])
    translations = take.translations.copy()
    translations[:, take.skeleton.parents == 0, 2] -= envelope(drops, _BLUR * take.fps)[:, None]
    return replace(take, translations=translations)


def pin(clip: Clip, fixed: tuple[int, ...] = ()) -> Clip:
    """Hold each planted foot still on the ground. The `fixed` frames keep their poses."""
    proxy, down, fps = clip.proxy, clip.contacts.planted, clip.take.fps
    assert isinstance(proxy, CreatureProxy)
    shape, posed = proxy.shape, proxy.posed(*clip.take.world())
    legs, free = shape.all_legs, np.ones(len(down))
    toes, feet = posed.points[:, [leg[-1] for leg in legs]], posed.turns[:, [leg[shape.ankle(leg)] for leg in legs]]
    above = heights(posed, 0.0) - clip.contacts.levels
    errors = -above[..., None] * UP
    for frame in fixed:
        free *= np.minimum(np.abs(np.arange(len(down)) - frame) / (_EASE * fps), 1)
    for number in range(len(legs)):
        for span in spans(down[:, number]):
            held = [frame for frame in fixed if span.start <= frame < span.stop] or [*range(span.start, span.stop)]
            # Between two fixed frames a foot has to creep.
            ends = toes[held, number] if held[0] in fixed else np.tile(toes[held, number].mean(axis=0), (len(held), 1))
            spots = np.stack([np.interp(np.arange(span.start, span.stop), held, column) for column in ends.T], axis=1)
            errors[span, number] += (spots - toes[span, number]) * LEVEL
        errors[:, number] = bridge(errors[:, number], down[:, number], _EASE * fps)
    errors[..., 2] = np.maximum(errors[..., 2], -above) * free[:, None]
    goals = toes + errors * (free > 0)[:, None, None]
    return replace(clip, take=reach(proxy, lowered(proxy, clip.take, goals, feet, down * free[:, None]), goals, feet))


def nearness(above: Floats, leg: float, fps: float) -> Floats:
    """Weigh heights `above` the ground from 1 on it to 0 well clear of it, smoothly in time."""
    return np.clip(blur(np.clip(1.3 - above / (0.25 * leg), 0, 1), _BLUR * fps), 0, 1)
