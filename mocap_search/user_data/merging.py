"""Merging sidecars. Where two disagree about something that a user made, both versions are kept."""

import itertools
import json
import os
import re
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import MocapError
from ..formats import format_of, outputs
from ..indexes.tree_store import store_tree
from ..queries.words.descriptions import tables_in
from ..store.database import locations, rates, repair, sources
from ..store.database.sidecar import Sidecar, put_row, set_state
from ..store.update.merging import Part, add_tags, copy_files, part_at, tag_rows
from ..store.update.plan import is_current
from ..store.update.private_copy import LibrarySidecar
from ..store.update.update import Problem, Progress, Report, stored

_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


def merge(library: LibrarySidecar, others: Sequence[Path | Sidecar], progress: Progress | None) -> Report:
    """Merge sidecars into the library's. Each of `others` is a Sidecar, or the path of a library or of a sidecar."""
    report, listing, parts = Report(), sources.list_files(library.library), {}
    # A user who names their own private copy merges it into the shared sidecar, if that can now be written.
    merges_private = library.path != library.wanted and library.path in others and library.shared.can_write()
    target = library.shared if merges_private else library
    if merges_private:
        with library.reading():
            pass  # Reading first applies what others have removed.
    for other in others:
        name = str(other.library if isinstance(other, Sidecar) else other)
        try:
            parts[name] = _part(other, target, listing)
        except MocapError as error:
            report.refused.append(Problem(name, str(error)))
    if not parts:
        raise MocapError(report.refused[0].reason if others else "There is nothing to merge. Name a sidecar.")
    merge_parts(target, parts, listing, report, progress)
    store_tree(target, None)
    if merges_private and str(private := library.path) in parts:
        with library.explained():
            private.replace(private.with_suffix(".merged"))
    files, bone_maps, corrected = stored(library)
    if stale := sum(bool(file.content) and not is_current(file, bone_maps, corrected) for file in files.values()):
        note = f"{stale} files were read with another bone map, rate or version. The next update reads them again."
        report.warnings.append(Problem(library.path.name, note))
    return report


def _part(other: Path | Sidecar, library: Sidecar, listing: sources.Listing) -> Part:
    if isinstance(other, Sidecar):
        return part_at(other, library, listing, is_loose=False)
    if os.path.isdir(other) or locations.is_blend(other):  # noqa: PTH112 - Path.is_dir raises on some unreachable shares.
        return part_at(LibrarySidecar(other), library, listing, is_loose=False)
    return part_at(Sidecar(other.parent, other), library, listing, is_loose=True)


def merge_parts(
    library: Sidecar,
    parts: Mapping[str, Part],
    listing: sources.Listing,
    report: Report,
    progress: Progress | None = None,
) -> None:
    """Copy the parts into `library`. Each step is a transaction that adds nothing twice, so it can be repeated."""
    counter, total = itertools.count(1), sum(len(part.files) for part in parts.values())
    with library.sole_updater():
        if notice := repair.mend(library):
            report.warnings.append(Problem(library.path.name, notice))
        tags = []
        for name, part in parts.items():
            report.warnings += [Problem(name, note) for note in _copy_settings(part, library)]
            for file in copy_files(part, library, listing, report):
                if progress:
                    progress(next(counter), total, file)
            with part.sidecar.reading() as source:
                tags += [row._replace(path=part.prefix + row.path) for row in tag_rows(source)]
        # Tags come last: a duplicate is only recognised once its file is in the library.
        with library.writing() as connection:
            add_tags(connection, tags)
        repair.seal(library)


def _copy_settings(part: Part, library: Sidecar) -> list[str]:
    """Copy saved items, bone maps and frame rates. Returns what to tell the user."""
    files, bone_maps, ours = stored(library)
    with part.sidecar.reading() as source:
        # Templates first: searches name them.
        query = "SELECT kind, name, value FROM saved WHERE kind != ? ORDER BY kind != 'template', rowid"
        items = source.execute(query, (rates.KIND,)).fetchall()
    with library.writing() as connection:
        notes = list(_copy_saved(connection, part, items))
        for name, fps in part.rates.corrections.items():
            path = PurePosixPath(part.prefix, name).as_posix()
            if path not in ours.corrections:
                rates.put(connection, path, fps)
            elif (own := ours.corrections[path]) != fps:
                notes.append(f"It has {path} at {fps:g} fps, and this library keeps its own {own:g} fps.")
        for skeleton, bones in part.bone_maps.items():
            if skeleton not in bone_maps:
                put_row(connection, "bone_maps", skeleton, value=json.dumps(bones))
            elif bones != bone_maps[skeleton]:
                notes.append(_set_aside(bones, library))
        if part.rates.amc_fps and part.rates.amc_fps != ours.amc_fps:
            if ours.amc_fps is None and not any(format_of(path).rate_in_name for path in files):
                set_state(connection, "amc_fps", part.rates.amc_fps)
            else:
                notes.append(f"Its AMC files are at {part.rates.amc_fps:g} fps, and this library keeps its own rate.")
    if part.prefix:
        tables = tables_in(sources.folder_of(library.library) / part.prefix)
        notes += [f"Descriptions are read only at the library's top. Copy {name} there." for name, *_ in tables]
    return notes


def _set_aside(bones: Mapping[str, str], library: Sidecar) -> str:
    """Save a conflicting bone map as a JSON file beside the sidecar. Returns what to tell the user."""
    text = json.dumps(bones, indent=1, sort_keys=True)
    files = (library.path.with_name(f"{library.path.stem}.bones{number}.json") for number in itertools.count(1))
    file = next(file for file in files if not file.exists() or file.read_bytes() == text.encode())
    outputs.write_text(file, ".json", text)
    return f"It maps a skeleton differently. This library's map stays; the command 'bones' applies the other, {file}."


def _copy_saved(connection: sqlite3.Connection, part: Part, items: list[tuple[str, str, str]]) -> Iterator[str]:
    ours = {(kind, name): json.loads(value) for kind, name, value in connection.execute("SELECT * FROM saved")}
    theirs = {(kind, name) for kind, name, _ in items}
    label = part.prefix.rstrip("/") or "merged"
    templates: dict[str, str] = {}
    for kind, name, text in items:
        value = _moved(json.loads(text), part.prefix, templates)
        spare = (f"{name} ({label}{f' {number}' * (number > 1)})" for number in itertools.count(1))
        names = itertools.chain([name], (each for each in spare if (kind, each) not in theirs))
        free = next(each for each in names if ours.get((kind, each), value) == value)
        if kind == "template":
            templates[name] = free
        if (kind, free) not in ours:
            ours[kind, free] = value
            put_row(connection, "saved", kind, free, value=json.dumps(value))
            if free != name and kind != "recent search":
                yield f"Its {kind} {name!r} differs from this library's, and is now called {free!r}."


def _moved(query: dict[str, Any], prefix: str, templates: Mapping[str, str]) -> dict[str, Any]:
    """Rewrite a query's JSON for the library that it is merged into: its folder, and its templates' new names."""

    def requoted(found: re.Match[str]) -> str:
        name = found[1].replace('""', '"')
        return '"{}"'.format(templates.get(name, name).replace('"', '""'))

    if isinstance(folder := query.get("folder"), str) and folder:
        query["folder"] = prefix + folder
    if query.get("kind") == "template" and isinstance(names := query.get("names"), list):
        query["names"] = [templates.get(str(name), name) for name in names]
    for field in ("effort", "text") if query.get("kind") == "pattern" else ("effort",):
        if isinstance(query.get(field), str):
            query[field] = _QUOTED.sub(requoted, query[field])
    return query
