"""A library's pairs of performers."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

from ..errors import MocapError
from ..library_reader import LibraryReader
from ..pairs import partners
from ..queries import Hit
from ..retrieval.fingerprints import Fingerprints
from ..store.database import links
from ..store.snapshot import Snapshot

NamedTake = Hit | str | os.PathLike[str] | tuple[str, str]


@dataclass(frozen=True)
class Pair:
    """Two takes that are the performers of one scene. They share their times."""

    file: str
    take: str
    partner_file: str
    partner_take: str
    linked: bool
    """The user linked them. Otherwise they were found from their names and motion."""


class Pairs:
    """The takes that belong together. A take is named by a hit, by its file, or as `(file, take)`.

    >>> library.pairs.link("kick.bvh", "jump.bvh")
    >>> library.pairs.partner(hit).file
    'jump.bvh'
    >>> library.pairs.unlink(hit)
    >>> list(library.pairs)
    []
    """

    def __init__(self, library: LibraryReader) -> None:
        self._library = library

    def __iter__(self) -> Iterator[Pair]:
        """Iterate over the pairs, in the order of their files."""

        def listed(snapshot: Snapshot) -> list[Pair]:
            paths, names = snapshot.paths, snapshot.names
            return [
                Pair(paths[one], names[one], paths[other.number], names[other.number], other.linked)
                for one, other in sorted(partners(snapshot).items())
                if one < other.number
            ]

        return iter(self._library.with_snapshot(listed))

    def partner(self, hit: Hit) -> Hit | None:
        """Return the same seconds of the partner's take, mirrored if the hit is. None if it has no partner."""

        def found(snapshot: Snapshot) -> Hit | None:
            view, number = self._library.find(snapshot, hit.file, hit.take)
            if view.kind != snapshot.kind or (partner := partners(snapshot).get(number)) is None:
                return None
            take = snapshot.takes[partner.number]
            start, end = (min(time, take.seconds) for time in (hit.start, hit.end))
            return Fingerprints(snapshot).added(
                Hit(hit.library, take.path, take.name, start, end, hit.score, hit.mirrored)
            )

        if not isinstance(hit, Hit):
            raise MocapError(f"A partner is found for a hit of a search, and {hit!r} is not one.")
        return self._library.with_snapshot(found)

    def link(self, one: NamedTake, other: NamedTake) -> None:
        """Make two takes partners, in place of any that they had."""

        def store(snapshot: Snapshot) -> None:
            first, second = self._number(snapshot, one), self._number(snapshot, other)
            if first == second:
                raise MocapError(f"{snapshot.paths[first]} cannot be its own partner. Name two different takes.")
            _decide(snapshot, first, second, holds=True)

        self._library.with_snapshot(store)

    def unlink(self, one: NamedTake) -> None:
        """Part a take from its partner, if it has one. They stay apart until they are linked again."""

        def store(snapshot: Snapshot) -> None:
            number = self._number(snapshot, one)
            if partner := partners(snapshot).get(number):
                _decide(snapshot, number, partner.number, holds=False)

        self._library.with_snapshot(store)

    def _number(self, snapshot: Snapshot, named: NamedTake) -> int:
        match named:
            case Hit(library, file, take):
                if os.path.normcase(library) != os.path.normcase(self._library.path):
                    raise MocapError(f"{file} is in another library, {library}. Partners must be in the same one.")
                return self._library.number(snapshot, file, take)
            case (str(file), str(take)):
                return self._library.number(snapshot, file, take)
            case str() | os.PathLike():
                file = self._library.stored_path(snapshot, os.fspath(named))
                takes = [view.names[number] for view, number in self._library.takes_in(snapshot, file)]
                if len(takes) == 1:
                    return self._library.number(snapshot, file, takes[0])
                if takes:
                    raise MocapError(f"{file} has several takes. Name one of them: {', '.join(takes[:20])}.")
                raise MocapError(f"The index of {self._library.path} has no file {file}. Check the name, or index it.")
        raise MocapError(f"{named!r} names no take. Give a hit, a file, or a file and a take's name.")


def _decide(snapshot: Snapshot, one: int, other: int, *, holds: bool) -> None:
    with snapshot.sidecar.writing() as connection:
        links.add(connection, snapshot.takes[one], snapshot.takes[other], holds=holds)
