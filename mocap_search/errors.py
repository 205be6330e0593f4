"""The one error type that reaches users, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class MocapError(Exception):
    """Something the user can mend. The message names the file, the cause and the remedy."""


def unknown(what: str, name: str, known: Iterable[str]) -> MocapError:
    """The error for a name that is not among `known`, with the nearest ones."""
    names = list(known)
    if len(names) <= 8:
        return MocapError(f"Unknown {what} {name!r}. Use one of: {', '.join(names)}.")
    nearest = get_close_matches(name, names, n=3, cutoff=0.0)
    return MocapError(f"Unknown {what} {name!r}. The nearest are: {', '.join(nearest)}.")
