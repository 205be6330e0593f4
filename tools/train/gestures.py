"""Scripted gestures, played over real takes, for actions that too few performers recorded.

A script is a list of keys, each the seconds that it takes and what it changes. A hand or foot is (out, ahead, up)
from its shoulder or hip, `drop` is metres and `lean` radians. What has no key stays as the take has it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mocap_search.arrays import Bools, Floats, dot, length, unit
from mocap_search.body.body import JOINT, RATE, Body
from mocap_search.features.descriptor import heading
from mocap_search.motion.resampling import smooth

Keys = list[tuple[float, dict[str, Any]]]
Pick = Callable[..., Any]
"""Draws a number or a point between two bounds."""


def _to_and_fro(pick: Pick, centre: Floats, swing: Floats, seconds: float, both: bool) -> Keys:
    points = [centre + swing * (-1) ** beat * pick(0.7, 1.2) for beat in range(int(pick(1, 2.2) / seconds) + 2)]
    return [(seconds * pick(0.9, 1.1), {"hand": point} | ({"other": point} if both else {})) for point in points]


def _wave(pick: Pick) -> Keys:
    swing = pick((0.5, -0.7, -0.3), (1, 0.7, 0.3)) * pick(0.15, 0.45) ** 2
    return _to_and_fro(pick, pick((-0.08, 0.1, 0.02), (0.28, 0.33, 0.36)), swing, pick(0.16, 0.45), pick(0, 1) < 0.12)


def _shake_hands(pick: Pick) -> Keys:
    swing = np.array([0, 0, pick(0.015, 0.06)])
    return _to_and_fro(pick, pick((-0.15, 0.28, -0.35), (0, 0.42, -0.2)), swing, pick(0.15, 0.3), False)


def _dribble(pick: Pick) -> Keys:
    swing = pick((0, -0.04, 0.07), (0, 0.02, 0.17))
    bounces = _to_and_fro(pick, pick((-0.08, 0.18, -0.38), (0.18, 0.33, -0.24)), swing, pick(0.22, 0.42), False)
    return [(0.05, {"lean": pick(0, 0.4)}), *bounces, (0.05, {"lean": pick(0, 0.4)})]


def _flap(pick: Pick) -> Keys:
    swing = np.array([0, 0, pick(0.1, 0.35)])
    return _to_and_fro(pick, pick((0.35, -0.1, -0.2), (0.55, 0.15, 0.05)), swing, pick(0.18, 0.6), True)


def _drink(pick: Pick) -> Keys:
    mouth = pick((-0.18, 0.13, 0.03), (-0.08, 0.22, 0.14))
    tipped = {"hand": mouth + pick((0, 0, 0), (0, 0.02, 0.08)), "lean": pick(-0.15, 0)}
    return [(0.3, {"hand": mouth}), (pick(0.6, 2), tipped), (0.4, {"hand": mouth})]


def _throw_overhead(pick: Pick) -> Keys:
    quick = pick(0.13, 0.32)
    return [
        (pick(0.1, 0.4), {"hand": pick((0, 0.05, -0.1), (0.25, 0.3, 0.15))}),
        (pick(0.2, 0.5), {"hand": pick((0, -0.25, 0.12), (0.25, 0.12, 0.3)), "lean": pick(-0.15, 0)}),
        (quick, {"hand": pick((-0.08, 0.3, 0.15), (0.15, 0.45, 0.35))}),
        (quick, {"hand": pick((-0.25, 0.3, -0.35), (0.05, 0.5, 0)), "lean": pick(0, 0.4)}),
    ]


def _throw_underhand(pick: Pick) -> Keys:
    quick, top = pick(0.14, 0.3), pick((-0.15, 0.35, -0.2), (0.1, 0.5, 0.2))
    return [
        (0.1, {"hand": pick((-0.1, 0, -0.5), (0.1, 0.3, -0.25))}),
        (pick(0.25, 0.5), {"hand": pick((0, -0.35, -0.5), (0.12, 0.12, -0.42)), "lean": pick(0, 0.3), "drop": 0.04}),
        (quick, {"hand": pick((-0.05, 0.2, -0.46), (0.1, 0.32, -0.35))}),
        (quick, {"hand": top, "lean": 0.0, "drop": 0.0}),
        (pick(0.15, 0.35), {"hand": top + pick((0, -0.1, 0), (0, 0, 0.1))}),
    ]


def _punch(pick: Pick) -> Keys:
    guard = pick((-0.12, 0.13, -0.2), (0.03, 0.27, 0.06)) if pick(0, 1) < 0.8 else np.array([0.03, 0.05, -0.3])
    ready = {"hand": guard} | ({"other": guard} if pick(0, 1) < 0.8 else {})
    keys: Keys = [(0.1, ready)]
    for _ in range(int(pick(1, 4.5))):
        fist = "other" if "other" in ready and pick(0, 1) < 0.4 else "hand"
        strike = {fist: pick((-0.22, 0.45, -0.15), (0.05, 0.6, 0.15)), "lean": pick(0, 0.2)}
        keys += [(pick(0.04, 0.3), ready), (pick(0.12, 0.28), strike), (pick(0.02, 0.15), strike)]
        keys.append((pick(0.18, 0.35), ready | {"lean": 0.0}))
    return keys


def _kick(pick: Pick) -> Keys:
    side, height = pick(0, 1) ** 3 * 1.5, pick(-0.7, 0.35)
    toward, up = np.array([np.sin(side), np.cos(side), 0]), np.array([0, 0, 1])
    back = pick(-0.45, 0.1) * toward + pick(-0.7, -0.5) * up
    balance = {hand: pick((0, -0.2, -0.45), (0.4, 0.3, 0)) for hand in ("hand", "other")}
    return [
        (0.05, {"foot": back} | balance),
        (pick(0.08, 0.18), {"foot": 0.25 * toward + (0.3 * height - 0.45) * up}),
        (pick(0.1, 0.2), {"foot": 0.88 * (np.cos(height) * toward + np.sin(height) * up), "lean": pick(-0.4, 0.1)}),
        (pick(0.18, 0.35), {"foot": pick(0.1, 0.4) * toward + pick(-0.7, -0.45) * up}),
    ]


def _pick_up(pick: Pick) -> Keys:
    bend = pick(0, 1)
    low = {
        "drop": 0.5 - 0.4 * bend,
        "lean": pick(0.6, 0.9) + 0.9 * bend,
        "hand": pick((-0.1, 0, -0.55), (0.1, 0.25, -0.5)),
    }
    low |= {"other": low["hand"]} if pick(0, 1) < 0.4 else {}
    return [(0.1, {"drop": 0.03, "lean": 0.2}), (pick(0.5, 1.1), low), (pick(0.1, 0.6), low), (pick(0.5, 1), _UP)]


def _squat(pick: Pick) -> Keys:
    hands = pick((-0.1, 0.15, -0.25), (0.1, 0.55, 0.1))
    low = {"drop": pick(0.25, 0.5), "lean": pick(0.1, 0.6), "hand": hands, "other": hands}
    return [(0.05, _UP), *[(pick(0.5, 1), low), (0.1, low), (pick(0.5, 0.9), _UP)] * int(pick(1, 2.6))]


def _anything_else(pick: Pick) -> Keys:
    """So that looking scripted is no sign of any word."""
    hands = ("hand", "other")[: int(pick(1, 3))]
    return [
        (pick(0.4, 0.9), {hand: pick((-0.2, -0.05, -0.5), (0.45, 0.45, 0.3)) for hand in hands})
        for _ in range(int(pick(1, 5)))
    ]


_UP = {"drop": 0.02, "lean": 0.05}
SCRIPTS: dict[tuple[str, ...], Callable[[Pick], Keys]] = {
    ("wave",): _wave,
    ("shake hands",): _shake_hands,
    ("dribble",): _dribble,
    ("flap",): _flap,
    ("drink",): _drink,
    ("throw overhead", "throw"): _throw_overhead,
    ("throw underhand", "throw"): _throw_underhand,
    ("punch",): _punch,
    ("kick",): _kick,
    ("pick up",): _pick_up,
    ("squat",): _squat,
    (): _anything_else,
}
"""By the words that each is an example of."""


def _track(keys: list[tuple[float, Any]], own: Floats, seconds: Floats) -> Floats:
    """The keys' values, each (time, value), eased in from `own` and back out to it."""
    if not keys:
        return own
    times = [keys[0][0] - 0.45, *(time for time, _ in keys), keys[-1][0] + 0.55]
    place = np.interp(seconds, times, np.arange(len(times)))
    place -= 0.7 * np.sin(2 * np.pi * place) / (2 * np.pi)
    shares = np.maximum(1 - np.abs(place[:, None] - np.arange(len(times))), 0)
    scripted = shares[:, 1:-1] @ np.array([np.atleast_1d(value) for _, value in keys])
    kept = shares[:, :1] + shares[:, -1:]
    return scripted + kept * own + (1 - kept) * 0.5 * (own - smooth(own, 6))


def _bend(joints: Floats, chain: list[int], end: Floats, pole: Floats) -> None:
    """Two-bone IK: put the chain's end at `end`, with its middle towards `pole`."""
    root, middle, tip = (joints[:, joint].copy() for joint in chain[:3])
    upper, lower, toward = length(middle - root), length(tip - middle), unit(end - root)
    reach = np.clip(length(end - root), 0.12, 0.99 * (upper + lower))
    along = (upper**2 - lower**2 + reach**2) / (2 * reach)
    aside = unit(pole - toward * dot(pole, toward)[:, None]) * np.sqrt(np.maximum(upper**2 - along**2, 0))[:, None]
    joints[:, chain[1]] = root + toward * along[:, None] + aside
    joints[:, chain[2:]] += (root + toward * reach[:, None] - tip)[:, None]


def perform(keys: Keys, body: Body, pick: Pick) -> tuple[Body, Bools]:
    """The gesture, right-handed, in the middle of `body`, and its frames."""
    seconds = np.arange(body.frames) / RATE
    times = np.cumsum([duration for duration, _ in keys])
    times += (seconds[-1] - times[-1]) / 2
    facing = smooth(heading(body), 6)
    ahead = np.stack([np.sin(facing), -np.cos(facing), 0 * facing], axis=1)
    up = np.broadcast_to([0.0, 0, 1], ahead.shape)
    joints, nothing = body.positions.astype(np.float64), np.zeros((body.frames, 1))

    def keyed(name: str) -> list[tuple[float, Any]]:
        return [(time, changes[name]) for time, (_, changes) in zip(times, keys, strict=True) if name in changes]

    def limb(side: str, *names: str) -> list[int]:
        return [JOINT[f"{name}.{side}"] for name in names]

    legs = {side: limb(side, "hip", "knee", "ankle", "toe") for side in "LR"}
    trunk = [joint for joint in JOINT.values() if joint not in legs["L"] + legs["R"]]
    lean, drop = (_track(keyed(name), nothing, seconds) for name in ("lean", "drop"))
    offsets = joints[:, trunk] - joints[:, :1]
    forward, high = dot(offsets, ahead[:, None]), offsets[..., 2]
    joints[:, trunk] += (forward * (np.cos(lean) - 1) + high * np.sin(lean))[..., None] * ahead[:, None]
    joints[:, trunk, 2] += high * (np.cos(lean) - 1) - forward * np.sin(lean)
    joints -= (drop * up + (0.3 * drop + 0.08 * lean) * ahead)[:, None]

    for side, hand, foot, sign in (("R", "hand", "foot", 1), ("L", "other", "", -1)):
        axes = np.stack([sign * np.cross(ahead, up), ahead, up], axis=1)
        arm = limb(side, "shoulder", "elbow", "wrist", "fingertip")
        elbows = axes.transpose(0, 2, 1) @ pick((0.2, -0.5, -1), (1, -0.1, -0.5))
        for name, chain, pole in ((hand, arm, elbows), (foot, legs[side], ahead + 0.5 * up)):
            is_arm = chain is arm
            end = joints[:, chain[2]] if is_arm else body.positions[:, chain[2]]
            own = np.einsum("fij,fj->fi", axes, end - joints[:, chain[0]])
            track = _track(keyed(name), own, seconds)
            if is_arm:  # The shoulder goes with its hand.
                joints[:, chain] += (pick(0.05, 0.3) * (track - own)[:, 1:2] * ahead)[:, None]
            if keyed(name) or (not is_arm and keyed("drop")):
                _bend(joints, chain, joints[:, chain[0]] + np.einsum("fi,fij->fj", track, axes), pole)
    return Body(joints.astype(np.float32), body.facings), (times[0] - 0.1 <= seconds) & (seconds <= times[-1] + 0.2)
