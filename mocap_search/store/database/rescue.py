"""Reading the user's tags, bone maps and saved items from a damaged sidecar."""

import re
import sqlite3
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from . import records, schema
from .packing import Damaged
from .pages import Pages, Row

_KEPT_STATE = re.compile(r"amc_fps|id|shared.*|tagged length .*", re.DOTALL)
_SKELETON_SIGNATURE_LENGTH = 16
_HINT = re.compile(rb'[0-9a-f]{32}|\{"\w|amc_fps')
_KEY_COLUMNS = {"state": 1, "bone_maps": 1, "saved": 2, "tags": 8}
_LINK = "partner choice"
_NOUNS = {"name": "named range", "rate": "frame rate", "search": "saved search", "link": _LINK, "unlink": _LINK}


@dataclass(frozen=True)
class Rescued:
    rows: dict[str, list[Row]]
    """By table."""

    def insert(self, connection: sqlite3.Connection) -> None:
        for table, rows in self.rows.items():
            for row in rows:
                connection.execute(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", row)

    def summary(self) -> str:
        """Count what was rescued, as in "6 tags, 1 bone map"."""
        # A link has a row for each of its two takes.
        tags = (row for row in self.rows["tags"] if _NOUNS.get(str(row[4])) != _LINK or str(row[5]).endswith(" a"))
        kinds = [row[4] for row in tags] + [row[0] for row in self.rows["saved"]]
        counts = Counter(
            _NOUNS.get(str(kind), str(kind)) for kind in kinds + ["bone map"] * len(self.rows["bone_maps"])
        )
        endings = {noun: "" if count == 1 else "es" if noun.endswith("ch") else "s" for noun, count in counts.items()}
        return ", ".join(f"{count} {noun}{endings[noun]}" for noun, count in counts.items()) or "nothing"


def read(path: Path) -> Rescued:
    """Read every intact row of the user's tables, whatever else in the file is damaged."""
    found: dict[str, dict[Row, Row]] = {table: {} for table in _KEY_COLUMNS}
    with path.open("rb") as file:
        for row in Pages(file, schema.USER_ROOT_PAGES, lambda row: bool(_table_of(row)), _HINT).rows():
            table = _table_of(row)
            found[table].setdefault(row[: _KEY_COLUMNS[table]], row)
    return Rescued({table: list(rows.values()) for table, rows in found.items()})


def _table_of(row: Row) -> str:
    """Tell from a row's values which of the user's tables it is from. Returns "" for none."""
    if len(row) == 2 and _KEPT_STATE.fullmatch(str(row[0])):
        return "state" if isinstance(row[1], str | float) and row[1] == row[1] else ""
    if len(row) == 2 and len(str(row[0])) != _SKELETON_SIGNATURE_LENGTH:
        return ""
    table = {2: "bone_maps", 3: "saved", 8: "tags"}.get(len(row), "")
    if table == "tags":  # SQLite stores a whole number of seconds as an integer.
        row = (*row[:6], *(float(time) if isinstance(time, int) else time for time in row[6:]))
    try:
        if table:
            records.check_user_row(table, row)
    except Damaged:
        return ""
    return table
