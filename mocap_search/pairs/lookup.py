"""Each take's partner in a library, and the two performers' Bodies in one space."""

import contextlib
import json
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..body.body import HUMANOID, LEG_LENGTH, RATE, Body
from ..store.database import links
from ..store.snapshot import Snapshot
from .finding import find_pairs
from .interaction import Interaction, interaction
from .stage import shared_stage

_NAME, _VERSION = "pairs", 1
_LONGEST = 120 * RATE
"""The frames that are looked at to judge a pair."""


@dataclass(frozen=True)
class Partner:
    """A take's partner: its number in the snapshot, and whether the user linked the two."""

    number: int
    linked: bool


def partners(snapshot: Snapshot) -> dict[int, Partner]:
    """Map each take that has a partner to it. The user's latest decision about a take wins over all else."""
    if snapshot.kind != HUMANOID:
        return {}
    with snapshot.sidecar.reading() as connection:
        decisions = links.stored(connection)
    found: dict[int, Partner] = {}
    decided: set[int] = set()
    for link in decisions:
        one, other = (snapshot.numbers.get(take) for take in link.takes)
        if one is None or other is None or one == other:
            continue
        if link.holds and decided.isdisjoint((one, other)):
            found |= {one: Partner(other, True), other: Partner(one, True)}
        decided |= {one, other}
    for one, other in snapshot.cached(_NAME, lambda: _automatic(snapshot)):
        if decided.isdisjoint((one, other)):
            found |= {one: Partner(other, False), other: Partner(one, False)}
    return found


def side_by_side(snapshot: Snapshot, one: int, other: int) -> tuple[Body, Body]:
    """Load two takes' Bodies. The second is scaled and raised to where it is in the first one's space."""
    ours, theirs = snapshot.bodies([one, other])
    match [snapshot.takes[number].facts.get("stage") for number in (one, other)]:
        case [[float(legs), float(floor)], [float(other_legs), float(other_floor)]]:
            stage = shared_stage(legs, floor, other_legs, other_floor)
            lift = np.array([0, 0, stage.height * LEG_LENGTH], np.float32)
            return ours, replace(theirs, positions=theirs.positions * stage.size + lift)
    return ours, theirs


def interaction_of(snapshot: Snapshot, one: int, other: int) -> Interaction | None:
    """Judge two takes by the seconds that both have."""
    bodies = side_by_side(snapshot, one, other)
    start = max(body.start for body in bodies)
    ours, theirs = (body.positions[body.frame(start) :][:_LONGEST] for body in bodies)
    return interaction(ours[: len(theirs)], theirs[: len(ours)])


def _automatic(snapshot: Snapshot) -> list[list[int]]:
    """Find the pairs, or read them if they were found since the library last changed."""
    with snapshot.sidecar.reading() as connection:
        row = connection.execute("SELECT data FROM structures WHERE name = ? AND version = ?", (_NAME, _VERSION))
        with contextlib.suppress(TypeError, ValueError, IndexError, RecursionError):
            generation, pairs = json.loads(row.fetchone()[0])
            if generation == snapshot.generation:
                return [[range(len(snapshot.takes))[take] for take in (one, other)] for one, other in pairs]
    lengths = [max(round(seconds * RATE), 1) for seconds in snapshot.takes.column("seconds", float)]
    pairs = find_pairs(snapshot.paths, snapshot.names, lengths, partial(interaction_of, snapshot))
    data = json.dumps([snapshot.generation, pairs]).encode()
    snapshot.save("INSERT OR REPLACE INTO structures VALUES (?, ?, ?)", [(_NAME, _VERSION, data)])
    return pairs
