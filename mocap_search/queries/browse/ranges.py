"""Hits for ranges that no query found: whole takes, and the ranges that users named."""

import math
from collections import defaultdict

from ...body.body import RATE
from ...retrieval.fingerprints import Fingerprints
from ...retrieval.hits import Hit
from ...store.database import tags
from ...store.database.tags import Tag
from ...store.snapshot import Snapshot


def hit_in(snapshot: Snapshot, number: int, start: float = 0.0, end: float = math.inf) -> Hit:
    """Make a hit of seconds `start` to `end` of a take, within the part that is indexed."""
    take = snapshot.takes[number]
    last = min(take.start + (take.frames - 1) / RATE, take.seconds)
    start, end = (min(max(time, take.start), last) for time in (start, end))
    return Fingerprints(snapshot).added(
        Hit(str(snapshot.sidecar.library), take.path, take.name, start, end, 1.0, False)
    )


def tags_of(snapshot: Snapshot, number: int) -> list[Tag]:
    """Read one take's stored tags, in the order of time."""
    with snapshot.sidecar.reading() as connection:
        return [tag for tag in tags.stored(connection, snapshot.paths[number]) if tag.take == snapshot.names[number]]


def tags_by_take(snapshot: Snapshot) -> dict[int, list[Tag]]:
    """Read the stored tags of the takes that have any, by the take's number, each in the order of time."""
    found = defaultdict(list)
    with snapshot.sidecar.reading() as connection:
        for tag in tags.stored(connection):
            if (number := snapshot.numbers.get((tag.file, tag.take))) is not None:
                found[number].append(tag)
    return dict(found)


def named_ranges(snapshot: Snapshot) -> dict[int, list[Hit]]:
    """Make a hit of each named range, by its take's number."""
    found = {}
    for number, held in tags_by_take(snapshot).items():
        spans = ((tag.start or 0.0, math.inf if tag.end is None else tag.end) for tag in held if tag.kind == "name")
        if hits := [hit_in(snapshot, number, *span) for span in dict.fromkeys(spans)]:
            found[number] = hits
    return found
