"""The sidecar's tables. docs/reference/sidecar.md explains them."""

import sqlite3
from contextlib import closing
from functools import cache

APPLICATION_ID = int.from_bytes(b"MoCS")
FORMAT_VERSION = 1

# What users made comes first, and stays first: rescue finds these tables by their place in the file.
USER_TABLES = {
    "bone_maps": "skeleton TEXT PRIMARY KEY, bones TEXT NOT NULL",
    "tags": """path TEXT NOT NULL, content TEXT NOT NULL, place INTEGER NOT NULL, take TEXT NOT NULL,
        kind TEXT NOT NULL, text TEXT NOT NULL, start REAL, end REAL""",
    "saved": "kind TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (kind, name)",
}
_INDEX_TABLES = {
    "state": "name TEXT PRIMARY KEY, value NOT NULL",
    "files": """path TEXT PRIMARY KEY, content TEXT NOT NULL, size INTEGER NOT NULL, stamp TEXT NOT NULL,
        companions TEXT NOT NULL, recipe TEXT NOT NULL, reason TEXT, warnings TEXT NOT NULL""",
    "takes": """id INTEGER PRIMARY KEY AUTOINCREMENT,
        path TEXT NOT NULL REFERENCES files ON DELETE CASCADE ON UPDATE CASCADE, place INTEGER NOT NULL,
        name TEXT NOT NULL, seconds REAL NOT NULL, start REAL NOT NULL, frames INTEGER NOT NULL,
        facts TEXT NOT NULL, UNIQUE (path, place)""",
    "bodies": "take INTEGER PRIMARY KEY REFERENCES takes ON DELETE CASCADE, data BLOB NOT NULL",
    "derived": """take INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE, kind TEXT NOT NULL,
        piece INTEGER NOT NULL, version INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (take, kind, piece)""",
    "structures": "name TEXT PRIMARY KEY, version INTEGER NOT NULL, data BLOB NOT NULL",
}
USER_ROOT_PAGES = (2, 4, 5, 7)
"""Where the tables of USER_TABLES and `state` begin in the file. Their indexes lie between."""


def create(connection: sqlite3.Connection) -> None:
    for name, columns in (USER_TABLES | _INDEX_TABLES).items():
        connection.execute(f"CREATE TABLE {name} ({' '.join(columns.split())})")
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def definitions(connection: sqlite3.Connection) -> set[str]:
    """Read the SQL of every table, index, view and trigger, but for the statistics that SQLite's tools add."""
    rows = connection.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL AND name NOT LIKE 'sqlite_stat%'")
    return {sql for (sql,) in rows}


@cache
def expected_definitions() -> set[str]:
    with closing(sqlite3.connect(":memory:")) as connection:
        create(connection)
        return definitions(connection)
