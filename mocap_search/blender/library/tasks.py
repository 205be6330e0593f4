"""Read what the panel shows of libraries, in the child process."""

import contextlib
import re
from collections import defaultdict
from dataclasses import astuple, dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath

from ... import formats
from ...errors import MocapError
from ...library import current_snapshot
from ...library_internals import file_warnings, pending_changes, private_notice, recent_searches, refused_files
from ...motion import Take
from ...queries import Hit
from ...queries.browse.naming import given_name
from ...store.database.sidecar import NotIndexed
from ...store.database.tags import Tag
from ..runtime.codec import open_library


@dataclass(frozen=True)
class FileProblem:
    library: Path
    file: str
    reason: str

    def rate_remedy(self) -> tuple[str, dict[str, object]] | None:
        """If the reason suggests another frame rate, return the operator and the properties that set it."""
        rate = re.search(r"true rate may be about ([\d.]+) fps", self.reason)
        return rate and ("correct_rate", {"library": str(self.library), "path": self.file, "fps": float(rate[1])})


@dataclass
class Summary:
    takes: int = 0
    seconds: float = 0.0
    changed: int = 0
    """Files that are new, changed or gone since the last update."""
    unindexed: int = 0
    refused: tuple[FileProblem, ...] = ()
    warnings: tuple[FileProblem, ...] = ()
    problems: tuple[str, ...] = ()
    """Why a library can't be read."""
    folders: tuple[str, ...] = ()
    rates: tuple[tuple[Path, str, float], ...] = ()
    """The corrected frame rates, each with its library and its file or folder."""
    bodies: frozenset[str] = frozenset()
    """The kinds of body that have takes."""


def summarise(paths: tuple[Path, ...], open_file: Path | None = None) -> Summary:
    """Summarise libraries. Changes to `open_file` are not counted: it was indexed from memory, not from disk."""
    known = Summary()
    for path in paths:
        try:
            library = open_library(path)
            info, snapshot = library.info(), current_snapshot(library)
            known.takes, known.seconds = known.takes + info.takes, known.seconds + info.seconds
            known.rates += tuple((path, name, fps) for name, fps in library.rates.items())
            known.refused += tuple(FileProblem(path, each.file, each.reason) for each in refused_files(library))
            known.warnings += tuple(FileProblem(path, each.file, each.reason) for each in file_warnings(library))
            known.bodies |= frozenset(snapshot.kinds)
            homes = {file.rpartition("/")[0] for view in snapshot.views() for file in view.paths}
            folders = {str(folder) for home in homes for folder in PurePosixPath(home, "take").parents[:-1]}
            known.folders = tuple(sorted({*known.folders, *folders}))
            if path != open_file:
                known.changed += sum(astuple(pending_changes(library)))
        except NotIndexed:
            known.unindexed += 1
        except MocapError as error:
            known.problems += (str(error),)
    return known


@dataclass(frozen=True)
class UserData:
    """The tags, saved searches and templates of some libraries."""

    tags: dict[tuple[str, str, str], list[Tag]] = field(default_factory=dict)
    """By library, file and take."""
    searches: list[tuple[Path, str]] = field(default_factory=list)
    recent: list[tuple[Path, str]] = field(default_factory=list)
    templates: list[tuple[Path, str]] = field(default_factory=list)
    private: list[Path] = field(default_factory=list)
    """The libraries whose changes go to a private copy of their sidecar."""

    def on(self, hit: Hit, kind: str) -> list[Tag]:
        held = self.tags.get((hit.library, hit.file, hit.take), ())
        return [tag for tag in held if tag.kind == kind and tag.touches(hit.file, hit.take, hit.start, hit.end)]

    def name_of(self, hit: Hit, default: str) -> str:
        """Return the name of the named range that covers most of the hit, or else `default`."""
        return given_name(self.on(hit, "name"), hit) or default

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(sorted({tag.text for held in self.tags.values() for tag in held} - {""}, key=str.casefold))


def read_user_data(paths: tuple[Path, ...]) -> UserData:
    data = UserData(defaultdict(list))
    for path in paths:
        library = open_library(path)
        with contextlib.suppress(MocapError):  # The summary says what is wrong with a library.
            data.private.extend([path] if private_notice(library) else [])
            for tag in library.tags:
                data.tags[str(path), tag.file, tag.take].append(tag)
            data.searches.extend((path, name) for name in library.searches.names())
            data.recent.extend((path, name) for name in recent_searches(library).names())
            data.templates.extend((path, name) for name in library.templates.names())
    return data


def take_with_map(library: Path, file: str, name: str) -> tuple[Take, dict[str, str]]:
    """Read a take from its file, even one that indexing refused, with the library's bone map corrections."""
    takes = formats.read(library / file if library.is_dir() else library)
    take = next((take for take in takes if take.name == name), takes[0])
    return take, open_library(library).bone_map(take.skeleton)
