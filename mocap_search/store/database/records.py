"""The sidecar's rows as checked values. A downloaded sidecar may hold anything, so every value is checked."""

import copy
import json
import math
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import lru_cache
from operator import index, itemgetter
from typing import Any, SupportsIndex, TypeVar

from ...body.body import HUMANOID, JOINTS, RATE, STANDARD, Anatomy
from ...body.creature.conversion import CREATURE, LANDMARKS
from .locations import is_inside
from .packing import Damaged

MAX_FRAMES = 24 * 3600 * RATE
_MOST_JOINTS = 10_000
T = TypeVar("T")


@dataclass(frozen=True)
class Recipe:
    """The settings that a file was read with. If any of them changes, the file is read again."""

    body_version: int
    fps: float | None
    """The rate that the user, or an AMC file's name, gave in place of the file's own."""
    bone_maps: dict[str, dict[str, str]]
    """The user's corrections, empty if none, for each skeleton in the file."""

    def to_json(self) -> str:
        # The stored key is "amc_fps" for every format.
        return json.dumps({"body_version": self.body_version, "amc_fps": self.fps, "bone_maps": self.bone_maps})


@dataclass(frozen=True)
class FileRecord:
    """A row of the table `files`. `path` is relative to the library, and `size` is in bytes."""

    path: str
    content: str
    """A hash of the file and its companions; empty if the file must be tried again."""
    size: int
    stamp: str
    """Sizes and times of the file and its companions, to see without reading that nothing changed."""
    companions: tuple[str, ...]
    """Relative to the file's folder."""
    recipe: Recipe
    reason: str | None
    """Why it was refused, if it was."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class TakeRecord:
    """A row of the table `takes`. `seconds` is the length of the take in its file."""

    id: int
    path: str
    place: int
    """Its position among the takes of its file."""
    name: str
    seconds: float
    start: float
    frames: int
    """The frames of its Body, which begins `start` seconds into the take."""
    facts: dict[str, Any]
    """What only the source can tell: `skeleton` (its signature), `fingers` (whether they move), `hands` (whether the
    Body has fingers), `stage` (the leg length and the floor's height in the file's units) and, if the file states a
    shorter span than its keys have, `stated`: its start and end as shares of the take's length. A take that is no
    humanoid also has the fields of `anatomy_fields`."""


def anatomy_fields(anatomy: Anatomy) -> dict[str, Any]:
    """Give the JSON fields that describe an anatomy. Those that are as in the standard humanoid are left out."""
    fields = {"body": anatomy.kind, "joints": anatomy.joints, "parents": anatomy.parents, "rest": anatomy.rest}
    usual = HUMANOID, STANDARD.joints, STANDARD.parents, STANDARD.rest
    return {name: value for (name, value), each in zip(fields.items(), usual, strict=True) if value != each}


def anatomy_of(fields: dict[str, Any]) -> Anatomy:
    """Read the anatomy from JSON fields that `anatomy_fields` gave, or raise `Damaged`."""
    if "body" not in fields:
        return STANDARD
    kind = typed(fields["body"], str)

    def listed(name: str, each: type[T]) -> tuple[T, ...]:
        return tuple(typed(item, each) for item in typed(fields.get(name, list(getattr(STANDARD, name))), list))

    joints, parents, rest = listed("joints", str), listed("parents", int), listed("rest", float)
    first = LANDMARKS if kind == CREATURE else JOINTS
    is_tree = len(joints) == len(parents) <= _MOST_JOINTS and all(-1 <= each < len(joints) for each in parents)
    if joints[: len(first)] != first or not is_tree or len(rest) != 3 * len(LANDMARKS) * (kind == CREATURE):
        raise Damaged("a take has impossible joints")
    return Anatomy(kind, joints, parents, rest)


def typed(value: object, kind: type[T]) -> T:
    """Return a stored value if it is of this type (and finite, if a float), and otherwise raise `Damaged`."""
    if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
        raise Damaged(f"a stored value is no {kind.__name__}")
    return value


def from_json(text: object, kind: type[T]) -> T:
    """Parse stored JSON, which must give this type, or raise `Damaged`."""
    try:
        return typed(json.loads(typed(text, str)), kind)
    except (ValueError, RecursionError):
        raise Damaged("stored JSON does not parse") from None


def _path(value: object) -> str:
    if not is_inside(value):
        raise Damaged(f"it names a path outside the library, {value!r}")
    return str(value)


@lru_cache(maxsize=64)  # A library's rows share a few texts.
def _texts(text: object) -> tuple[str, ...]:
    return tuple(typed(item, str) for item in from_json(text, list))


@lru_cache(maxsize=64)
def _recipe(text: object) -> Recipe:
    fields = from_json(text, dict)
    return Recipe(typed(fields.get("body_version"), int), fields.get("amc_fps"), typed(fields.get("bone_maps"), dict))


def files(connection: sqlite3.Connection, path: str | None = None) -> dict[str, FileRecord]:
    """Read the records of all files, or just of the one at `path`, by path."""
    query = ("SELECT * FROM files", ()) if path is None else ("SELECT * FROM files WHERE path = ?", (path,))
    return {
        path: FileRecord(
            _path(path),
            typed(content, str),
            typed(size, int),
            typed(stamp, str),
            _texts(companions),
            _recipe(recipe),
            None if reason is None else typed(reason, str),
            _texts(warnings),
        )
        for path, content, size, stamp, companions, recipe, reason, warnings in connection.execute(*query)
    }


class Takes(Sequence[TakeRecord]):
    """A library's takes in the order of their paths, so that results do not depend on the order of indexing.

    A record is made and checked when it is asked for, inside `guard`: a search needs few of a large library's.
    """

    def __init__(
        self,
        connection: sqlite3.Connection,
        guard: Callable[[], AbstractContextManager[None]] = nullcontext,
        file: str | None = None,
    ) -> None:
        where, values = ("", ()) if file is None else ("WHERE path = ?", (file,))
        self._rows = connection.execute(f"SELECT * FROM takes {where} ORDER BY path, place", values).fetchall()
        self._guard = guard
        self._records: dict[int, TakeRecord] = {}
        frames, places = self.column("frames", int), self.column("place", int)
        if frames and not (min(frames) > 0 and max(frames) <= MAX_FRAMES and min(places) >= 0):
            raise Damaged("a take has an impossible length or place")
        if not math.isfinite(sum(self.column("start", float))):
            raise Damaged("a take has an impossible start")

    def column(self, field: str, kind: type[T]) -> list[T]:
        """One field of every take."""
        values = list(map(itemgetter(list(TakeRecord.__annotations__).index(field)), self._rows))
        if set(map(type, values)) - {kind}:
            raise Damaged(f"a stored value is no {kind.__name__}")
        return values

    def by_body(self) -> dict[str, "Takes"]:
        """Divide the takes by their kind of body. There is always an entry for humanoids."""
        rows: dict[str, list[Any]] = {HUMANOID: []}
        for row, facts in zip(self._rows, self.column("facts", str), strict=True):
            # A large library's facts take too long to parse, and a humanoid's do not name its body.
            kind = typed(from_json(facts, dict).get("body", HUMANOID), str) if '"body"' in facts else HUMANOID
            rows.setdefault(kind, []).append(row)
        return {kind: self._only(own) for kind, own in rows.items()}

    def having(self, fact: str) -> list[int]:
        """List the takes for which a fact is true. A large library's facts take too long to parse."""
        stated = json.dumps({fact: True})[1:-1]
        return [number for number, facts in enumerate(self.column("facts", str)) if stated in facts]

    def _only(self, rows: list[Any]) -> "Takes":
        some = copy.copy(self)
        some._rows, some._records = rows, {}
        return some

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, number: SupportsIndex) -> TakeRecord:  # type: ignore[override]
        if (number := index(number)) not in self._records:
            key, path, place, name, seconds, start, frames, facts = self._rows[number]
            with self._guard():
                checked = _path(path), place, typed(name, str), typed(seconds, float), start, frames
                self._records[number] = TakeRecord(key, *checked, from_json(facts, dict))
        return self._records[number]


def takes(connection: sqlite3.Connection, file: str | None = None) -> list[TakeRecord]:
    """Read and check the records of one file's takes, or of all."""
    return list(Takes(connection, file=file))


def _bones(text: object) -> dict[str, str]:
    return {role: typed(name, str) for role, name in from_json(text, dict).items()}


def bone_maps(connection: sqlite3.Connection) -> dict[str, dict[str, str]]:
    """Read the user's corrections, as {skeleton signature: {role: bone name}}."""
    return {typed(skeleton, str): _bones(bones) for skeleton, bones in connection.execute("SELECT * FROM bone_maps")}


def check_user_row(table: str, row: tuple[object, ...]) -> None:
    """Raise `Damaged` for a row of `bone_maps`, `tags` or `saved` that later reads would refuse."""
    text, time = str, float | None
    kinds: dict[str, list[Any]] = {
        "bone_maps": [text] * 2,
        "tags": [text, text, int, text, text, text, time, time],
        "saved": [text] * 3,
    }
    if len(row) != len(kinds[table]) or not all(map(isinstance, row, kinds[table])):
        raise Damaged(f"a row of {table} holds the wrong kind of value")
    if table == "bone_maps":
        _bones(row[1])
    elif table == "tags":
        _path(row[0])
    elif row[0] == "rate":
        typed(from_json(row[2], dict).get("fps"), float)
    else:
        from_json(row[2], dict)
