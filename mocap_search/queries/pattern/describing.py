"""Writing a pattern that describes a range of motion, for the user to edit."""

from collections.abc import Iterable, Sequence

import numpy as np

from ...arrays import Floats, length
from ...body.body import JOINT, RATE, Body
from ...features.laban import KEYS, Key
from ...features.laban.movement import Movement
from ...features.laban.registry import FAMILIES, RELATION_FAMILY, SWITCH, family_of
from ...features.parts import single_parts
from ...indexes.key_strings import usual_shares
from ...store.snapshot import Snapshot
from ..example.methods.key_choice import Reading, read_keys
from ..example.plan import context_of
from .progressions import LEAD

_PLAIN_KEYS = (
    *("support", "posture", "slope", "travel", "pace", "turn", "torso_direction"),
    *("hand_reach", "hand_direction", "foot_direction"),
)
"""The keys that are easy to see in a motion. Descriptions use these and the relational features."""
_ENDS = {"arm.L": "wrist.L", "arm.R": "wrist.R", "leg.L": "ankle.L", "leg.R": "ankle.R", "torso": "head_top"}
_IDLE = 0.1
"""Metres. Where no part moves much further than this, all count alike."""
_MOMENT = RATE // 4
_RAREST = 0.01
_LEAST_FITNESS = 0.1
_KEYS_LOOKED_AT = 14
_CONDITIONS = 3
_MOST_VALUES = 5
_BRIEF = RATE // 8
"""Frames. A value that lasts no longer may be missing from another performance."""


def _turning_points(reading: Reading) -> list[int]:
    """Find the reading's ends and local extremes, as indices into its letters. All count if values have no order."""
    letters, last = reading.letters, len(reading.letters) - 1
    if not reading.key.ordered:
        return list(range(last + 1))
    return [
        place
        for place, letter in enumerate(letters)
        if place in (0, last) or (letter - letters[place - 1]) * (letters[place + 1] - letter) < 0
    ]


def _progression(reading: Reading) -> str:
    """Write the reading's values in order. Brief and intermediate ones are marked as optional."""
    lengths, turns = np.diff(reading.starts, append=len(reading.frames)), _turning_points(reading)
    words = []
    for place, letter in enumerate(reading.letters):
        needed = place in (0, len(lengths) - 1) or (place in turns and (reading.key.ordered or lengths[place] > _BRIEF))
        words.append(reading.key.values[letter] + "?" * (not needed))
    return f"{reading.key.name}: {' '.join(words)}"


def _shortened(reading: Reading) -> Reading:
    """Cut a reading to its first few values, so that repeated motion is described by its first cycle."""
    if len(reading.letters) <= _MOST_VALUES:
        return reading
    return Reading(reading.key, reading.frames[: reading.starts[_MOST_VALUES]])


def _rarities(snapshot: Snapshot, reading: Reading) -> Floats:
    """Score each value by its rarity in the library, reduced if the reading has it only briefly and 0 if never."""
    counts = np.bincount(reading.frames, minlength=len(reading.key.values))
    held = np.minimum(counts / min(_MOMENT, len(reading.frames)), 1)
    rarities: Floats = held * -np.log(np.maximum(usual_shares(snapshot, reading.key), _RAREST))
    return rarities


def _state(snapshot: Snapshot, reading: Reading) -> str:
    """Write the reading's rarest value as a pattern."""
    key = reading.key
    letter = int(_rarities(snapshot, reading).argmax())
    if key.values == SWITCH:
        return key.name if letter else f"not {key.name}"
    return f"{key.name}: {key.values[letter]}"


def _fitness(reading: Reading) -> float:
    """Score from 0 to 1 how much of the range a reading's progression covers."""
    short = _shortened(reading)
    if len(short.letters) < 3:
        return 0.0
    lengths = np.diff(short.starts, append=len(short.frames))
    covered = len(short.frames) - int(np.maximum(lengths[[0, -1]] - LEAD, 0).sum())
    return covered / len(reading.frames) * (1 if short is reading else 0.7)


def _inner(reading: Reading) -> slice:
    """The frames that an occurrence of the reading's progression is sure to cover."""
    short = _shortened(reading)
    return slice(max(int(short.starts[1]) - LEAD, 0), min(int(short.starts[-1]) + LEAD, len(short.frames)))


def _activity(body: Body) -> dict[str, float]:
    """Score from 0 to 1 how far each part moves, compared with the one that moves most."""
    movement = Movement(body)
    reach = {part: float(length(np.ptp(movement.pose[:, JOINT[end]], axis=0))) for part, end in _ENDS.items()}
    travel = float(length(movement.velocity[:, :2]).mean())
    reach["root"] = 2 * float(np.ptp(movement.centre[:, 2])) + 0.6 * min(travel, 2)
    return {part: (each + _IDLE) / (max(reach.values()) + _IDLE) for part, each in reach.items()}


def _is_offered(key: Key) -> bool:
    family = family_of(key)
    return family is RELATION_FAMILY or family not in FAMILIES or key.name.partition(".")[0] in _PLAIN_KEYS


def _salience(snapshot: Snapshot, reading: Reading, activity: dict[str, float]) -> float:
    """Score a reading by the rarity of its rarest lasting value, and by how much its body part moves."""
    key = reading.key
    rarity = float(_rarities(snapshot, reading).max())
    parts = key.parts | {"root"} if key.name == "support" else key.parts
    return rarity * max(activity[part] for part in parts) ** 2 / (1 + 0.1 * len(key.parts))


def _ranked(snapshot: Snapshot, readings: Iterable[Reading], activity: dict[str, float], count: int) -> list[Reading]:
    """Return the `count` most salient readings, with only the better side of a key that has two."""
    best: dict[str, Reading] = {}
    for reading in sorted(readings, key=lambda each: -_salience(snapshot, each, activity)):
        best.setdefault(reading.key.name.partition(".")[0], reading)
    return list(best.values())[:count]


def _held_states(snapshot: Snapshot, readings: Sequence[Reading]) -> str:
    """Write the combination of values that these keys hold for longest, weighted by rarity."""
    rarity = -np.sum([np.log(usual_shares(snapshot, each.key))[each.frames] for each in readings], axis=0)
    words, places = np.unique([each.frames for each in readings], axis=1, return_inverse=True)
    word = words[:, np.bincount(places.ravel(), rarity).argmax()]
    return " and ".join(_state(snapshot, Reading(each.key, word[row : row + 1])) for row, each in enumerate(readings))


def _effort(body: Body, first: int, lead: Reading) -> list[str]:
    """Write a condition that the leading limb's weight is strong, if it is. This tells a kick from a step up."""
    part, _, side = lead.key.part.partition(".")
    key = KEYS.get({"arm": "hand", "leg": "foot"}.get(part, "") + f"_weight.{side}")
    if key is None:
        return []
    letters = read_keys(body, first, body.frames - 1, [key])[0].frames[_inner(lead)]
    return [f"{key.name}: strong"] * int((letters == key.values.index("strong")).sum() >= _MOMENT)


def describe(snapshot: Snapshot, body: Body, start: float, end: float, parts: Sequence[str] = ()) -> str:
    """Write a pattern that finds `body` from `start` to `end` seconds, and motion like it.

    It has the most salient progression of one key's values, and the most salient states that hold during it.
    """
    context, allowed = context_of(body, start, end), single_parts(parts)
    first, last = context.frame(start), context.frame(max(start, end))
    activity = _activity(context.cut(first, last))
    keys = [key for key in KEYS.values() if key.parts <= allowed and _is_offered(key)]
    salient = _ranked(snapshot, read_keys(context, first, last, keys), activity, _KEYS_LOOKED_AT)
    lead = max(salient, key=lambda each: _fitness(each) ** 0.5 * _salience(snapshot, each, activity))
    if _fitness(lead) < _LEAST_FITNESS:
        return _held_states(snapshot, salient[: _CONDITIONS + 1])
    during = (Reading(each.key, each.frames[_inner(lead)]) for each in salient if each is not lead)
    conditions = (_state(snapshot, each) for each in _ranked(snapshot, during, activity, _CONDITIONS))
    return " with ".join([_progression(_shortened(lead)), *conditions, *_effort(context, first, lead)])
