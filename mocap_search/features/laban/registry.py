"""The registry of keys: the built-in ones, the relational features as two-valued keys, and those that scripts add."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bools, Floats
from ...body.body import Body, other_side
from ...errors import MocapError, unknown
from .. import relational
from ..parts import both_sides, single_parts
from ..pattern_presets import PRESETS
from .body_keys import PROXIMITY, SEGMENTS, WHOLE_BODY
from .effort_keys import BODY_EFFORT, EFFORT_WORDS, SEGMENT_EFFORT
from .key import MOST_VALUES, Key
from .movement import Movement
from .shape_keys import SHAPE

KEYS_VERSION = 3
SWITCH = ("off", "on")
"""The values of a relational feature."""
KEYWORDS = (
    *("and", "or", "not", "either", "mirrored", "then", "no"),
    *("within", "with", "without", "during", "for", "at", "times"),
)
"""The words of the pattern language, which can name no key or value."""


@dataclass(frozen=True, eq=False)
class Family:
    """Keys that are computed and stored together."""

    name: str
    keys: tuple[Key, ...]
    version: int | None = KEYS_VERSION
    """None if the values are not to be stored."""


def _relation(feature: relational.Feature, movement: Movement) -> Bools:
    return relational.evaluate(movement.body, [feature])[:, 0]


def _relation_key(feature: relational.Feature) -> Key:
    right = relational.FEATURES[relational.BIT[re.sub(r"\.L$", ".R", feature.name)]]
    return Key(feature.name, feature.part, SWITCH, partial(_relation, right), steady=False)


RELATION_FAMILY = Family("relations", tuple(map(_relation_key, relational.FEATURES)))
DETAIL_FAMILIES = (Family("proximity keys", PROXIMITY), Family("segment effort keys", SEGMENT_EFFORT), RELATION_FAMILY)
"""Families that are used only when the user names them, and never chosen automatically."""
FAMILIES = (
    Family("body keys", WHOLE_BODY),
    Family("segment keys", SEGMENTS),
    Family("effort keys", BODY_EFFORT),
    Family("shape keys", SHAPE),
    *DETAIL_FAMILIES,
)
_FAMILY = {key.name: family for family in FAMILIES for key in family.keys}
KEYS = {key.name: key for family in _FAMILY.values() for key in family.keys}
_BUILT_IN = frozenset(KEYS)
_WORD = r"[A-Za-z][A-Za-z0-9_]*"


def key_named(name: str) -> Key:
    """Look up a key by name, or raise MocapError with the nearest names."""
    if name not in KEYS:
        raise unknown("key", name, KEYS)
    return KEYS[name]


def family_of(key: Key) -> Family:
    """Return the family with which a key is computed and stored."""
    return _FAMILY[key.name]


def twin(key: Key) -> Key:
    """Return the same key for the other side of the body."""
    return KEYS[other_side(key.name)]


def _measured(name: str, measure: Callable[[Body], ArrayLike], movement: Movement) -> Floats:
    try:
        numbers = np.asarray(measure(movement.body), dtype=np.float64)
    except Exception as error:
        raise MocapError(f"The function of {name!r} failed with {error!r}. Mend it, and register it again.") from error
    if numbers.shape != (movement.body.frames,) or not np.isfinite(numbers).all():
        raise MocapError(f"The function of {name!r} must give one finite number for each frame of the Body.")
    return numbers


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _register(key: Key, measure: object, version: int | None) -> None:
    if not isinstance(key.name, str) or not re.fullmatch(rf"{_WORD}(\.R)?", key.name):
        raise MocapError(f"{key.name!r} cannot name a key. Use letters, digits and _, and .R to get both sides.")
    if key.name in (*_BUILT_IN, *KEYWORDS, *EFFORT_WORDS, *PRESETS):
        raise MocapError(f"The name {key.name!r} is taken. Choose another.")
    if not callable(measure):
        raise MocapError(f"{key.name!r} needs a function from a Body to a number for each frame.")
    if version is not None and not (isinstance(version, int) and 0 <= version < 1 << 31):
        raise MocapError(f"The version of {key.name!r} must be a whole number from 0 up, not {version!r}.")
    # The alphabet is part of the name under which values are stored, so that changing it never shows stale ones.
    family = Family(f"{key.name} {' '.join(map(str, (*key.values, *key.edges)))}", both_sides(key), version)
    for each in family.keys:
        KEYS[each.name], _FAMILY[each.name] = each, family


def _part(parts: Sequence[str]) -> str:
    return "+".join(sorted(single_parts([parts] if isinstance(parts, str) else parts)))


def register_key(
    name: str,
    measure: Callable[[Body], ArrayLike],
    values: Sequence[str],
    edges: Sequence[float] = (),
    *,
    parts: Sequence[str] = (),
    version: int | None = None,
) -> None:
    """Add a motion key for patterns and the method `keys`. It replaces a registered key of the same name.

    `measure(body)` gives one number per frame, (frames,), which the ascending `edges` divide into `values`. Without
    edges, it gives indices into `values`. A name that ends in `.R` also makes the `.L` key. `parts` are the body parts
    that it describes. With a `version`, the sidecar stores the values until that changes.

    >>> from mocap_search import Pattern, register_key
    >>> register_key("hip_level", lambda body: body["hips"][:, 2], ["low", "middle", "high"], [0.6, 1.1])
    >>> query = Pattern("hip_level: middle low middle")
    """
    names, cuts = tuple(values), tuple(edges)
    words = all(isinstance(value, str) and re.fullmatch(_WORD, value) and value not in KEYWORDS for value in names)
    if isinstance(values, str) or not words or not 2 <= len(set(names)) == len(names) <= MOST_VALUES:
        raise MocapError(f"{name!r} needs from 2 to {MOST_VALUES} different values, each one word and no keyword.")
    if cuts and (
        len(cuts) != len(names) - 1 or not all(map(_is_number, cuts)) or any(a >= b for a, b in pairwise(cuts))
    ):
        raise MocapError(f"{name!r} needs {len(names) - 1} ascending edges between its {len(names)} values.")

    def checked(movement: Movement) -> Floats:
        numbers = _measured(name, measure, movement)
        if not cuts and not np.isin(numbers, np.arange(len(names))).all():
            raise MocapError(f"The function of {name!r} must give whole numbers under {len(names)}. Or give edges.")
        return numbers

    _register(Key(name, _part(parts), names, checked, tuple(map(float, cuts))), measure, version)


def register_feature(
    name: str,
    measure: Callable[[Body], ArrayLike],
    *,
    on: float = 0.5,
    hold: float | None = None,
    parts: Sequence[str] = (),
    version: int | None = None,
) -> None:
    """Add a relational feature, which is true from when `measure` reaches `on` until it falls under `hold`.

    If `hold` is above `on`, it is true from when `measure` falls to `on` until it passes `hold`. A measure may also
    give True and False. The other arguments are those of `register_key`.

    >>> from mocap_search import Pattern, register_feature
    >>> register_feature("hand_over_head.R", lambda body: body["wrist.R"][:, 2] > body["head_top"][:, 2])
    >>> query = Pattern("hand_over_head.L for 1s")
    """
    held = on if hold is None else hold
    if not (_is_number(on) and _is_number(held)):
        raise MocapError(f"'on' and 'hold' of {name!r} must be numbers.")
    sign = 1 if held <= on else -1

    def switched(movement: Movement) -> Bools:
        numbers = sign * _measured(name, measure, movement)
        return relational.hysteresis(numbers >= sign * on, numbers >= sign * held)

    _register(Key(name, _part(parts), SWITCH, switched, steady=False), measure, version)
