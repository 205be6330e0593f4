"""Comparing and storing the names of files, folders and takes."""

import unicodedata
from collections.abc import Collection, Iterable

from .errors import unknown


def name_key(name: str) -> str:
    """Return the form in which a typed name is compared with a stored one.

    Letter case, the kind of slash and Unicode composition (macOS stores an accent as a character of its own) make no
    difference.

    >>> name_key("Day1\\\\Cafe\\u0301.BVH") == name_key("day1/caf\\u00e9.bvh")
    True
    """
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold()).replace("\\", "/")


def printable(text: str) -> str:
    """Put "?" for each byte of a file name that was not valid Unicode, which SQLite and terminals refuse."""
    return text.encode(errors="replace").decode()


def matching(typed: str, names: Iterable[str]) -> list[str]:
    """Find the `names` that `typed` may mean: itself, else those in the same letter case, else any by `name_key`."""
    key = name_key(typed)
    alike = [name for name in names if name_key(name) == key]
    if typed in alike:
        return [typed]
    composed = unicodedata.normalize("NFC", typed)
    return [name for name in alike if unicodedata.normalize("NFC", name) == composed] or alike


def stored_name(what: str, typed: str, names: Collection[str]) -> str:
    """Find the one of `names` that `typed` means, or raise MocapError. `what` is their kind, such as "take"."""
    if len(found := matching(typed, names)) != 1:
        raise unknown(what, typed, found or names)
    return found[0]
