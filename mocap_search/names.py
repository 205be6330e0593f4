"""Comparing and storing the names of files, folders and takes."""

import unicodedata


def name_key(name: str) -> str:
    """The form in which a typed name is compared with a stored one.

    Letter case, the kind of slash and Unicode composition (macOS stores an accent as a character of its own) make no
    difference.

    >>> name_key("Day1\\\\Cafe\\u0301.BVH") == name_key("day1/caf\\u00e9.bvh")
    True
    """
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold()).replace("\\", "/")


def printable(text: str) -> str:
    """`text` with "?" for each byte of a file name that was not valid Unicode, which SQLite and terminals refuse."""
    return text.encode(errors="replace").decode()
