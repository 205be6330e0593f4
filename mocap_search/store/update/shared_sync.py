"""Bringing a private copy up to date with the library's own sidecar, which others may go on changing.

It is a three-way merge. The copy's table `state` holds what the shared sidecar had at the last merge, so a row that
only one of the two has now is known as an addition on one side or a removal on the other. The user's change wins.
"""

import contextlib
import hashlib
import json
import sqlite3
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..database import records, sources, tag_tracking
from ..database.sidecar import Sidecar, put_row, set_state, state
from ..database.tag_tracking import TagRow
from . import writing
from .merging import Part, add_tags, copy_files, tag_rows
from .update import Report, stored

_ORIGIN, _SETTINGS, _TAGS = "shared sidecar", "shared settings", "shared tags"
_RENAMED_KINDS = ("search", "template")
"""Where both sides changed one of these, the owner's is kept too, under another name."""
_Settings = dict[tuple[str, str, str], Any]
"""Bone maps, saved items and the AMC rate, by table, kind and name."""


@dataclass(frozen=True)
class Origin:
    """The shared sidecar that a private copy was made from, as it was at the last merge."""

    library: str
    sidecar: str
    stamp: str
    """Empty if the library had no sidecar."""
    id: str = ""
    generation: str = ""


def stamp_of(shared: Sidecar) -> str:
    """Return a text that changes with every commit, even where file times are coarse. Empty if there is no sidecar."""
    status = shared.status()
    return f"{status.st_size} {status.st_mtime_ns} {shared.header()[24:28].hex()}" if status else ""


def _note(connection: sqlite3.Connection, name: str, read: Callable[[Any], Any]) -> Any:
    """Read a JSON note from the table `state`. Returns None if it is absent or damaged."""
    with contextlib.suppress(TypeError, ValueError, RecursionError):
        return read(json.loads(str(state(connection, name))))
    return None


def origin_of(connection: sqlite3.Connection) -> Origin | None:
    """Read a private copy's origin. A copy that 0.1.0 made has none."""
    origin: Origin | None = _note(connection, _ORIGIN, lambda fields: Origin(*map(str, dict(fields).values())))
    return origin


def set_origin(connection: sqlite3.Connection, shared: Sidecar, stamp: str, read: sqlite3.Connection | None) -> None:
    """Record a private copy's origin. `read` is a connection to the shared sidecar, if that exists."""
    marks = [str(state(read, name) or "") for name in ("id", "generation")] if read else []
    set_state(connection, _ORIGIN, json.dumps(asdict(Origin(str(shared.library), str(shared.path), stamp, *marks))))


def begin(connection: sqlite3.Connection) -> None:
    """Record all that a new copy holds as the base for later merges."""
    connection.execute("DELETE FROM state WHERE name = 'commits'")  # SQLite's own count starts again in a copy.
    _note_settings(connection, _settings(connection), set())
    _note_tags(connection, tag_rows(connection), set())


def catch_up(private: Sidecar, shared: Sidecar, stamp: str) -> None:
    """Merge the shared sidecar's changes. Each step is a transaction that can be repeated; the last stores `stamp`."""
    with private.reading() as connection:
        origin, has_notes = origin_of(connection), state(connection, _SETTINGS) is not None
    # 0.1.0 noted nothing. If the shared sidecar has not changed since the copy did, what the copy lacks was removed.
    with private.explained():
        is_unchanged = not has_notes and shared.path.stat().st_mtime <= _made_at(private)
    with private.writing() as connection, shared.reading() as source:
        theirs, generation = _settings(source), state(source, "generation")
        is_unchanged = is_unchanged and records.files(source).keys() <= records.files(connection).keys()
        _merge_settings(connection, theirs, is_unchanged or _older_rows(connection, source, "saved"))
    if origin is None or origin.generation != generation:
        _follow_files(private, shared)
    with private.writing() as connection, shared.reading() as source:
        _merge_tags(connection, tag_rows(source), is_unchanged or _older_rows(connection, source, "tags"))
        if state(source, "generation") == generation:
            set_origin(connection, shared, stamp, source)


def _made_at(sidecar: Sidecar) -> float:
    """Return when the file was created, or when it last changed if the system does not record that."""
    status = sidecar.path.stat()
    born: float = getattr(status, "st_birthtime", status.st_ctime if sys.platform == "win32" else status.st_mtime)
    return min(born, status.st_mtime)


def _older_rows(private: sqlite3.Connection, shared: sqlite3.Connection, table: str) -> set[tuple[object, ...]]:
    """Infer the base of a copy that recorded none: the shared rows up to the last one that both have."""
    if state(private, _TAGS if table == "tags" else _SETTINGS) is not None:
        return set()
    ours, theirs = (set(each.execute(f"SELECT rowid, * FROM {table}")) for each in (private, shared))
    last = max((row[0] for row in ours & theirs), default=0)
    return {row[1:] for row in theirs if row[0] <= last}


def _follow_files(private: Sidecar, shared: Sidecar) -> None:
    listing, part = sources.list_files(shared.library), Part(shared, "", *stored(shared))
    for _ in copy_files(part, private, listing, Report()):
        pass
    present = part.files.keys() | listing.files.keys()
    with private.writing() as connection:
        files = records.files(connection)
        tag_tracking.note_lengths(connection)
        writing.remove(connection, [files[path] for path in files.keys() - present if not listing.hides(path)])
        tag_tracking.reattach(connection)


def _settings(connection: sqlite3.Connection) -> _Settings:
    found: _Settings = {}
    for table in ("bone_maps", "saved"):
        for row in connection.execute(f"SELECT * FROM {table} ORDER BY rowid"):
            records.check_user_row(table, row)
            found[table, row[0] if table == "saved" else "", row[-2]] = row[-1]
    if isinstance(rate := state(connection, "amc_fps"), float):
        found["state", "", "amc_fps"] = rate
    return found


def _hash(value: object) -> str | None:
    return None if value is None else hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


def _note_settings(connection: sqlite3.Connection, theirs: _Settings, own: set[tuple[str, str, str]]) -> None:
    """Record the base for the next merge. `own` are those that the user made too, which no removal takes away."""
    set_state(connection, _SETTINGS, json.dumps([[*key, _hash(theirs[key]), key in own] for key in theirs]))


def _merge_settings(connection: sqlite3.Connection, theirs: _Settings, older: bool | set[tuple[object, ...]]) -> None:
    """Merge bone maps and saved items. `older` is the base's rows if none was recorded; True means all of theirs."""
    ours = _settings(connection)
    base = _note(connection, _SETTINGS, lambda rows: {(a, b, c): (hashed, own) for a, b, c, hashed, own in rows})
    if base is None:
        known = (key for key in theirs if older is True or (older and (*key[1:], theirs[key]) in older))
        base = {key: (_hash(theirs[key]), False) for key in known}
    own = set()
    for key in theirs | base:
        (was, is_own), value = base.get(key, (None, False)), theirs.get(key)
        if is_own or _hash(ours.get(key)) != was:
            own |= {key} if key in ours else set()
            if key in ours and key[1] in _RENAMED_KINDS and _hash(value) not in (None, was, _hash(ours[key])):
                put_row(connection, "saved", key[1], f"{key[2]} (shared)", value=value)
        elif _hash(value) != was:
            put_row(connection, key[0], *(key[1:] if key[0] == "saved" else key[2:]), value=value)
    _note_settings(connection, theirs, own)


def _note_tags(connection: sqlite3.Connection, theirs: Sequence[TagRow], own: set[int]) -> None:
    """Record the base for the next merge. `own` are the indices in `theirs` of tags that the user made too."""
    set_state(connection, _TAGS, json.dumps([[*row[1:], number in own] for number, row in enumerate(theirs)]))


def _merge_tags(connection: sqlite3.Connection, theirs: list[TagRow], older: bool | set[tuple[object, ...]]) -> None:
    """Merge tags. `older` is as for `_merge_settings`."""
    noted = _note(connection, _TAGS, lambda rows: [(_checked(TagRow(0, *row)), own) for *row, own in rows])
    if noted is None:
        noted = [(row, False) for row in theirs if older is True or (older and row[1:-1] in older)]
    elif [row[1:] for row, _ in noted] == [row[1:] for row in theirs]:
        return
    base, ours = [row for row, _ in noted], tag_rows(connection)
    still_theirs, still_ours = _pairs(base, theirs), _pairs(base, ours)
    removed = [still_ours[old] for old in still_ours.keys() - still_theirs.keys() if not noted[old][1]]
    connection.executemany("DELETE FROM tags WHERE rowid = ?", [(ours[number].rowid,) for number in removed])

    new = sorted(set(range(len(theirs))) - set(still_theirs.values()))
    added_by_user = [ours[number] for number in set(range(len(ours))) - set(still_ours.values())]
    both = {new[place] for place in _pairs([theirs[number] for number in new], added_by_user)}
    add_tags(connection, [theirs[number] for number in new if number not in both])
    _note_tags(connection, theirs, both | {now for old, now in still_theirs.items() if noted[old][1]})


def _checked(row: TagRow) -> TagRow:
    hash(row), row.fractions()  # Either raises a TypeError for a note that damage has changed.
    return row


def _pairs(old: Sequence[TagRow], new: Sequence[TagRow]) -> dict[int, int]:
    """Map the indices of old tags to those of the same tags in `new`, even after a rename, an edit or a new rate."""
    keys: tuple[Callable[[TagRow], Hashable], ...] = (
        lambda row: (row.path, row.content, row.place, row.fractions()),
        lambda row: (row.path, row.take, row.start, row.end),
        lambda row: (row.content, row.place, row.start, row.end),
        lambda row: (row.content, row.place, row.fractions()),
    )
    pairs: dict[int, int] = {}
    for key in keys:
        waiting = defaultdict(list)
        for number in set(range(len(new))) - set(pairs.values()):
            waiting[new[number].kind, new[number].text, key(new[number])].append(number)
        for number, row in enumerate(old):
            if number not in pairs and (found := waiting.get((row.kind, row.text, key(row)))):
                pairs[number] = found.pop()
    return pairs
