"""The frame rates that a user has corrected, for files and folders of a library."""

import json
import sqlite3
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from ...formats import format_of
from . import records
from .sidecar import put_row, set_state, state

KIND = "rate"
"""The `kind` of their rows in the table `saved`."""


@dataclass(frozen=True)
class Rates:
    """A library's corrected frame rates."""

    corrections: Mapping[str, float] = field(default_factory=dict)
    """Frames a second, by the path of a file or folder in the library. "." is the whole library."""
    amc_fps: float | None = None
    """The rate of the AMC files that no correction covers."""

    def nearest(self, path: str) -> str | None:
        """Find the path whose correction applies to a file: its own, or else that of the innermost folder."""
        if not self.corrections:
            return None
        return next((name for name in (path, *map(str, PurePosixPath(path).parents)) if name in self.corrections), None)

    def of(self, path: str) -> float | None:
        """Return the rate to read a file at, or None for the rate that it states."""
        if name := self.nearest(path):
            return self.corrections[name]
        return self.amc_fps if format_of(path).rate_in_name else None

    def after_moves(self, moves: Mapping[str, str], present: Collection[str], edited: Collection[str]) -> "Rates":
        """Return the corrections that keep each moved file at its corrected rate.

        `moves` gives new paths by old ones, `present` is every file that the library has now, and `edited` are those
        whose content is new.
        """
        corrected = {old: name for old, new in moves.items() if old != new and (name := self.nearest(old))}
        if not corrected:
            return self
        in_use = {*present, *(str(folder) for path in present for folder in PurePosixPath(path).parents)}
        vacated = {name for old, name in corrected.items() if name not in in_use or (old == name and old not in edited)}
        corrections = {name: fps for name, fps in self.corrections.items() if name not in vacated}
        # A renamed folder keeps one correction, which also covers the files that are added to it later.
        existing = {
            str(folder) for path in set(present) - set(moves.values()) for folder in PurePosixPath(path).parents
        }
        for old, name in corrected.items():
            folder = moves[old].removesuffix(old.removeprefix(name))
            if name in vacated and folder != moves[old] and folder not in existing:
                corrections.setdefault(folder, self.corrections[name])
        moved = replace(self, corrections=corrections)
        for old, name in corrected.items():
            if old == name or moved.of(moves[old]) != self.corrections[name]:
                corrections[moves[old]] = self.corrections[name]
        return moved


def stored(connection: sqlite3.Connection) -> Rates:
    """Read the corrections from the sidecar."""
    rows = connection.execute("SELECT name, value FROM saved WHERE kind = ? ORDER BY name", (KIND,))
    corrections = {name: records.typed(records.from_json(value, dict).get("fps"), float) for name, value in rows}
    amc_fps = state(connection, "amc_fps")
    return Rates(corrections, amc_fps if isinstance(amc_fps, float) else None)


def put(connection: sqlite3.Connection, path: str, fps: float | None) -> None:
    """Store a correction. None removes it."""
    put_row(connection, "saved", KIND, path, value=None if fps is None else json.dumps({"fps": float(fps)}))


def change(connection: sqlite3.Connection, old: Rates, new: Rates) -> None:
    """Store only what differs, since the user may have made other corrections meanwhile."""
    for path, _ in old.corrections.items() ^ new.corrections.items():
        put(connection, path, new.corrections.get(path))
    if new.amc_fps:
        set_state(connection, "amc_fps", float(new.amc_fps))
