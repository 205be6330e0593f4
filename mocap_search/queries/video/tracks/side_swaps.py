"""Mending frames in which an estimator took left for right."""

from dataclasses import replace

import numpy as np

from ....arrays import Bools, Floats, length
from ....features.camera import OTHER_SIDE
from ....motion.gaps import bridged
from .keypoints import Keypoints
from .leg_swaps import gait_swaps
from .people import sizes

_GROUP_STARTS = [0, 2, 3, 5, 6]
_GROUP_OF_PAIR = [0, 0, 1, 2, 2, 3, 4, 4]
"""Pairs that swap together: the face, the shoulders, the arms, the hips and the legs."""
_SHOULDERS, _HIPS, _LEGS = 1, 3, 4
_MOMENTUM = 0.2
"""The share of its speed that a pair is expected to keep, which carries legs through a true crossing."""
_SWITCH, _SWITCH_BY_NOISE, _STAY_A_SECOND = 0.02, 1.0, 0.3
"""Costs, in body sizes: of each switch between swapped and not, and of each second of overruling the estimator."""
_LONGEST_GAP = 0.25
_CONFUSED = 0.04
"""If the legs are swapped in this share of the frames, the estimator is not trusted on which leg leads."""


def with_sides_mended(keypoints: Keypoints) -> Keypoints:
    """Swap left and right in each part of the body, wherever that makes its motion much more continuous."""
    if np.count_nonzero(keypoints.seen) < 3:
        return keypoints
    swapped = cheapest_swaps(*swap_costs(keypoints))
    keypoints = _exchanged(keypoints, swapped)
    places, known = bridged(keypoints.points[..., :2], keypoints.points[..., 2] > 0, _LONGEST_GAP * keypoints.fps)
    confused = bool(swapped[keypoints.seen, _LEGS].mean() >= _CONFUSED)
    legs = gait_swaps(places, known, keypoints.fps, confused=confused)
    return _exchanged(keypoints, legs[:, None] & (np.arange(len(_GROUP_STARTS)) == _LEGS))


def _exchanged(keypoints: Keypoints, swapped: Bools) -> Keypoints:
    if not swapped.any():
        return keypoints
    joints = np.pad(np.repeat(swapped[:, _GROUP_OF_PAIR], 2, axis=1), [(0, 0), (1, 0)])[..., None]
    points, world = np.where(joints, keypoints.points[:, OTHER_SIDE], keypoints.points), keypoints.world
    if world is not None:
        # A body that was seen back to front is mirrored in depth. Swapped limbs keep the depth of their own side.
        turned = (swapped[:, _SHOULDERS] & swapped[:, _HIPS])[:, None]
        exchanged = np.where(joints, world[:, OTHER_SIDE], world)
        exchanged[..., 2] = np.where(turned, -exchanged[..., 2], world[..., 2])
        world = exchanged
    return replace(keypoints, points=points, world=world)


def swap_costs(keypoints: Keypoints) -> tuple[Floats, float]:
    """Compute each frame's cost (frames, groups, 2, 2), and the cost of a swapped frame.

    The last two axes say whether the sides switch just before the previous frame, and just before this one.
    """
    spans, known = _spans(keypoints)
    before, earlier = (np.maximum(np.arange(keypoints.frames) - back, 0) for back in (1, 2))
    signs = np.array([1, -1], np.float32)[:, None]
    previous = spans[before][:, :, None, None]
    speed = previous - signs[:, None] * spans[earlier][:, :, None, None]
    speed[:2] = 0
    expected = previous + _MOMENTUM * speed * known[earlier][..., None, None, None]
    surprise = length(signs * spans[:, :, None, None] - expected) * (known & known[before])[..., None, None]
    costs = np.add.reduceat(surprise, _GROUP_STARTS, axis=1)
    noise = np.median(costs[keypoints.seen].min(axis=(2, 3)), axis=0)
    costs[..., 1] += (_SWITCH + _SWITCH_BY_NOISE * noise)[:, None]
    return costs, _STAY_A_SECOND / keypoints.fps


def _spans(keypoints: Keypoints) -> tuple[Floats, Bools]:
    """(frames, 8, 2): from each right joint to its left one, in sizes of the body; and where that is known.

    A swap only negates it, and the camera's movement hardly touches it. A pair's middle is the same swapped or not, so
    it can be bridged over a short gap, and one joint of the pair then suffices.
    """
    left, right = keypoints.points[:, 1::2], keypoints.points[:, 2::2]
    has_left, has_right = left[..., 2] > 0, right[..., 2] > 0
    middles, known = bridged((left + right)[..., :2] / 2, has_left & has_right, _LONGEST_GAP * keypoints.fps)
    spans = np.where(has_left[..., None], left[..., :2] - middles, middles - right[..., :2])
    return spans * (2 / np.median(sizes(keypoints.points[keypoints.seen]))), known & (has_left | has_right)


def cheapest_swaps(costs: Floats, each_swapped: float) -> Bools:
    """Choose which groups to swap (frames, groups) for the least total cost (Viterbi 1967)."""
    swapped = np.zeros(costs.shape[:2], bool)
    for group in np.flatnonzero((costs[1:, :, 0, 0] > costs[1:].min(axis=(2, 3))).any(axis=0)):
        swapped[:, group] = _cheapest_path(costs[1:, group].reshape(-1, 4).tolist(), each_swapped)
    return swapped


def _cheapest_path(steps: list[list[float]], each_swapped: float) -> list[bool]:
    """Run Viterbi on plain floats, which is faster for four states. A state is 2 * swapped + just switched."""
    totals = [0.0, np.inf, each_swapped, np.inf]
    choices = []
    for calm, switch, calm_again, switch_again in steps:
        kept, just_kept, swapped, just_swapped = totals
        ways = (
            (kept + calm, just_kept + calm_again),
            (swapped + switch, just_swapped + switch_again),
            (swapped + calm + each_swapped, just_swapped + calm_again + each_swapped),
            (kept + switch + each_swapped, just_kept + switch_again + each_swapped),
        )
        choices.append(ways)
        totals = [a if a <= b else b for a, b in ways]
    state = totals.index(min(totals))
    path = [state >= 2]
    for ways in reversed(choices):
        state = (0, 2, 2, 0)[state] + (ways[state][1] < ways[state][0])
        path.append(state >= 2)
    return path[::-1]
