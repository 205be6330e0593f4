"""Reducing English words, and names such as `RunJump_02`, to stems that compare."""

import re
import unicodedata
from functools import lru_cache

Phrase = tuple[str, ...]
"""Stems in order."""

_IRREGULAR = {
    "bent": "bend", "boxing": "boxing", "crept": "creep", "drank": "drink", "fell": "fall", "feet": "foot",
    "got": "get", "lain": "lie", "lay": "lie", "laying": "lie", "lays": "lie", "leapt": "leap", "lie": "lie",
    "lies": "lie", "lying": "lie", "ran": "run", "sat": "sit", "shook": "shak", "snuck": "sneak", "spun": "spin",
    "stood": "stand", "swept": "sweep", "threw": "throw", "thrown": "throw",
}  # fmt: skip
_ENDING = re.compile(r"(?<=\w{3})(ing|ed|ly)$")
_PARTS = re.compile(r"[^\W\d_]+|\d+")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def split(text: str) -> list[str]:
    """Its words and numbers, in lower case and without accents."""
    bare = unicodedata.normalize(
        "NFC", re.sub(r"[\u0300-\u036f]|['\u2019]s\b", "", unicodedata.normalize("NFKD", text))
    )
    return _PARTS.findall(_HUMP.sub(" ", bare).casefold())


@lru_cache(maxsize=1 << 16)
def stem(word: str) -> str:
    """The same for `wave`, `waves`, `waved` and `waving`. It need not be a word."""
    if word in _IRREGULAR:
        return _IRREGULAR[word]
    if word.isdecimal():
        return word.lstrip("0") or "0"
    root = re.sub(r"(?<=\w\w[^s])s$", "", word)
    if ending := _ENDING.search(root):
        root = re.sub(r"([^lsfz])\1$", r"\1", root[: ending.start()])
    return re.sub(r"(?<=\w{3})y$", "i", re.sub(r"(?<=\w{3})e$", "", root))


def phrase(text: str) -> Phrase:
    """Return the stems of a text's words."""
    return tuple(map(stem, split(text)))


def is_slip(typed: str, meant: str) -> bool:
    """Whether one letter is wrong, missing, extra or swapped with the next.

    A wrong first letter is no slip, or `talk` would be `walk` and `lunch` `punch`.
    """
    same = next((place for place, pair in enumerate(zip(typed, meant, strict=False)) if pair[0] != pair[1]), None)
    if len(meant) < 3 or len(typed) < 3 or same is None:
        return len(meant) > 3 and abs(len(typed) - len(meant)) == 1
    ours, theirs = typed[same:], meant[same:]
    swapped = ours[1::-1] + ours[2:] == theirs
    return swapped or (same > 0 and (theirs in (ours[1:], theirs[0] + ours[1:]) or ours == theirs[1:]))
