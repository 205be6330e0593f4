"""Functions that searches run in the child process, besides the methods of `Library`."""

import contextlib
from typing import NamedTuple

from ...errors import MocapError
from ...library import Library
from ...library_internals import parse_words, recent_searches
from ...queries import Hit, Query


class Listed(NamedTuple):
    """A row of a list that no query gives."""

    hit: Hit
    name: str
    """Empty for the usual one."""
    note: str


def remember(library: Library, title: str, query: Query) -> None:
    with contextlib.suppress(MocapError):  # A search is still good if its library can't be written.
        recent_searches(library).save(title, query)


def load(library: Library, name: str, *, recent: bool) -> Query:
    return (recent_searches(library) if recent else library.searches).load(name)


def notes_on(library: Library, words: str, body: str) -> list[str]:
    return parse_words(library, words, body).notes
