"""Merging sidecars. Where two disagree about something that a user made, both versions are kept."""

import itertools
import json
import re
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import MocapError
from ..index import following, repair, sources
from ..index.merging import Part, copy_files, part_at
from ..index.plan import is_current
from ..index.sidecar import Sidecar, set_state
from ..index.update import Problem, Progress, Report, stored
from ..search.words.descriptions import tables_in

_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


def merge(library: Sidecar, others: Sequence[Path], progress: Progress | None) -> Report:
    """Every step is a transaction and nothing is added twice, so a merge that was stopped is just repeated."""
    report, listing, parts = Report(), sources.list_files(library.library), {}
    for path in others:
        try:
            parts[str(path)] = part_at(path, library, listing)
        except MocapError as error:
            report.refused.append(Problem(str(path), str(error)))
    if not parts:
        raise MocapError(report.refused[0].reason if others else "There is nothing to merge. Name a sidecar.")
    counter, total = itertools.count(1), sum(len(part.files) for part in parts.values())
    with library.sole_updater():
        if notice := repair.mend(library):
            report.warnings.append(Problem(library.path.name, notice))
        for name, part in parts.items():
            report.warnings += [Problem(name, note) for note in _copy_what_users_made(part, library)]
            for file in copy_files(part, library, listing, report):
                if progress:
                    progress(next(counter), total, file)
        with library.writing() as connection:
            following.reattach(connection)
            same = "path, take, kind, text, start, end"
            connection.execute(f"DELETE FROM tags WHERE rowid NOT IN (SELECT min(rowid) FROM tags GROUP BY {same})")
        repair.seal(library)
    files, bone_maps, rates = stored(library)
    if stale := sum(bool(file.content) and not is_current(file, bone_maps, rates) for file in files.values()):
        note = f"{stale} files were read with another bone map, AMC rate or version. The next update reads them again."
        report.warnings.append(Problem(library.path.name, note))
    return report


def _copy_what_users_made(part: Part, library: Sidecar) -> list[str]:
    """Returns what to tell the user."""
    files, bone_maps, rates = stored(library)
    with part.sidecar.reading() as source:
        tags = source.execute("SELECT * FROM tags").fetchall()
        # Templates first: searches name them.
        saved = source.execute("SELECT kind, name, value FROM saved ORDER BY kind != 'template', rowid").fetchall()
    with library.writing() as connection:
        rows = [(part.prefix + path, *rest) for path, *rest in tags]
        connection.executemany("INSERT INTO tags VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
        notes = list(_copy_saved(connection, part, saved))
        for skeleton, bones in part.bone_maps.items():
            if skeleton not in bone_maps:
                connection.execute("INSERT INTO bone_maps VALUES (?, ?)", (skeleton, json.dumps(bones)))
            elif bones != bone_maps[skeleton]:
                notes.append(_set_aside(bones, library))
        if part.rates.amc_fps and part.rates.amc_fps != rates.amc_fps:
            if rates.amc_fps is None and not any(path.lower().endswith(".amc") for path in files):
                set_state(connection, "amc_fps", part.rates.amc_fps)
            else:
                notes.append(f"Its AMC files are at {part.rates.amc_fps:g} fps, and this library keeps its own rate.")
    if part.prefix:
        tables = tables_in(sources.folder_of(library.library) / part.prefix)
        notes += [f"Descriptions are read only at the library's top. Copy {name} there." for name, *_ in tables]
    return notes


def _set_aside(bones: Mapping[str, str], library: Sidecar) -> str:
    text = json.dumps(bones, indent=1, sort_keys=True)
    files = (library.path.with_name(f"{library.path.stem}.bones{number}.json") for number in itertools.count(1))
    file = next(file for file in files if not file.exists() or file.read_bytes() == text.encode())
    file.write_bytes(text.encode())
    return f"It maps a skeleton differently. This library's map stays; the command 'bones' applies the other, {file}."


def _copy_saved(connection: sqlite3.Connection, part: Part, saved: list[tuple[str, str, str]]) -> Iterator[str]:
    ours = {(kind, name): json.loads(value) for kind, name, value in connection.execute("SELECT * FROM saved")}
    theirs = {(kind, name) for kind, name, _ in saved}
    label = part.prefix.rstrip("/") or "merged"
    templates: dict[str, str] = {}
    for kind, name, text in saved:
        value = _moved(json.loads(text), part.prefix, templates)
        spare = (f"{name} ({label}{f' {number}' * (number > 1)})" for number in itertools.count(1))
        names = itertools.chain([name], (each for each in spare if (kind, each) not in theirs))
        free = next(each for each in names if ours.get((kind, each), value) == value)
        if kind == "template":
            templates[name] = free
        if (kind, free) not in ours:
            ours[kind, free] = value
            connection.execute("INSERT INTO saved VALUES (?, ?, ?)", (kind, free, json.dumps(value)))
            if free != name and kind != "recent search":
                yield f"Its {kind} {name!r} differs from this library's, and is now called {free!r}."


def _moved(query: dict[str, Any], prefix: str, templates: Mapping[str, str]) -> dict[str, Any]:
    """A query's JSON, meaning what it did: with the library's paths, and its templates' new names."""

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
