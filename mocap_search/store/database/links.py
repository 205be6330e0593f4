"""Links between partners that the user made or removed.

Each is two rows of the table `tags`, one on either take, so that it follows its files and is merged as tags are.
The rows' `kind` is `link` or `unlink`. Their `text` is the time of the decision, a random word, and the row's side.
"""

import secrets
import sqlite3
import time
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

from . import tags
from .records import TakeRecord

TakeName = tuple[str, str]
"""A take's file and name."""

_DIGITS = 16


@dataclass(frozen=True)
class Link:
    """The user's decision that two takes are partners, or that they are not."""

    takes: tuple[TakeName, TakeName]
    holds: bool
    key: str
    """What its rows' texts start with. A later decision's sorts after an earlier one's."""


def stored(connection: sqlite3.Connection) -> list[Link]:
    """Read the decisions, the latest first."""
    sides: dict[tuple[str, str], tuple[list[TakeName], list[TakeName]]] = defaultdict(lambda: ([], []))
    for row in tags.link_rows(connection):
        key, _, side = row.text.rpartition(" ")
        sides[key, row.kind][side == "b"].append((row.file, row.take))
    # A side has two rows after its file was copied and then edited.
    return [
        Link(takes, kind == "link", key)
        for (key, kind), both in sorted(sides.items(), reverse=True)
        for takes in product(*both)
    ]


def add(connection: sqlite3.Connection, one: TakeRecord, other: TakeRecord, *, holds: bool) -> None:
    """Store a decision, in place of earlier ones about the same two takes."""
    earlier, names = stored(connection), {(take.path, take.name) for take in (one, other)}
    # It must win over those of a machine whose clock is ahead.
    times = (int(stamp) + 1 for link in earlier if (stamp := link.key[:_DIGITS]).isdecimal())
    key = f"{max([time.time_ns() // 1000, *times]):0{_DIGITS}} {secrets.token_hex(4)}"
    outdated = {link.key for link in earlier if set(link.takes) == names}
    rows = tags.link_rows(connection)
    tags.remove(connection, [row for row in rows if row.text.rpartition(" ")[0] in outdated])
    kind = "link" if holds else "unlink"
    tags.add(
        connection,
        [
            (take.place, tags.Tag(take.path, take.name, f"{key} {side}", kind=kind))
            for take, side in ((one, "a"), (other, "b"))
        ],
    )
