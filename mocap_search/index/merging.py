"""Copying another sidecar's takes into a library's, under the paths that their files have there."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ..errors import MocapError
from . import places, repair, sources, store
from .plan import BoneMaps, is_current, is_untouched
from .rates import Rates
from .records import FileRecord
from .sidecar import Sidecar
from .update import Report, stored

_FILES_A_COMMIT = 200
_FILES_THAT_VOTE = 50


@dataclass(frozen=True)
class Part:
    """A sound sidecar of some of a library's files."""

    sidecar: Sidecar
    prefix: str
    """What its paths lack to be the library's: a folder and `/`, or nothing."""
    files: dict[str, FileRecord]
    bone_maps: BoneMaps
    rates: Rates


def part_at(path: Path, library: Sidecar, listing: sources.Listing) -> Part:
    """`path` is a sidecar, or a library that has one."""
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on some unreachable shares.
        raise MocapError(f"{path} does not exist. Check its name, or connect its drive.")
    is_library = path.is_dir() or places.is_blend(path)
    sidecar = Sidecar(path) if is_library else Sidecar(path.parent, path)
    if sidecar.exists() and library.exists() and sidecar.path.samefile(library.path):
        raise MocapError(f"{sidecar.path} is the sidecar to merge into. Name the others.")
    repair.check(sidecar)
    files, bone_maps, rates = stored(sidecar)
    home, top = sources.folder_of(sidecar.library), sources.folder_of(library.library)
    inside = "".join(f"{name}/" for name in home.relative_to(top).parts) if home.is_relative_to(top) else None
    if inside is not None and (is_library or path == places.usual_sidecar(home)):
        return Part(sidecar, inside, files, bone_maps, rates)
    usable = [record for record in files.values() if record.reason is None]
    found = _prefixes(usable, listing)
    if len(found) > 1 and inside not in found:
        folders = " and ".join(prefix or "./" for prefix in found[:2])
        raise MocapError(f"The takes of {sidecar.path} are in both {folders}. Put it in the one that it is about.")
    if not found and not _has_half_of(library, usable):
        raise MocapError(
            f"The takes of {sidecar.path} are not in {library.library}, and a sidecar holds only its own "
            "library's. Move or link their folder into it, or search both with --also."
        )
    prefix = next((each for each in found if each == inside), found[0] if found else "")
    return Part(sidecar, prefix, files, bone_maps, rates)


def _has_half_of(library: Sidecar, files: list[FileRecord]) -> bool:
    """Under any names: an old sidecar of a library that has been rearranged still has tags to give."""
    contents = {record.content for record in stored(library)[0].values()}
    return 2 * sum(record.content in contents for record in files) >= len(files)


def _prefixes(files: list[FileRecord], listing: sources.Listing) -> list[str]:
    """The folders of the library that hold the most of these files, and at least half, by name and content."""
    voters = files[:: -(-len(files) // _FILES_THAT_VOTE) or 1]
    by_name = defaultdict(list)
    for record in voters:
        by_name[PurePosixPath(record.path).name].append(record)
    votes: Counter[str] = Counter()
    for path, file in listing.files.items():
        for record in by_name.get(path.rpartition("/")[2], ()):
            if f"/{path}".endswith(f"/{record.path}") and _describes(record, file):
                votes[path.removesuffix(record.path)] += 1
    return [prefix for prefix, count in votes.items() if count == max(votes.values()) >= len(voters) / 2]


def _describes(record: FileRecord, file: str) -> bool:
    return bool(record.content) and (
        is_untouched(record, file) or record.content == sources.content(file, sources.companions_of(file))
    )


def copy_files(part: Part, library: Sidecar, listing: sources.Listing, report: Report) -> Iterator[str]:
    """Yields each of the part's files. Where both sidecars have one, what is true of the file on the disk stays."""
    ours, bone_maps, rates = stored(library)
    contents = {record.content for record in ours.values()}

    def worth(record: FileRecord) -> tuple[bool, bool, bool]:
        file = listing.files.get(record.path)
        return bool(file and _describes(record, file)), record.reason is None, is_current(record, bone_maps, rates)

    def is_news(theirs: FileRecord) -> bool:
        if own := ours.get(theirs.path):
            return (own.content, own.recipe) != (theirs.content, theirs.recipe) and worth(theirs) > worth(own)
        return theirs.path in listing.files or theirs.content not in contents  # Else it has been renamed since.

    paths = list(part.files)
    for first in range(0, len(paths), _FILES_A_COMMIT):
        olds = paths[first : first + _FILES_A_COMMIT]
        batch = {old: replace(part.files[old], path=part.prefix + old) for old in olds}
        news = {old: record for old, record in batch.items() if is_news(record)}
        with part.sidecar.reading() as source, library.writing() as connection:
            for old, record in news.items():
                store.copy_takes(connection, source, old, record)
        for old, record in batch.items():
            if record.reason is None:
                was_indexed = record.path in ours and ours[record.path].reason is None
                report.added += old in news and not was_indexed
                report.updated += old in news and was_indexed
                report.unchanged += old not in news
            yield record.path
