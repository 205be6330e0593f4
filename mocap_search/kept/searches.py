"""A library's saved and recent searches. Each embeds its motion, so it needs no other file."""

from collections.abc import Callable
from pathlib import Path

from ..body import Body
from ..errors import MocapError, unknown
from ..index import saved
from ..index.sidecar import Sidecar
from ..motion import Take
from ..search import Query, query_from_json, query_to_json

_SAVED, _RECENT = "search", "recent search"
_RECENT_COUNT = 10


def _refuse_file(path: Path) -> list[Take]:
    raise MocapError(f"This saved search names the file {path}, and a sidecar may not. Remove the search.")


class Searches:
    def __init__(self, sidecar: Sidecar, to_body: Callable[[Take], Body]) -> None:
        self._sidecar, self._to_body = sidecar, to_body

    def names(self, *, recent: bool = False) -> list[str]:
        """The saved ones by name, or the recent ones with the latest first."""
        names = list(saved.every(self._sidecar, _RECENT if recent else _SAVED))
        return names[::-1] if recent else sorted(names, key=str.casefold)

    def load(self, name: str, *, recent: bool = False) -> Query:
        stored = saved.every(self._sidecar, _RECENT if recent else _SAVED)
        if name not in stored:
            raise unknown("saved search", name, stored) if stored else MocapError("No search has been saved here yet.")
        return query_from_json(stored[name], read=_refuse_file)

    def save(self, name: str, query: Query, *, recent: bool = False) -> None:
        """In place of any other of that name. Only the latest recent ones are kept."""
        saved.put(self._sidecar, _RECENT if recent else _SAVED, name, query_to_json(query, body_of=self._to_body))
        for old in self.names(recent=True)[_RECENT_COUNT:] if recent else ():
            saved.put(self._sidecar, _RECENT, old, None)

    def remove(self, name: str) -> None:
        saved.put(self._sidecar, _SAVED, name, None)
