"""A library's saved and recent searches. Each embeds its motion, so it needs no other file."""

from .. import checks
from ..errors import MocapError
from ..library_reader import LibraryReader
from ..names import stored_name
from ..queries import Query, query_from_json, query_to_json
from ..store.database import saved

_RECENT_COUNT = 10


class Searches:
    """A library's saved searches, by name."""

    _kind = "search"

    def __init__(self, library: LibraryReader) -> None:
        self._library = library

    def names(self) -> list[str]:
        return sorted(saved.every(self._library.sidecar, self._kind), key=str.casefold)

    def load(self, name: str) -> Query:
        stored = saved.every(self._library.sidecar, self._kind)
        if not stored:
            raise MocapError("No search has been saved here yet.")
        return query_from_json(stored[stored_name("saved search", checks.text("name", name), stored)], None)

    def save(self, name: str, query: Query) -> None:
        """Save a query, replacing any other of that name."""
        if not isinstance(query, Query):
            raise MocapError(f"Only a query can be saved, such as Words('walk'), not {query!r}.")
        saved.put(self._library.sidecar, self._kind, name, query_to_json(query, body_of=self._library.to_body))

    def remove(self, name: str) -> None:
        saved.put(self._library.sidecar, self._kind, name, None)


class RecentSearches(Searches):
    """The last few searches, the latest first."""

    _kind = "recent search"

    def names(self) -> list[str]:
        return list(saved.every(self._library.sidecar, self._kind))[::-1]

    def save(self, name: str, query: Query) -> None:
        super().save(name, query)
        for old in self.names()[_RECENT_COUNT:]:
            self.remove(old)
