"""The one error type that reaches users, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class MocapError(Exception):
    """A problem that the user can correct. The message names the file, the cause and the remedy.

    >>> from mocap_search import MocapError, read
    >>> try:
    ...     read("no such take.bvh")
    ... except MocapError as error:
    ...     print(error)
    no such take.bvh: there is no such file. Check the path.
    """


def unknown(what: str, name: str, known: Iterable[str]) -> MocapError:
    """Make the error for a `name` that is not `known`, listing the nearest. `what` is its kind, such as "take"."""
    names = list(known)
    if len(names) <= 8:
        return MocapError(f"Unknown {what} {name!r}. Use one of: {', '.join(names)}.")
    nearest = get_close_matches(name, names, n=3, cutoff=0.0)
    return MocapError(f"Unknown {what} {name!r}. The nearest are: {', '.join(nearest)}.")
