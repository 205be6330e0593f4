"""What each output of the encoder learns from: labelled ranges, and descriptions narrowed to moments by a sign.

The patterns and signs are model-labelled. Outputs that are not offered as words still help to tell motions apart.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mocap_search.arrays import Bools, Floats

from .signs import Signs, lasting, near


@dataclass(frozen=True)
class Lesson:
    word: str
    pattern: str
    """Matches the descriptions of takes in which it happens."""
    sign: Callable[[Signs], Bools] = lambda s: s.busy
    """When it may be happening."""
    elsewhere: str = "no"
    """What the sign means in a take that is not described so: "no", "maybe" or "yes"."""
    part: str = "whole"
    """"arms" or "legs" if the rest of the body may do anything meanwhile."""
    labels: tuple[str, ...] = ()
    """The labels, besides the word itself, whose ranges are examples of it."""

    unsure: str = "(?!)"
    """Matches the descriptions of takes in which the sign may or may not be it."""

    def describes(self, description: str) -> bool:
        return re.search(self.pattern, description) is not None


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


_RUNS = r"\brun|jog|tight|wide turn|drive\b|feint|offensive|fake shot"
_ANIMALS = r"human subject|gorilla|^(chicken|dog|elephant|monkey|mouse|chip monk|prairie dog|snake|panther|bird|cat)"
_GYMNASTICS = r"flip|flp|cartwheel|summersult|spring|handstand"

LESSONS = (
    Lesson("walk", r"walk|pacing|navigate|carry|march|lbs?\b", lambda s: s.walking, "maybe", "legs"),
    Lesson("run", _RUNS, lambda s: near(s.running, 0.2), "maybe", "legs"),
    Lesson("turn", r"turn|pivot|circle|figure (8|eight)", lambda s: s.turned > 1.1, "maybe", "legs"),
    Lesson("sit down", r"\bsit", _sitting_down, part="legs"),
    Lesson("get up", r"\bsit|get(ting)? up", _getting_up),
    Lesson("punch", r"punch|boxing", _punching, part="arms", unsure="attack"),
    Lesson("kick", r"kick", _kicking, part="legs"),
    Lesson("pick up", r"pick(ing)? up|lifting|placing", _stooping),
    Lesson("throw overhead", r"throw(?! it)|shoot(ing basketball|$)", _throwing, part="arms"),
    Lesson("throw underhand", r"toss", _tossing, part="arms"),
    Lesson(
        "throw",
        r"throw(?! it)|toss|shoot(ing basketball|$)",
        _throwing,
        part="arms",
        labels=("throw overhead", "throw underhand"),
    ),
    Lesson("wave", r"waving|wave hello", _waving, part="arms", unsure="traffic"),
    Lesson("jump", r"jump|\bhop|leap", _jumping, "yes", "legs"),
    Lesson("hop", r"hopscotch|one foot", lambda s: near(s.airborne & (s.feet_apart > 0.12), 0.35), part="legs"),
    Lesson(
        "leap",
        r"leap|long jump|jump(ing)? distance|forward jump|run jump|hop forward",
        lambda s: near(s.airborne & (s.forward > 0.8), 0.4) & _jumping(s),
        "maybe",
        "legs",
    ),
    Lesson("spin", r"spin|twirl|360|270|180|jump(ing)? twist", lambda s: near(s.turned > 3.5, 0.2), "yes", "legs"),
    Lesson("sit", r"\bsit|chair|driving", lambda s: lasting(s.seated, 0.5), part="legs", labels=("sit down",)),
    Lesson("lie", r"laying|fall|slip", lambda s: lasting(s.lying, 0.4), "yes"),
    Lesson("fall", r"fall|slip", lambda s: near((s.rising < -0.35) & near(s.lying, 0.8, 0), 0.3)),
    Lesson("roll", r"\broll|summersult", lambda s: near((s.height < 0.5) & (s.upright < 0.2), 0.3) & s.busy),
    Lesson("cartwheel", r"cartwheel", lambda s: near(s.inverted, 0.5)),
    Lesson("flip", r"flip|flp|spring|summersult", lambda s: near(s.inverted, 0.4)),
    Lesson("acrobatics", _GYMNASTICS + "|acrobat|breakdance|dive", lambda s: near(s.inverted, 0.6), "maybe"),
    Lesson("climb", r"climb|ladder|stairs|ledge|and up\b", lambda s: near(np.abs(s.climbing) > 0.12, 0.3), "maybe"),
    Lesson("ladder", r"ladder", lambda s: near(np.abs(s.climbing) > 0.12, 0.4)),
    Lesson("stairs", r"stairs|3 steps|up and over", lambda s: near(np.abs(s.climbing) > 0.1, 0.3), part="legs"),
    Lesson("step over", r"step(ping)? over|avoid stepping", _lifted_foot, part="legs"),
    Lesson("uneven ground", r"uneven|slope", _moving, part="legs"),
    Lesson("march", r"soldiers|marching", _moving),
    Lesson("sneak", r"sneak|creep|stealth|silent|careful walk", _moving),
    Lesson("limp", r"limp|hobble|wounded|painful", _moving, part="legs"),
    Lesson(
        "backward",
        r"backward|bwk|moonwalk",
        lambda s: lasting((s.forward < -0.35) & (s.sideways < -s.forward) & s.on_feet, 0.8),
        "yes",
        "legs",
    ),
    Lesson(
        "sideways",
        r"sideways|side ?step|side to side|zig zag|defensive (right|left)",
        lambda s: lasting(
            (s.sideways > 0.2) & (s.sideways > 1.5 * np.abs(s.forward)) & (s.turned < 0.7) & s.stepping, 0.6
        ),
        "yes",
        "legs",
    ),
    Lesson("stop", r"stop", lambda s: near((s.speeding < -0.9) & near(s.speed < 0.6, 0.6, 0), 0.2), "yes", "legs"),
    Lesson("duck", r"duck|underneath", lambda s: near(s.head < 1.1, 0.15)),
    Lesson(
        "crouch",
        r"crouch|squat|duck|poking|investigating|searching ground|placing|plant|human subject|lunge|russian",
        lambda s: lasting((s.height < 0.62) & (s.height > 0.25) & (s.upright > 0.2) & (s.knees.max(1) > 0.2), 0.4),
        "yes",
        "legs",
        unsure=r"\bsit|chair|driving|^$",
    ),
    Lesson("squat", r"squat", lambda s: near((s.height < 0.68) & (s.upright > 0.4), 0.4), part="legs"),
    Lesson(
        "bend over",
        r"bend over|pick(ing)? up|placing|lifting|poking|investigating|searching ground|salutation|plant",
        lambda s: lasting((s.upright < 0.5) & (s.height > 0.55) & ~near(s.hands.max(axis=1) - s.height < -1, 0.5), 0.4),
        "yes",
        labels=("pick up",),
    ),
    Lesson("crawl", r"^(dog|cat|bear|panther|elephant|mouse|gorilla)", _on_all_fours),
    Lesson("lunge", r"lunge", lambda s: near(s.height < 0.72, 0.3), part="legs"),
    Lesson(
        "balance",
        r"balance|arabesque|one foot",
        lambda s: lasting(s.feet_apart > 0.2, 1) & s.on_feet,
        "yes",
        unsure="climb|stairs|\\bsit|uneven",
    ),
    Lesson(
        "stand",
        r"standing|\bwait|static pose|shifting weight|stance",
        lambda s: lasting(~s.busy & s.on_feet & ~s.seated & (s.upright > 0.85), 0.8),
        "yes",
    ),
    Lesson("look around", r"look(ing)? around|peeping|search", lambda s: s.always),
    Lesson(
        "reach up",
        r"reach (for|up)|to grab|high in air|hanging",
        lambda s: lasting(s.hands_raised.max(1) > 0.36, 0.3),
        "yes",
    ),
    Lesson("reach", r"reach", lambda s: near(s.hands_out.max(1) > 0.42, 0.4) | (s.hands_raised.max(1) > 0.3)),
    Lesson("stretch", r"stretch|range of motion|salutation", lambda s: s.speed < 0.3),
    Lesson("twist", r"side twists|dance, twist", lambda s: near(s.twist > 0.5, 0.4) & s.on_feet & (s.speed < 0.3)),
    Lesson(
        "jumping jacks",
        r"jumping jacks",
        lambda s: near((s.hands_raised.min(axis=1) > 0.2) & near(s.foot_speed.min(axis=1) > 0.7, 0.3), 0.5),
    ),
    Lesson("boxing", r"boxing", _arms_at_work, part="arms"),
    Lesson("block", r"blocks|guard|avoid attacker|swatting", _arms_at_work, part="arms"),
    Lesson("dance", r"dance|teapot|macarena|moonwalk|singing"),
    Lesson("dribble", r"dribble|bouncing", lambda s: s.hands_busy > 0.4),
    Lesson("dodge", r"evasive|feint|fake shot|offensive|avoid attacker|avoid flying|zig zag", _moving),
    Lesson("golf", r"^(swing|putt)$"),
    Lesson("drink", r"drink|chugging", lambda s: near(s.hands_to_head.min(axis=1) < 0.27, 0.4), part="arms"),
    Lesson("eat", r"eating|phone$", _arms_at_work, part="arms"),
    Lesson("laugh", r"laugh", lambda s: s.hands_busy > 0.1),
    Lesson("wipe", r"window|painting", _arms_at_work, part="arms"),
    Lesson("sweep", r"sweep|\bmop\b|broom|rake|vacuum", lambda s: s.hands_busy > 0.15),
    Lesson("handwork", r"onions|sewing|mixing|slicing|coffee|unscrew|piano|drumming|dialing", _arms_at_work),
    Lesson("dress", r"putting on|fix hair|adjust hair", _arms_at_work, part="arms"),
    Lesson("carry", r"carry|lbs?\b|walk and pick", _moving),
    Lesson("push", r"push (heavy|object)|pushing swing|(pull|drag) heavy"),
    Lesson("shake hands", r"shak(e|ing) hands|low-five", lambda s: s.hands_ahead.max(axis=1) > 0.25, part="arms"),
    Lesson("high five", r"high.five", lambda s: near(s.hands_raised.max(axis=1) > 0.15, 0.4), part="arms"),
    Lesson("signal", r"signals|traffic|directions", _arms_at_work, part="arms"),
    Lesson("talk", r"story|teaching|arguing|vacation|hand motions|directions|shrug|cock robin", _arms_at_work),
    Lesson("flap", r"chicken|bird|pterosaur|dragon", lambda s: s.hand_speed.min(axis=1) > 0.5, part="arms"),
    Lesson("animal", _ANIMALS),
    Lesson("skate", r"go forward|lean turn|pump jump|push turn|stop an. go|^start$|duck under$", _moving),
    Lesson("happy", r"happy|joy|elated|jaunt|childish|singing"),
    Lesson("sad", r"\bsad|depressed|mope|crying|elderly|\bshy"),
)
WORDS = tuple(lesson.word for lesson in LESSONS)
EVERYDAY = WORDS[: WORDS.index("jump") + 1]
"""Shown more often than the others."""


def plain(description: str) -> str:
    """In lower case and with its words apart, or empty if it says nothing."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", re.sub(r"(?i)\s*cleaned ?grs", "", description)).lower()
    return "" if re.match(r"unknown|clean(ed)?$|bad amc|sequesnce|.*\.amc", text) else text


def teach(signs: Signs, description: str, labelled: dict[str, Bools]) -> tuple[Bools, Floats]:
    """(frames, lessons): whether each word is happening, and how much that answer counts.

    `labelled` has the frames of every label that people looked for in this take.
    """
    answers, weights = [], []
    for lesson in LESSONS:
        sign, described = lesson.sign(signs), lesson.describes(description)
        meaning = "yes" if described else "maybe" if re.search(lesson.unsure, description) else lesson.elsewhere
        answer = sign & (meaning == "yes")
        weight = np.where(sign, meaning != "maybe", 0.3 if described else 1.0 if description else 0.2)
        weight[sign & (not description) & (meaning == "no")] = 0.2
        if lesson.word in labelled:
            # People missed some; where they marked any, their ranges stand.
            marked = labelled[lesson.word]
            answer = marked if marked.any() else answer
            weight = np.where(marked, 1.0, np.where(answer, 0.3, np.where(sign & (meaning != "no"), 0.3, 1.0)))
        for label in labelled.keys() & lesson.labels:
            answer, weight = answer | labelled[label], np.maximum(weight, labelled[label])
        weight[near(answer, 0.2) & ~answer] = 0
        answers.append(answer)
        weights.append(weight)
    return np.stack(answers, axis=1), np.stack(weights, axis=1).astype(np.float16)
