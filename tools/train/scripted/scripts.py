"""Read the scripts in `data/scripts`, and draw random keys from them. `places.toml` there describes the notation."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator

from mocap_search.arrays import Floats
from tools.train.captions import DATA, items

FOLDER = DATA / "scripts"
TRUNK = ("lean", "tilt", "twist", "head", "cock", "drop", "sway", "shift", "shake", "elbows", "knees")
WHOLE_BODY = ("pitch", "roll", "turn", "air", "go", "slide")
LIMBS = ("hand", "hand2", "foot", "foot2")
_BOTH = {"hands": ("hand", "hand2"), "grip": ("hand", "hand2"), "feet": ("foot", "foot2")}
_THROUGHOUT = 4.5
"""Seconds for which a repeat without a count goes on."""
_SHOULDERS = 0.33
Pose = dict[str, Floats]
"""By channel: one number, or for a limb a point and then 1 if that point is on the trunk. Others are the take's own."""
Keys = list[tuple[float, Pose]]
"""Each pose, with the seconds that it takes to get there."""


@dataclass(frozen=True)
class Script:
    texts: tuple[str, ...]
    labels: tuple[str, ...]
    unsure: tuple[str, ...]
    """Labels that it may or may not be an example of."""
    over: tuple[str, ...]
    """The kinds of real motion that it is played over. Each example takes one of them."""
    keys: str
    gait: str
    weight: float
    """How many examples are made, beside other scripts."""


def read_scripts() -> list[Script]:
    scripts = []
    for path in sorted(set(FOLDER.glob("*.toml")) - {FOLDER / "places.toml"}):
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        usual = {"labels": "", "over": tables.pop("over"), "keys": "[1]", "gait": "", "weight": 1}
        for texts, own in tables.items():
            table = usual | own
            labels = items(table.pop("labels"))
            sure, unsure = (tuple(x.rstrip("?") for x in labels if x.endswith("?") == doubt) for doubt in (False, True))
            scripts.append(Script(items(texts), sure, unsure, tuple(table.pop("over").split()), **table))
    return scripts


@cache
def _places() -> dict[str, tuple[str, bool]]:
    tables = tomllib.loads((FOLDER / "places.toml").read_text(encoding="utf-8"))
    return {name: (point, kind == "on_trunk") for kind, table in tables.items() for name, point in table.items()}


@cache
def _bounds(text: str) -> Floats:
    ranges = [each.split("~") for each in text.split(",")]
    return np.array([(float(each[0]), float(each[-1])) for each in ranges]).T


def _drawn(text: str, random: Generator) -> Floats:
    """Numbers with commas between them, of which each may be a range such as `0.2~0.5`."""
    least, most = _bounds(text)
    return least + (most - least) * random.random(len(least))


def draw_gait(script: Script, random: Generator) -> dict[str, float]:
    return {name: float(_drawn(text, random)[0]) for name, text in (each.split("=") for each in script.gait.split())}


class _Performer:
    """Draws each range once and then keeps near it, as a person repeats a movement."""

    def __init__(self, random: Generator) -> None:
        self.random, self.habits = random, dict[str, Floats]()
        self.tempo, self.size = np.exp(random.normal(0, 0.1)), np.exp(random.normal(0, 0.12))

    def usual(self, text: str, channel: str) -> Floats:
        """A leading `?` draws anew each time."""
        if text.startswith("?"):
            return _drawn(text[1:], self.random)
        return self.habits.setdefault(channel + text, _drawn(text, self.random))

    def seconds(self, text: str) -> float:
        return float(self.usual(text, "")[0] * self.tempo * self.random.uniform(0.9, 1.1))

    def value(self, text: str, channel: str) -> Floats:
        if not channel.startswith(("hand", "foot", "feet", "grip")):
            exact = channel in ("pitch", "roll", "turn", "drop")
            return self.usual(text, channel) * (1 if exact else self.size * self.random.uniform(0.88, 1.12))
        anew, name, offset = re.fullmatch(r"(\??)([a-z_]*)\+?(.*)", text).groups()
        place, on_trunk = _places()[name] if name else (offset, False)
        point = self.usual(anew + place, "") + self.random.normal(0, 0.012, 3) * (1, 1, channel[0] != "f")
        if name and offset:
            point += self.usual(anew + offset, "+") * self.size * self.random.uniform(0.8, 1.2)
        return np.append(point, on_trunk)


def draw_keys(script: Script, random: Generator) -> Keys:
    """Draw one performance of a script. A channel keeps its value until a later key changes it."""
    performer, keys, pose = _Performer(random), Keys(), Pose()

    def play(steps: str) -> None:
        for seconds, *changes in filter(None, (step.split() for step in steps.split("|"))):
            for name, text in (change.split("=") for change in changes):
                for channel in _BOTH.get(name, (name,)):
                    if channel not in (*TRUNK, *WHOLE_BODY, *LIMBS):
                        raise ValueError(f"{script.texts[0]}: {channel!r} is no channel")
                    if text == "-":
                        pose.pop(channel, None)
                    elif (name, channel) == ("grip", "hand2"):
                        pose[channel] = pose["hand"] * (-1, 1, 1, 1) - (_SHOULDERS - 0.08, 0.02, 0.03, 0)
                    else:
                        pose[channel] = performer.value(text, channel)
            keys.append((performer.seconds(seconds), dict(pose)))

    for repeated, count, once in re.findall(r"\[([^]]*)\]([\d~]*)|([^[]+)", script.keys):
        play(once)
        for _ in range(random.integers(int(count[0]), int(count[-1]) + 1) if count else 0):
            play(repeated)
        while repeated and not count and sum(seconds for seconds, _ in keys[1:]) < _THROUGHOUT:
            play(repeated)
    return keys
