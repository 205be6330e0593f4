"""Bringing a sidecar up to date with its library. Every step is a transaction, so a kill loses only time."""

import threading
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ... import formats
from ...errors import MocapError
from ...names import printable
from ..database import locations, rates, records, repair, sources, tag_tracking, tags
from ..database.rates import Rates
from ..database.records import FileRecord
from ..database.sidecar import NotIndexed, Sidecar
from . import writing
from .ingest import IngestedTake, IngestResult, Job
from .plan import BoneMaps, Source, make_plan, recipe_for

Progress = Callable[[int, int, str], None]
"""A callback `progress(done, total, name)`, where `name` is that of the latest item."""
Ingest = Callable[[Mapping[str, Job]], Generator[tuple[str, IngestResult] | None]]
"""Yields each job's key and result as it is done, and None while waiting. Closing it ends the work."""

_SECONDS_BETWEEN_COMMITS = 0.5


@dataclass(frozen=True)
class Problem:
    """A warning about a file, or the reason why it was refused."""

    file: str
    """Relative to the library."""
    reason: str


@dataclass
class Report:
    """What an update did, in counts of files. A refused file is in none of the counts."""

    added: int = 0
    updated: int = 0
    removed: int = 0
    unchanged: int = 0
    """This includes files that were only renamed."""
    refused: list[Problem] = field(default_factory=list)
    """All files that cannot be searched, not only those that were read this time."""
    warnings: list[Problem] = field(default_factory=list)
    cancelled: bool = False


def stored(sidecar: Sidecar) -> tuple[dict[str, FileRecord], BoneMaps, Rates]:
    """Read the sidecar's files, and the user's corrections to bone maps and frame rates. All are empty if it is new."""
    with suppress(NotIndexed), sidecar.reading() as connection:
        return records.files(connection), records.bone_maps(connection), rates.stored(connection)
    return {}, {}, Rates()


def update(
    sidecar: Sidecar,
    ingest: Ingest,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    saved_copy: Path | None = None,
    amc_fps: float | None = None,
    finish: Callable[[Sidecar, threading.Event | None, int | None], None] | None = None,
    jobs: int | None = None,
) -> Report:
    """Bring a sidecar up to date, reading files with `ingest`. See `Library.update` and `update_from`.

    `finish(sidecar, cancel, jobs)` builds what spans the library, unless so little has changed that a search does it
    quickly.
    """
    report = Report()
    listing = _list(sidecar, saved_copy, report)
    with sidecar.sole_updater():
        if notice := repair.mend(sidecar):
            report.warnings.append(Problem(sidecar.path.name, notice))
        known, bone_maps, old_rates = stored(sidecar)
        plan = make_plan(listing, known, bone_maps, replace(old_rates, amc_fps=amc_fps or old_rates.amc_fps))
        if plan.gone or plan.moved or not known or plan.rates != old_rates:
            with sidecar.writing() as connection:
                tag_tracking.note_lengths(connection)
                writing.remove(connection, plan.gone)
                writing.move(connection, plan.moved)
                tag_tracking.follow_moves(connection, plan.moved, plan.edited)
                tag_tracking.note_lengths(connection)  # Again, under the new paths.
                rates.change(connection, old_rates, plan.rates)
            known = stored(sidecar)[0]
        report.removed = sum(file.reason is None for file in plan.gone)
        reading = _Reading(sidecar, known, bone_maps, plan.rates, report)
        if plan.to_read:
            reading.run(plan.to_read, ingest, progress, cancel)
        if finish and not report.cancelled and report.added + report.updated + report.removed > len(known) // 100:
            finish(sidecar, cancel, jobs)
        if not repair.is_sealed(sidecar):
            with sidecar.writing() as connection:
                tag_tracking.reattach(connection)
            repair.seal(sidecar)

    to_read = {source.path for source in plan.to_read}
    report.unchanged = sum(file.reason is None and path not in to_read for path, file in known.items())
    report.refused += [Problem(path, file.reason) for path, file in known.items() if file.reason]
    report.refused += [
        Problem(path, reason or "this link leads nowhere now, so what was indexed is kept. Connect its drive.")
        for path, reason in listing.unreachable.items()
        if reason or any(file == path or file.startswith(f"{path}/") for file in known)
    ]
    report.refused.sort(key=lambda problem: problem.file)
    report.warnings.sort(key=lambda problem: problem.file)
    return report


def _list(sidecar: Sidecar, saved_copy: Path | None, report: Report) -> sources.Listing:
    library = sidecar.library
    listing = sources.Listing({library.name: str(saved_copy)}) if saved_copy else sources.list_files(library)
    if not listing.files and not sidecar.exists():
        raise MocapError(f"{library} holds no motion files. Put takes in it ({', '.join(formats.SUFFIXES)}).")
    if not listing.files and not any(library.iterdir()):
        raise MocapError(
            f"{library} is empty, as a drive that is not connected would be, so its index was kept. "
            f"Connect the drive, or delete {sidecar.path} if the takes are gone for good."
        )
    for path in list(listing.files):
        if printable(path) != path or not locations.is_inside(path):
            report.refused.append(Problem(printable(path), "its name would not be valid on other systems. Rename it."))
            del listing.files[path]
    return listing


@dataclass
class _Reading:
    """Reads files into the sidecar, and keeps `known` and `report` in step."""

    sidecar: Sidecar
    known: dict[str, FileRecord]
    bone_maps: BoneMaps
    rates: Rates
    report: Report
    unsaved: list[tuple[FileRecord, list[IngestedTake]]] = field(default_factory=list)

    def run(
        self, files: list[Source], ingest: Ingest, progress: Progress | None, cancel: threading.Event | None
    ) -> None:
        by_path = {source.path: source for source in files}
        bone_maps = dict(self.bone_maps)
        jobs = {path: Job(each.file, each.companions, bone_maps, self.rates.of(path)) for path, each in by_path.items()}
        done, saved_at = 0, time.monotonic()
        with closing(ingest(jobs)) as results:
            try:
                for result in results:
                    if result:
                        self._accept(by_path[result[0]], result[1])
                        done += 1
                    if time.monotonic() - saved_at > _SECONDS_BETWEEN_COMMITS:
                        self._save()
                        saved_at = time.monotonic()
                    if result and progress:
                        progress(done, len(jobs), result[0])
                    if cancel and cancel.is_set() and done < len(jobs):
                        self.report.cancelled = True
                        break
            finally:
                self._save()

    def _accept(self, source: Source, result: IngestResult) -> None:
        before = self.known.get(source.path)
        was_indexed = before is not None and before.reason is None
        if result.transient and was_indexed:
            self.report.refused.append(Problem(source.path, f"{result.reason} What was indexed before is kept."))
            return
        record = FileRecord(
            source.path,
            "" if result.transient else result.content,
            source.size,
            source.stamp,
            source.companions,
            recipe_for(result.skeletons, self.bone_maps, source.path, self.rates),
            result.reason,
            tuple(result.warnings),
        )
        if record != before or result.takes:
            self.unsaved.append((record, result.takes))
        self.known[source.path] = record
        self.report.warnings += [Problem(source.path, warning) for warning in result.warnings]
        if result.reason is None:
            self.report.updated += was_indexed
            self.report.added += not was_indexed

    def _save(self) -> None:
        batch, self.unsaved = self.unsaved, []
        if batch:
            with self.sidecar.writing() as connection:
                paths = [record.path for record, _ in batch]
                offered = tags.stated_ranges(connection, paths)
                tag_tracking.note_lengths(connection)
                writing.put(connection, batch)
                tag_tracking.reattach(connection)
                # A stated range is added only once, so that the user can remove it for good.
                if (stated := tags.stated_ranges(connection, paths)).keys() != offered.keys():
                    tags.remove(connection, [offered[key][1] for key in offered.keys() - stated.keys()])
                    tags.add(connection, [stated[key] for key in stated if key not in offered])
