"""Copying another sidecar's takes into a library's, under the paths that their files have there."""

import os
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from ...errors import MocapError
from ..database import locations, records, repair, sources, tag_tracking
from ..database.rates import Rates
from ..database.records import FileRecord
from ..database.sidecar import Sidecar
from ..database.tag_tracking import TagRow
from . import writing
from .plan import BoneMaps, is_current, is_untouched
from .update import Report, stored

_FILES_A_COMMIT = 200
_FILES_THAT_VOTE = 50


@dataclass(frozen=True)
class Part:
    """An undamaged sidecar that covers some of a library's files."""

    sidecar: Sidecar
    prefix: str
    """What to put before its paths to make them the library's: a folder and `/`, or nothing."""
    files: dict[str, FileRecord]
    bone_maps: BoneMaps
    rates: Rates


def part_at(sidecar: Sidecar, library: Sidecar, listing: sources.Listing, *, is_loose: bool) -> Part:
    """Check a sidecar, and find the folder of the library that it covers.

    `is_loose` means that only the sidecar's file was named, so that folder is found from the files that it lists.
    """
    if not os.path.exists(named := sidecar.path if is_loose else sidecar.library):  # noqa: PTH110 - as in `require`.
        raise MocapError(f"{named} does not exist. Check its name, or connect its drive.")
    if sidecar.exists() and library.exists() and sidecar.path.samefile(library.path):
        raise MocapError(f"{sidecar.path} is the sidecar to merge into. Name the others.")
    repair.check(sidecar)
    files, bone_maps, rates = stored(sidecar)
    home, top = sources.folder_of(sidecar.library), sources.folder_of(library.library)
    inside = "".join(f"{name}/" for name in home.relative_to(top).parts) if home.is_relative_to(top) else None
    if inside is not None and (not is_loose or sidecar.path == locations.usual_sidecar(home)):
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
    """Tell whether the library has half of these files under any names, as after it has been rearranged."""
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
            if f"/{path}".endswith(f"/{record.path}") and describes(record, file):
                votes[path.removesuffix(record.path)] += 1
    return [prefix for prefix, count in votes.items() if count == max(votes.values()) >= len(voters) / 2]


def describes(record: FileRecord, file: str) -> bool:
    """Tell whether the file on the disk is the one that was recorded."""
    return bool(record.content) and (
        is_untouched(record, file) or record.content == sources.content(file, sources.companions_of(file))
    )


def copy_files(part: Part, library: Sidecar, listing: sources.Listing, report: Report) -> Iterator[str]:
    """Copy the part's takes, yielding each file's path. Where both have a file, the record that fits the disk wins."""
    ours, bone_maps, rates = stored(library)
    contents = {record.content for record in ours.values()}

    def merit(record: FileRecord) -> tuple[bool, bool, bool]:
        file = listing.files.get(record.path)
        return bool(file and describes(record, file)), record.reason is None, is_current(record, bone_maps, rates)

    def is_new(theirs: FileRecord) -> bool:
        if own := ours.get(theirs.path):
            return (own.content, own.recipe) != (theirs.content, theirs.recipe) and merit(theirs) > merit(own)
        return theirs.path in listing.files or theirs.content not in contents  # Else it has been renamed since.

    paths = list(part.files)
    for first in range(0, len(paths), _FILES_A_COMMIT):
        olds = paths[first : first + _FILES_A_COMMIT]
        batch = {old: replace(part.files[old], path=part.prefix + old) for old in olds}
        to_copy = {old: record for old, record in batch.items() if is_new(record)}
        if to_copy:
            with part.sidecar.reading() as source, library.writing() as connection:
                tag_tracking.note_lengths(connection)
                for old, record in to_copy.items():
                    writing.copy_takes(connection, source, old, record)
                tag_tracking.reattach(connection)
        for old, record in batch.items():
            if record.reason is None:
                was_indexed = record.path in ours and ours[record.path].reason is None
                report.added += old in to_copy and not was_indexed
                report.updated += old in to_copy and was_indexed
                report.unchanged += old not in to_copy
            yield record.path


def tag_rows(connection: sqlite3.Connection) -> list[TagRow]:
    """Read and check all tags, each with the length of its take if that is indexed."""
    query = """SELECT tags.rowid, tags.*, seconds FROM tags LEFT JOIN files USING (path, content)
        LEFT JOIN takes ON (takes.path, takes.place) = (files.path, tags.place) ORDER BY tags.rowid"""
    rows = [TagRow(*row) for row in connection.execute(query)]
    for row in rows:
        records.check_user_row("tags", row[1:-1])
        records.typed(row.seconds or 0.0, float)
    return rows


def add_tags(connection: sqlite3.Connection, rows: Iterable[TagRow]) -> None:
    """Add another sidecar's tags, on the frames that they were on. One that is here already is not added again."""
    lengths: dict[tuple[object, ...], float] = {}
    query = "SELECT path, content, place, seconds FROM files JOIN takes USING (path)"
    for path, content, place, seconds in connection.execute(query):
        lengths[path, content, place] = lengths[content, place] = seconds
    for row in rows:
        seconds = lengths.get((row.path, row.content, row.place)) or lengths.get((row.content, row.place))
        tag_tracking.write(connection, None, row.retimed(row.seconds, seconds) if seconds and row.seconds else row)
    tag_tracking.reattach(connection)
    same = "path, take, kind, text, round(start, 6), round(end, 6)"
    connection.execute(f"DELETE FROM tags WHERE rowid NOT IN (SELECT min(rowid) FROM tags GROUP BY {same})")
