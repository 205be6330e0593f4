"""What an update has to do, found by comparing the library's files with the sidecar's records."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from ...body import BODY_VERSION
from ...formats import format_of
from ..database import sources
from ..database.rates import Rates
from ..database.records import FileRecord, Recipe

BoneMaps = Mapping[str, dict[str, str]]


@dataclass(frozen=True)
class Source:
    """A file as it is now."""

    path: str
    file: str
    companions: tuple[str, ...]
    stamp: str
    size: int


@dataclass
class Plan:
    """The files that an update keeps, moves, reads and removes."""

    kept: dict[str, FileRecord] = field(default_factory=dict)
    """The unchanged files, by path."""
    moved: dict[str, FileRecord] = field(default_factory=dict)
    """The same content under a new name or time: the new record, by its old path."""
    to_read: list[Source] = field(default_factory=list)
    edited: set[str] = field(default_factory=set)
    """The paths of those files to read whose content is new."""
    gone: list[FileRecord] = field(default_factory=list)
    rates: Rates = field(default_factory=Rates)
    """The corrected frame rates, with the new paths of files that moved."""


@dataclass(frozen=True)
class Changes:
    """Counts of new, changed and deleted files. It is true if there are any."""

    new: int
    changed: int
    gone: int

    def __bool__(self) -> bool:
        return bool(self.new or self.changed or self.gone)


def recipe_for(skeletons: Iterable[str], bone_maps: BoneMaps, path: str, rates: Rates) -> Recipe:
    maps = {skeleton: bone_maps.get(skeleton, {}) for skeleton in skeletons}
    # A new name can give an AMC file another rate.
    named = find(PurePath(path).stem) if (find := format_of(path).rate_in_name) else None
    return Recipe(BODY_VERSION, rates.of(path) or named, maps)


def is_current(record: FileRecord, bone_maps: BoneMaps, rates: Rates) -> bool:
    """Tell whether reading the same bytes again would give what is stored."""
    wanted = recipe_for(record.recipe.bone_maps, bone_maps, record.path, rates)
    return bool(record.content) and record.recipe == wanted


def is_untouched(record: FileRecord, file: str) -> bool:
    """Tell whether a file and its companions still have their recorded sizes and times."""
    # A file that was refused, or read with a warning, may have lacked a companion that has arrived since.
    companions = sources.companions_of(file) if record.reason or record.warnings else record.companions
    return record.stamp == sources.stamp(file, companions)


def count_changes(
    listing: sources.Listing, known: Mapping[str, FileRecord], bone_maps: BoneMaps, rates: Rates
) -> Changes:
    """Compare the files on disk with the `known` records, by sizes and times alone."""
    present = [(known[path], file) for path, file in listing.files.items() if path in known]
    return Changes(
        new=len(listing.files) - len(present),
        changed=sum(not (is_untouched(old, file) and is_current(old, bone_maps, rates)) for old, file in present),
        gone=sum(path not in listing.files and not listing.hides(path) for path in known),
    )


def _look_at(path: str, file: str) -> Source:
    companions = sources.companions_of(file)
    size = os.path.getsize(file) if os.path.exists(file) else 0  # noqa: PTH110, PTH202
    return Source(path, file, companions, sources.stamp(file, companions), size)


def make_plan(listing: sources.Listing, known: Mapping[str, FileRecord], bone_maps: BoneMaps, rates: Rates) -> Plan:
    plan = Plan()
    changed = []
    for path, file in listing.files.items():
        record = known.get(path)
        if record and is_untouched(record, file):
            plan.kept[path] = record
        else:
            changed.append(_look_at(path, file))
    if listing.unreachable:
        plan.kept |= {path: record for path, record in known.items() if listing.hides(path)}

    # A moved file keeps its size, so only files with the size of an unmatched record are hashed.
    loose = {path: record for path, record in known.items() if path not in plan.kept}
    sizes = {record.size for record in loose.values()}
    contents = {
        source.path: sources.content(source.file, source.companions) for source in changed if source.size in sizes
    }
    by_content = defaultdict(list)
    for path, record in loose.items():
        if record.content and contents.get(path) != record.content:
            by_content[record.content, PurePath(path).suffix.lower()].append(record)
    for source in changed:
        content, record = contents.get(source.path), loose.get(source.path)
        if not (record and content and record.content == content):
            twins = by_content.get((content or "", PurePath(source.path).suffix.lower()))
            record = twins.pop(0) if twins else None
        if record:
            plan.moved[record.path] = replace(
                record, path=source.path, stamp=source.stamp, companions=source.companions
            )
        else:
            plan.to_read.append(source)

    plan.edited = {source.path for source in plan.to_read}
    moves = {old: record.path for old, record in plan.moved.items()}
    plan.rates = rates.after_moves(moves, listing.files, plan.edited)
    plan.to_read += [
        _look_at(record.path, listing.files[record.path])
        for record in (*plan.kept.values(), *plan.moved.values())
        if record.path in listing.files and not is_current(record, bone_maps, plan.rates)
    ]
    taken = {record.path for record in plan.moved.values()}
    plan.gone = [
        record
        for path, record in loose.items()
        if path not in plan.moved and (path not in listing.files or path in taken)
    ]
    return plan
