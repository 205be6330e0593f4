"""Parse bone names into a side, a body part and other words."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from ...motion import Skeleton
from . import conventions

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[左右捩]|[^\W\dA-Za-z_左右捩]+")
_NUMBER = re.compile(r"[0-9]{1,9}")
_SPELT_SIDE = re.compile(r"(left|right)", re.IGNORECASE)


def _vocabulary() -> dict[str, frozenset[str]]:
    parts: dict[str, frozenset[str]] = {}
    for row in conventions.CONVENTIONS.values():
        for part, spellings in zip(conventions.PARTS, row.split(), strict=True):
            for word in spellings.lower().replace("_", "").split("/"):
                parts[word] = parts.get(word, frozenset()) | {part}
    return parts


_PARTS = _vocabulary()
_FINGERS = {word: finger for finger, words in conventions.FINGER_WORDS.items() for word in words.split()}
_SIDES = {word: side for side, words in conventions.SIDE_WORDS.items() for word in words.split()}
_DEFORM = frozenset(conventions.DEFORM_WORDS.split())
_HELPERS = frozenset(conventions.HELPER_WORDS.split())
_ENDS = frozenset(conventions.END_WORDS.split())
_TIPS = frozenset(conventions.TIP_WORDS.split())
_ANY_FINGER = frozenset(conventions.ANY_FINGER_WORDS.split())
_METACARPALS = frozenset(conventions.METACARPAL_WORDS.split())


@dataclass(frozen=True)
class Name:
    side: str
    """`L`, `R` or empty."""
    word: str
    """The word that a convention knows, if there is one."""
    finger: str
    extras: frozenset[str]
    """The words that are neither side nor part: a character's prefix, a layer, "twist"."""
    number: int | None = field(default=None, compare=False)
    """The first number after a word for a finger."""

    @property
    def parts(self) -> frozenset[str]:
        """The parts that some convention calls by this word."""
        return _PARTS.get(self.word, frozenset())

    @property
    def is_end(self) -> bool:
        return not _ENDS.isdisjoint(self.extras)

    @property
    def is_tip(self) -> bool:
        return self.is_end and self.extras & _ENDS <= _TIPS

    @property
    def is_finger(self) -> bool:
        """Whether it names a finger, even without saying which."""
        return bool(self.finger) or self.word in _ANY_FINGER or not _ANY_FINGER.isdisjoint(self.extras)

    @property
    def is_metacarpal(self) -> bool:
        return self.word in _METACARPALS or not _METACARPALS.isdisjoint(self.extras)

    @property
    def is_helper(self) -> bool:
        return not _HELPERS.isdisjoint(self.extras)

    @property
    def is_deform(self) -> bool:
        return not _DEFORM.isdisjoint(self.extras)


@lru_cache(maxsize=16384)
def read_name(name: str) -> Name:
    *spaces, plain = re.split(r"[:|]", unicodedata.normalize("NFKC", name))
    words = [part for word in _WORD.findall(_SPELT_SIDE.sub(r" \1 ", plain)) for part in _unglued(word.lower())]
    side = next((_SIDES[word] for word in reversed(words) if word in _SIDES), "")
    words = [word for word in words if word not in _SIDES]
    finger, number = _finger(plain.lower(), words)
    marks = [f"{space}:" for space in spaces[-1:]] + ["helper"] * plain.startswith("__")
    # The longest run of words that a convention knows, and the last of equals, since prefixes come first.
    for size in (3, 2, 1):
        for start in range(len(words) - size, -1, -1):
            if (word := "".join(words[start : start + size])) in _PARTS:
                return Name(side, word, finger, frozenset((*marks, *words[:start], *words[start + size :])), number)
    return Name(side, "", finger, frozenset((*marks, *words)), number)


def _finger(name: str, words: list[str]) -> tuple[str, int | None]:
    """Which finger the words name, and the first number after them."""
    said = [word for word in words if word in _FINGERS or word in _ANY_FINGER]
    if not said:
        return "", None
    digits = _NUMBER.search(name, name.find(said[0]))
    fingers = [_FINGERS[word] for word in said if word in _FINGERS]
    # In `thumb_mid` and `finger2_mid`, the middle is a joint.
    if fingers and (len(set(fingers)) > 1 or (digits and digits.start() < name.rfind(said[-1]))):
        fingers = [finger for finger in fingers if finger != "middle"]
    return (fingers[-1] if fingers else ""), (int(digits[0]) if digits else None)


def _unglued(word: str) -> list[str]:
    """Split a side's letter from a word, as in `lfemur` and `handl`."""
    if word not in _PARTS and word not in _FINGERS:
        for side, rest in ((word[0], word[1:]), (word[-1], word[:-1])):
            if side in "lr" and (rest in _PARTS or rest in _FINGERS):
                return [side, rest]
    return [word]


def stated_bones(skeleton: Skeleton) -> dict[str, int]:
    """Read the roles that a VRM file gives its bones, as role to bone index."""
    stated = {key: skeleton.names.index(name) for key, name in skeleton.stated_roles if name in skeleton.names}
    bones: dict[str, int] = {role: stated[role] for role in ("hips", "neck", "head") if role in stated}
    for side, word in (("L", "left"), ("R", "right")):
        keys = dict(conventions.VRM_KEYS)
        for finger, key in conventions.VRM_FINGERS.items():
            # A thumb starts at its metacarpal in VRM 1, and at its proximal bone before that.
            joints = [key + joint for joint in ("Metacarpal", "Proximal", "Intermediate", "Distal")]
            present = [joint for joint in joints if word + joint in stated]
            keys |= {f"{finger}{place}": joint for place, joint in enumerate(present[:3], start=1)}
        bones |= {f"{part}.{side}": stated[word + key] for part, key in keys.items() if word + key in stated}
    return bones
