"""From captions to a target for every label at every frame.

A caption says what happens in a take or range. A label's sign, a plain measurement, narrows that to the moments.
Signs are used only here: a search runs the network alone.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mocap_search.arrays import Bools, Floats
from mocap_search.body.body import Body

from .captions import COLUMN, LABELS, Caption
from .signs import Signs, lasting, near

Sign = Callable[[Signs], Bools]
Targets = NDArray[np.int8]
"""(frames, labels): positive where the label holds and negative where it does not, by how much that counts."""
FULL = 10
TARGET_STEP = 4
"""Frames to a row of the corpus's targets. Every example is padded to a multiple of it."""


@dataclass(frozen=True, eq=False)
class Example:
    """A take to learn from."""

    name: str
    body: Body
    signs: Signs
    targets: Targets
    captions: list[tuple[Caption, Bools]]
    """Each with its frames."""
    performer: int


def _sitting_down(s: Signs) -> Bools:
    return near((s.rising < -0.1) & near(lasting(s.seated, 0.5), 1, 0), 0.2)


def _getting_up(s: Signs) -> Bools:
    return near((s.rising > 0.1) & near(lasting(s.seated, 0.5), 0, 1) | (s.rising > 0.08) & near(s.lying, 0, 3), 0.2)


def _kicking(s: Signs) -> Bools:
    return near((s.feet_apart > 0.45) & near(s.foot_speed.max(axis=1) > 3, 0.2) & (s.speed < 1.8) & ~s.inverted, 0.35)


def _punching(s: Signs) -> Bools:
    thrust = (s.hands_out > 0.4) & (s.hands_raised > -0.2) & (s.hands_ahead > 0.2)
    return near(thrust.any(axis=1) & near(s.hand_speed.max(axis=1) > 1.6, 0.15), 0.4)


def _waving(s: Signs) -> Bools:
    return lasting(near(((s.hands_raised > 0) & (s.hand_speed > 0.6)).any(axis=1), 0.2), 1)


def _throwing(s: Signs) -> Bools:
    return near(((s.hands_raised > 0.1) & (s.hand_speed > 2.2)).any(axis=1), 0.5, 0.3)


def _tossing(s: Signs) -> Bools:
    return near(((s.hands_raised < -0.1) & (s.hands_ahead > 0.2) & (s.hand_speed > 1.6)).any(axis=1), 0.4)


def _stooping(s: Signs) -> Bools:
    return near((s.hands.min(axis=1) < 0.45) & (s.height > 0.35) & (s.upright < 0.75) & (s.speed < 0.8), 0.5)


def _jumping(s: Signs) -> Bools:
    return near(s.airborne & ~near(s.inverted, 0.5), 0.35)


def _on_all_fours(s: Signs) -> Bools:
    return lasting((s.hands.min(axis=1) < 0.4) & (np.abs(s.upright) < 0.55) & (s.height > 0.3), 0.6)


def _arms_at_work(s: Signs) -> Bools:
    return (s.hands_busy > 0.25) & near(s.hands_raised.max(axis=1) > -0.35, 0.3)


def _moving(s: Signs) -> Bools:
    return s.speed > 0.2


def _lifted_foot(s: Signs) -> Bools:
    return near(s.feet_apart > 0.3, 0.4) & _moving(s)


def _still(s: Signs) -> Bools:
    return lasting(~s.busy & s.on_feet & ~s.seated & (s.upright > 0.85), 0.8)


def _sideways(s: Signs) -> Bools:
    return lasting((s.sideways > 0.2) & (s.sideways > 1.5 * np.abs(s.forward)) & (s.turned < 0.7) & s.stepping, 0.6)


_SUFFICIENT: dict[str, Sign] = {
    "jump": _jumping,
    "spin": lambda s: near(s.turned > 3.5, 0.2),
    "lie": lambda s: lasting(s.lying, 0.4),
    "backward": lambda s: lasting((s.forward < -0.35) & (s.sideways < -s.forward) & s.on_feet, 0.8),
    "sideways": _sideways,
    "stop": lambda s: near((s.speeding < -0.9) & near(s.speed < 0.6, 0.6, 0), 0.2),
    "start": lambda s: near((s.speeding > 0.9) & near(s.speed < 0.4, 0, 0.6), 0.2),
    "bend over": lambda s: lasting((s.upright < 0.5) & (s.upright > -0.6) & (s.height > 0.6), 0.4),
    "stand": _still,
    "raise arms": lambda s: lasting((s.hands_raised.min(axis=1) > 0.3) & s.on_feet, 0.3),
}
"""Where one of these holds, so does its label, whatever the captions say."""
_LIKELY: dict[str, Sign] = {
    "walk": lambda s: s.walking,
    "normal walk": lambda s: s.walking,
    "run": lambda s: near(s.running, 0.2),
    "turn": lambda s: s.turned > 1.0,
    "turn around": lambda s: near(s.turned > 1.9, 0.4),
    "pivot": lambda s: (s.turned > 0.8) & (s.speed < 0.5),
    "leap": lambda s: near(s.airborne & (s.forward > 0.8), 0.4) & _jumping(s),
    "jump up": lambda s: near(s.airborne & (s.speed < 0.5), 0.35),
    "jump turn": lambda s: near(s.airborne & (s.turned > 1.2), 0.35),
    "acrobatics": lambda s: near(s.inverted, 0.6),
    "climb": lambda s: near(np.abs(s.climbing) > 0.12, 0.3),
    "step up": lambda s: near(s.climbing > 0.1, 0.3),
    "step down": lambda s: near(s.climbing < -0.1, 0.3),
    "crouch": lambda s: lasting(
        (s.height < 0.66) & (s.height > 0.25) & (s.upright > 0.2) & (s.knees.max(1) > 0.2), 0.3
    ),
    "balance": lambda s: lasting(s.feet_apart > 0.2, 1) & s.on_feet,
    "reach up": lambda s: near(s.hands_raised.max(axis=1) > 0.33, 0.2),
    "raise hand": lambda s: near(s.hands_raised.max(axis=1) > 0.25, 0.2),
    "arms out": lambda s: near(s.hands_out.min(axis=1) > 0.42, 0.2),
    "reach": lambda s: near(s.hands_out.max(1) > 0.42, 0.4) | (s.hands_raised.max(1) > 0.3),
    "touch head": lambda s: near(s.hands_to_head.min(axis=1) < 0.25, 0.4),
}
"""Where one of these holds, its label may hold too though no caption says so."""
_NECESSARY: dict[str, Sign] = {
    "sit down": _sitting_down,
    "get up": _getting_up,
    "get up from floor": lambda s: near(s.rising > 0.06, 0.5),
    "lie down": lambda s: near(s.rising < -0.06, 0.5),
    "punch": _punching,
    "kick": _kicking,
    "pick up": _stooping,
    "put down": _stooping,
    "throw overhead": _throwing,
    "throw underhand": _tossing,
    "wave": _waving,
    "sit": lambda s: lasting(s.seated, 0.5),
    "fall": lambda s: near((s.rising < -0.35) & near(s.lying, 0.8, 0), 0.4),
    "roll": lambda s: near((s.height < 0.5) & (s.upright < 0.2), 0.3) & s.busy,
    "ladder": lambda s: near(np.abs(s.climbing) > 0.12, 0.4),
    "stairs": lambda s: near(np.abs(s.climbing) > 0.1, 0.3),
    "step over": _lifted_foot,
    "duck": lambda s: near(s.head < 1.1, 0.25),
    "squat": lambda s: near((s.height < 0.68) & (s.upright > 0.4), 0.4),
    "lunge": lambda s: near(s.height < 0.72, 0.3),
    "crawl": _on_all_fours,
    "drink": lambda s: near(s.hands_to_head.min(axis=1) < 0.27, 0.5),
    "shake hands": lambda s: s.hands_ahead.max(axis=1) > 0.25,
    "high five": lambda s: near(s.hands_raised.max(axis=1) > 0.15, 0.4),
    **dict.fromkeys(("cartwheel", "flip", "handstand"), lambda s: near(s.inverted, 0.5)),
    **dict.fromkeys(("hop", "jump over", "jump down"), _jumping),
    **dict.fromkeys(("jog", "sprint"), _LIKELY["run"]),
    **dict.fromkeys(("uneven ground", "slope", "march", "limp", "sneak", "skip", "circle", "zigzag"), _moving),
    **dict.fromkeys(("boxing", "block", "eat", "wipe", "handwork", "cook", "dress", "signal", "talk"), _arms_at_work),
    "get up from chair": _getting_up,
}
_SIGNS = _SUFFICIENT | _LIKELY | _NECESSARY
_RESTFUL = (
    "wait", "look around", "sit on floor", "kneel", "lean", "t pose", "arms crossed", "hands on hips", "nod", "think",
    "hands behind back", "phone", "read", "type", "take photo", "drive", "fight stance", "shoot", "yoga", "hang",
    "carry", "carry box", "carry bag", "shiver", "cry", "laugh", "fly", "weapon", "archery",
)  # fmt: skip
"""These hold while the body is at rest too. Other labels without a sign hold while it moves."""
_OFTEN_UNSAID = ("slow", "fast", "gesture", "relaxed", "lean", "single step", "sway", "wait", "look around", "careful")


def teach(signs: Signs, seconds: Floats, captions: Sequence[Caption], labelled: Mapping[str, Bools]) -> Targets:
    """`labelled` has the frames of each action that people looked for in this take."""
    targets = np.empty((len(seconds), len(LABELS)), np.int8)
    titles = frozenset().union(*(caption.labels for caption in captions if not caption.span))
    targets[:] = [-3 if name in _OFTEN_UNSAID or not titles else -FULL for name in LABELS]
    for name in {*_SUFFICIENT, *_LIKELY, *labelled}.union(*(caption.labels for caption in captions)) & LABELS.keys():
        label, sign, target = LABELS[name], _SIGNS.get(name), targets[:, COLUMN[name]]
        shown = sign(signs) if sign else signs.always if name in _RESTFUL else signs.busy
        if name in _SUFFICIENT or name in _LIKELY:
            target[shown] = 7 if name in _SUFFICIENT else -3 if name == "normal walk" and titles else 0
        spans = [caption.span for caption in captions if caption.span and name in caption.labels]
        if name in titles:
            target[target < 0] = -3 if sign or spans else 0
            spans = spans if spans and label.part != "style" else [(0, np.inf)]
        for start, end in spans:
            inside = (start <= seconds) & (seconds <= end)
            target[inside & (end < np.inf)] = 0
            # A stylised rig may do it in a way that the sign misses.
            target[inside & shown if (inside & shown).any() else inside] = FULL if (inside & shown).any() else 6
        if name in labelled and labelled[name].any():
            # People missed some, so other likely moments are left open.
            target = np.where(labelled[name], FULL, np.where(target >= 0, 3 * (target > 0), target)).astype(np.int8)
        targets[:, COLUMN[name]] = target
    for name, label in reversed(LABELS.items()):
        held = targets[:, COLUMN[name]] > 0
        for implied in label.implies if held.any() else ():
            targets[held, COLUMN[implied]] = np.maximum(targets[held, COLUMN[name]], targets[held, COLUMN[implied]])
    for column in np.flatnonzero((targets > 0).any(axis=0)):
        targets[near(targets[:, column] > 0, 0.2) & (targets[:, column] < 0), column] = 0
    return targets
