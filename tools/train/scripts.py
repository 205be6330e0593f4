"""Scripted gestures and styles, for labels that too few performers recorded. `gestures.py` plays them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mocap_search.arrays import Floats

from .gestures import Keys, Pick

Box = tuple[tuple[float, float, float], tuple[float, float, float]]
"""The least and the most of a hand's place: out, ahead and up from its shoulder."""
_UP = {"drop": 0.02, "lean": 0.05}
_THROUGHOUT = (4.0, 5.0)
_HANGING: Box = (-0.02, -0.02, -0.54), (0.06, 0.12, -0.5)


@dataclass(frozen=True)
class Script:
    labels: tuple[str, ...]
    keys: Callable[[Pick], Keys]
    count: int = 60
    """How many examples are made."""
    walking: float = 0.1
    """The share of them that are played over a walk."""
    speed: tuple[float, float] = (1, 1)
    """The least and the most by which the take underneath is sped up."""
    uneven: float = 0.0
    """How much that speed comes and goes."""
    unsure: tuple[str, ...] = ()
    """Labels that it may or may not be an example of."""

    lame: float = 0.0
    """How much sooner the step off one leg is over."""
    gait: Callable[[Pick, Floats], dict[str, Floats]] = lambda pick, swing: {}
    """What the trunk does in time with the steps, from `gestures.swinging`."""

    def pace(self, pick: Pick, swing: Floats) -> Floats:
        """By how much each frame of the take underneath is sped up."""
        waves = np.sin(np.arange(len(swing)) * pick(0.08, 0.25) + pick(0, 6))
        return pick(*self.speed) * np.exp(self.uneven * waves + self.lame * pick(0.5, 1.3) * swing)


def _held(seconds: tuple[float, float] = (0.8, 2.5), *, both: bool = False, **bounds: Any) -> Callable[[Pick], Keys]:
    """A pose that is drawn between `bounds` and held. With `both`, the other hand mirrors the first."""

    def keys(pick: Pick) -> Keys:
        pose = {name: pick(*bound) for name, bound in bounds.items()}
        pose |= {"other": pose["hand"] + pick(-0.025, 0.025, 3)} if both else {}
        later = {name: value + pick(-0.02, 0.02, np.shape(value)) for name, value in pose.items()}
        return [(0.05, pose), (pick(*seconds), later)]

    return keys


def _beating(hand: Box, swing: Box, seconds: tuple[float, float], both: float = 0) -> Callable[[Pick], Keys]:
    """A hand that goes to and fro. `both` is how often the other one does so too."""
    return lambda pick: _to_and_fro(pick, pick(*hand), pick(*swing), pick(*seconds), pick(0, 1) < both)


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


def _bow(pick: Pick) -> Keys:
    low = {"lean": pick(0.4, 1.2), "head": pick(0, 0.4)}
    low |= {"hand": pick((-0.2, 0.05, -0.45), (0, 0.15, -0.25))} if pick(0, 1) < 0.4 else {}
    return [(0.1, {"lean": 0.05}), (pick(0.5, 0.9), low), (pick(0.1, 0.7), low), (pick(0.5, 0.9), {"lean": 0.03})]


def _slash(pick: Pick) -> Keys:
    both, keys = pick(0, 1) < 0.4, []
    for _ in range(int(pick(1, 3.2))):
        high, low = pick((0, -0.15, 0.1), (0.4, 0.15, 0.4)), pick((-0.35, 0.2, -0.4), (-0.05, 0.4, -0.1))
        arc = (pick(0.3, 0.6), high, -0.05), (pick(0.1, 0.2), pick((-0.1, 0.45, -0.1), (0.15, 0.55, 0.2)), 0.2)
        for seconds, hand, lean in (*arc, (pick(0.1, 0.2), low, pick(0.1, 0.45)), (0.2, low, 0.2)):
            other = {"other": hand * (-1, 1, 1) - (0.3, 0, 0.04)} if both else {}
            keys.append((seconds, {"hand": hand, "lean": lean, "drop": 0.08} | other))
    return keys


def _hit(pick: Pick) -> Keys:
    way = pick(0.25, 0.6) * (1 if pick(0, 1) < 0.4 else -1)
    hands = {name: pick((0, 0, -0.4), (0.3, 0.3, -0.05)) for name in ("hand", "other")}
    struck = {"lean": way, "head": way, "tilt": pick(-0.25, 0.25), "drop": pick(0.02, 0.12)} | hands
    rest = {"lean": 0.0, "head": 0.0, "tilt": 0.0, "drop": 0.0}
    return [(0.05, rest), (pick(0.1, 0.2), struck), (pick(0.1, 0.3), struck), (pick(0.4, 0.8), rest)]


def _drunk(pick: Pick) -> Keys:
    def lurch() -> dict[str, Any]:
        side = pick(-1, 1)
        return {
            "tilt": 0.22 * side,
            "sway": 0.13 * side,
            "lean": pick(-0.15, 0.3),
            "head": pick(-0.2, 0.4),
            "drop": pick(0, 0.07),
        }

    return [
        (pick(0.5, 1), lurch() | {name: pick((0, -0.1, -0.54), (0.2, 0.2, -0.4)) for name in ("hand", "other")})
        for _ in range(8)
    ]


def _swaying(pick: Pick) -> Keys:
    seconds, reach = pick(0.4, 0.9), pick(0.04, 0.12)
    return [
        (seconds, {"sway": reach * (-1) ** beat, "tilt": -reach * (-1) ** beat}) for beat in range(int(4 / seconds))
    ]


def _dance(pick: Pick) -> Keys:
    """A few poses of the whole body, repeated on a beat."""
    beat, wide, keys = pick(0.22, 0.6), pick(0.4, 1), []
    poses = [
        {
            name: np.array([0.05, 0.2, -0.2]) + wide * pick((-0.2, -0.2, -0.3), (0.42, 0.25, 0.6))
            for name in ("hand", "other")
        }
        | {"sway": pick(0.02, 0.12) * (-1) ** number, "tilt": pick(-0.2, 0.2), "lean": pick(-0.1, 0.25)}
        for number in range(2 * int(pick(1, 3)))
    ]
    step, bounce = pick((-0.1, -0.2, -0.8), (0.35, 0.35, -0.6)), pick(0.03, 0.14)
    for number in range(int(4.5 / beat)):
        foot = step if number % 2 else np.array([0.03, 0, -0.83 + bounce])
        keys += [(beat / 2, poses[number % len(poses)] | {"drop": bounce, "foot": foot}), (beat / 2, {"drop": 0.01})]
    return keys


def _busy_hands(hands: Box, seconds: tuple[float, float], **trunk: tuple[float, float]) -> Callable[[Pick], Keys]:
    """Both hands move about inside a box, each by itself."""

    def keys(pick: Pick) -> Keys:
        held = {name: pick(*bounds) for name, bounds in trunk.items()}
        return [
            (pick(*seconds), {"hand": pick(*hands), "other": pick(*hands)} | held) for _ in range(int(9 / sum(seconds)))
        ]

    return keys


def _laugh(pick: Pick) -> Keys:
    belly, beat, lean = pick((-0.12, 0.1, -0.45), (0, 0.2, -0.25)), pick(0.1, 0.17), pick(-0.2, 0.5)
    return [
        (
            beat,
            {
                "hand": belly,
                "other": belly,
                "lean": lean * np.sin(number / 7) + 0.04 * (-1) ** number,
                "head": -0.2,
                "drop": 0.015 * (number % 2),
            },
        )
        for number in range(int(3.5 / beat))
    ]


def _high_five(pick: Pick) -> Keys:
    ready, slap = pick((0.05, 0, 0.15), (0.2, 0.15, 0.35)), pick((-0.1, 0.3, 0.2), (0.05, 0.45, 0.4))
    return [
        (0.1, {"hand": ready}),
        (pick(0.1, 0.3), {"hand": ready}),
        (pick(0.12, 0.25), {"hand": slap}),
        (0.1, {"hand": slap}),
    ]


def _parry(pick: Pick) -> Keys:
    guard, keys = pick((-0.1, 0.15, -0.25), (0.03, 0.25, -0.05)), []
    for _ in range(int(pick(1, 3.5))):
        up = {"hand": pick((-0.2, 0.2, 0), (0.15, 0.32, 0.32)), "lean": pick(-0.15, 0.05)}
        keys += [
            (0.3, {"hand": guard, "other": guard, "drop": 0.07}),
            (pick(0.15, 0.3), up),
            (pick(0.15, 0.5), up | {"other": guard, "drop": 0.08}),
        ]
    return keys


def _rolling(tilt: float, sway: float = 0) -> Callable[[Pick, Floats], dict[str, Floats]]:
    return lambda pick, swing: {"tilt": tilt * pick(0.6, 1.3) * swing, "sway": sway * pick(0.6, 1.3) * swing}


def _limping(pick: Pick, swing: Floats) -> dict[str, Floats]:
    on_it = np.maximum(swing, 0)
    return {"tilt": pick(-0.2, 0.1) * on_it, "drop": pick(0.02, 0.08) * on_it, "lean": pick(0, 0.25) * on_it}


def _bouncing(pick: Pick, swing: Floats) -> dict[str, Floats]:
    return {"drop": pick(0.03, 0.08) * (1 - swing**2), "tilt": pick(0, 0.1) * swing}


_WALK = {"walking": 1.0, "count": 120}
SCRIPTS = (
    Script(("wave",), _wave, 200),
    Script(("shake hands",), _shake_hands),
    Script(("dribble",), _dribble, walking=0.5),
    Script(("flap",), _flap, unsure=("bird", "arms out", "swing arms")),
    Script(("drink",), _drink, 100, unsure=("eat", "smoke", "touch head")),
    Script(("throw overhead",), _throw_overhead, 200),
    Script(("throw underhand",), _throw_underhand, 200),
    Script(("punch",), _punch, 200, unsure=("boxing",)),
    Script(("kick",), _kick, 200, walking=0, unsure=("fight",)),
    Script(("pick up",), _pick_up, 150, walking=0, unsure=("bend over", "put down", "crouch", "lift", "reach")),
    Script(("squat",), _squat, 100, walking=0, unsure=("crouch",)),
    Script((), _anything_else, 300, unsure=("gesture", "talk", "reach")),
    Script(("bow",), _bow, 100, walking=0, unsure=("bend over",)),
    Script(("sword",), _slash, 100, unsure=("chop", "bat swing")),
    Script(("get hit",), _hit, 80, walking=0, unsure=("stumble", "dodge")),
    Script(("sway",), _swaying, walking=0, unsure=("dance",)),
    Script(
        ("clap",), _beating(((-0.1, 0.2, -0.25), (-0.06, 0.35, 0.05)), ((0.04, 0, 0), (0.09, 0, 0)), (0.13, 0.3), 1)
    ),
    Script(("knock",), _beating(((-0.1, 0.3, -0.1), (0.05, 0.4, 0.15)), ((0, 0.03, 0), (0, 0.06, 0)), (0.12, 0.2))),
    Script(
        ("beckon",),
        _beating(((-0.05, 0.28, -0.15), (0.1, 0.38, 0.05)), ((0, 0.07, -0.06), (0.04, 0.14, 0)), (0.25, 0.45)),
    ),
    Script(
        ("cheer",),
        _beating(((0.05, 0.02, 0.28), (0.2, 0.2, 0.42)), ((0, 0, 0.04), (0.03, 0.03, 0.14)), (0.2, 0.45), 0.75),
        unsure=("raise arms", "raise hand"),
    ),
    Script(
        ("wipe",), _beating(((-0.05, 0.33, -0.15), (0.1, 0.45, 0.25)), ((0.05, 0, -0.15), (0.18, 0, 0.15)), (0.25, 0.5))
    ),
    Script(("raise hand",), _held(hand=((0, 0, 0.3), (0.2, 0.25, 0.54))), walking=0.3, unsure=("reach up", "reach")),
    Script(
        ("raise arms",),
        _held(hand=((0, 0, 0.28), (0.25, 0.25, 0.54)), both=True),
        walking=0.3,
        unsure=("reach up", "stretch"),
    ),
    Script(
        ("arms out",),
        _held(hand=((0.45, -0.05, -0.2), (0.55, 0.15, 0.12)), both=True),
        walking=0.4,
        unsure=("t pose", "balance"),
    ),
    Script(
        ("point",), _held((0.5, 1.5), hand=((-0.1, 0.4, -0.1), (0.35, 0.55, 0.2))), unsure=("reach", "shoot", "signal")
    ),
    Script(("salute",), _held((0.5, 1.5), hand=((0, 0.1, 0.16), (0.06, 0.16, 0.24))), 40, unsure=("touch head",)),
    Script(
        ("phone",),
        _held(_THROUGHOUT, hand=((-0.08, 0.06, 0.04), (-0.03, 0.12, 0.12))),
        walking=0.4,
        unsure=("talk", "touch head"),
    ),
    Script(
        ("arms crossed",),
        _held(_THROUGHOUT, hand=((-0.3, 0.13, -0.24), (-0.2, 0.2, -0.16)), both=True),
        40,
        0.2,
        unsure=("stand", "wait"),
    ),
    Script(
        ("hands on hips",),
        _held(_THROUGHOUT, hand=((0.0, -0.03, -0.38), (0.05, 0.04, -0.32)), both=True),
        40,
        0.2,
        unsure=("stand", "wait"),
    ),
    Script(
        ("hands behind back",),
        _held(_THROUGHOUT, hand=((-0.14, -0.2, -0.46), (-0.08, -0.14, -0.38)), both=True),
        40,
        0.5,
    ),
    Script(("shoot",), _held(hand=((-0.17, 0.42, -0.06), (-0.1, 0.53, 0.08)), both=True), walking=0.3),
    Script(("hug",), _held(hand=((-0.2, 0.3, -0.15), (-0.08, 0.4, 0.05)), lean=(0, 0.2), both=True), 40, 0),
    Script(
        ("cry",),
        _held(_THROUGHOUT, hand=((-0.15, 0.15, 0), (-0.1, 0.22, 0.08)), head=(0.3, 0.6), lean=(0.05, 0.3), both=True),
        40,
    ),
    Script(
        ("carry box",),
        _held(_THROUGHOUT, hand=((-0.03, 0.2, -0.42), (0.08, 0.36, -0.15)), lean=(-0.15, 0.03), both=True),
        speed=(0.8, 1),
        **_WALK,
    ),
    Script(
        ("carry bag",), _held(_THROUGHOUT, hand=((0.05, -0.03, -0.55), (0.12, 0.05, -0.53)), tilt=(-0.16, -0.05)), 60, 1
    ),
    Script(
        ("push",),
        _held(_THROUGHOUT, hand=((-0.03, 0.3, -0.25), (0.08, 0.5, 0.1)), lean=(0.3, 0.8), drop=(0.03, 0.14), both=True),
        speed=(0.55, 0.85),
        **_WALK,
    ),
    Script(
        ("zombie",),
        _held(
            _THROUGHOUT, hand=((-0.05, 0.42, -0.2), (0.08, 0.54, 0.06)), tilt=(-0.12, 0.12), head=(-0.1, 0.3), both=True
        ),
        speed=(0.55, 0.85),
        uneven=0.15,
        unsure=("slow", "stiff", "limp"),
        **_WALK,
    ),
    Script(
        ("old",),
        _held(
            _THROUGHOUT,
            lean=(0.3, 0.65),
            drop=(0.04, 0.1),
            head=(-0.3, 0),
            hand=((-0.03, 0, -0.5), (0.08, 0.25, -0.35)),
            other=((-0.1, -0.2, -0.5), (0.06, 0.1, -0.3)),
        ),
        speed=(0.5, 0.75),
        unsure=("slow", "tired", "bend over"),
        **_WALK,
    ),
    Script(
        ("sad",),
        _held(_THROUGHOUT, lean=(0.05, 0.25), head=(0.45, 0.85), hand=_HANGING, both=True),
        120,
        0.8,
        (0.6, 0.85),
        unsure=("slow", "tired", "shy"),
    ),
    Script(
        ("tired",),
        _held(_THROUGHOUT, lean=(0.25, 0.6), head=(0.2, 0.6), drop=(0, 0.05), hand=_HANGING, both=True),
        80,
        0.8,
        (0.55, 0.8),
        0.15,
        ("slow", "sad", "old"),
    ),
    Script(
        ("crouch walk",),
        _held(_THROUGHOUT, lean=(0.3, 0.9), drop=(0.18, 0.35), head=(-0.5, 0)),
        speed=(0.7, 1),
        unsure=("sneak", "duck", "bend over"),
        **_WALK,
    ),
    Script(("drunk",), _drunk, 120, 0.8, (0.7, 0.95), 0.35, ("stumble", "clumsy", "sway", "slow")),
    Script(
        ("limp",),
        _held(_THROUGHOUT, lean=(0, 0.25)),
        speed=(0.6, 0.9),
        lame=0.45,
        gait=_limping,
        unsure=("slow", "old", "zombie"),
        **_WALK,
    ),
    Script(
        ("happy",),
        _held(_THROUGHOUT, lean=(-0.1, 0), head=(-0.25, 0)),
        80,
        1,
        (1, 1.25),
        gait=_bouncing,
        unsure=("childish", "fast"),
    ),
    Script(
        ("angry",),
        _held(_THROUGHOUT, lean=(0.12, 0.3), head=(0, 0.3), hand=((0.08, 0, -0.47), (0.16, 0.12, -0.38)), both=True),
        60,
        1,
        (1.05, 1.35),
        gait=_bouncing,
        unsure=("fast", "heavy"),
    ),
    Script(
        ("heavy",),
        _held(_THROUGHOUT, hand=((0.17, 0, -0.47), (0.28, 0.12, -0.4)), drop=(0.02, 0.07), both=True),
        60,
        1,
        (0.65, 0.9),
        gait=_rolling(-0.1, -0.04),
        unsure=("confident", "slow"),
    ),
    Script(
        ("feminine",),
        _held(_THROUGHOUT, lean=(-0.1, 0)),
        60,
        1,
        (0.85, 1.05),
        gait=_rolling(0.1, -0.06),
        unsure=("confident",),
    ),
    Script(
        ("sneak",),
        _held(
            _THROUGHOUT,
            lean=(0.15, 0.5),
            drop=(0.08, 0.2),
            head=(-0.4, 0),
            hand=((0, 0.1, -0.4), (0.2, 0.3, -0.15)),
            both=True,
        ),
        80,
        1,
        (0.5, 0.75),
        0.2,
        ("careful", "crouch walk", "crouch", "slow"),
    ),
    Script(("dance",), _dance, 240, 0.2, unsure=("silly dance", "folk dance", "sway", "happy", "swing arms")),
    Script(("talk",), _busy_hands(((-0.05, 0.15, -0.38), (0.22, 0.36, -0.1)), (0.3, 0.7)), 100),
    Script(
        ("handwork",),
        _busy_hands(((-0.16, 0.25, -0.36), (-0.06, 0.33, -0.28)), (0.15, 0.5), lean=(0.05, 0.3), head=(0.25, 0.6)),
        walking=0,
        unsure=("cook", "type", "read", "play instrument"),
    ),
    Script(
        ("shiver",),
        _busy_hands(((-0.3, 0.12, -0.2), (-0.24, 0.16, -0.12)), (0.08, 0.2), lean=(0.05, 0.25), head=(0.1, 0.35)),
        40,
        unsure=("arms crossed", "scared"),
    ),
    Script(
        ("fight stance",),
        _busy_hands(((-0.1, 0.16, -0.14), (0, 0.28, 0.02)), (0.35, 0.7), lean=(0.05, 0.25), drop=(0.04, 0.14)),
        walking=0,
        unsure=("boxing", "block"),
    ),
    Script(("laugh",), _laugh, walking=0),
    Script(("high five",), _high_five, walking=0.5, unsure=("raise hand", "reach up", "reach")),
    Script(("block",), _parry, walking=0, unsure=("fight stance", "boxing")),
    Script(
        ("stiff",), _held(_THROUGHOUT, hand=((0, -0.02, -0.55), (0.05, 0.04, -0.53)), lean=(-0.08, 0), both=True), 40, 1
    ),
)
