"""Which keys tell most about a range, which Kapadia et al. 2013 leave open: those whose values are rare."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Floats, Ints
from ....body.body import Body
from ....features.laban import Key, evaluate_keys
from ....features.laban.key import Letters
from ....features.laban.registry import family_of
from ....indexes.key_strings import usual_shares
from ....indexes.segments import segment_starts
from ....store.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Reading:
    """What one key says of a range."""

    key: Key
    frames: Letters

    @cached_property
    def starts(self) -> Ints:
        """The first frame of each of `letters`."""
        return segment_starts(self.frames)

    @cached_property
    def letters(self) -> list[int]:
        return list(map(int, self.frames[self.starts]))

    def surprise(self, snapshot: Snapshot) -> float:
        """How far the range's mix of values is from the library's, in nats."""
        shares: Floats = np.bincount(self.frames, minlength=len(self.key.values)) / len(self.frames)
        return float(shares @ np.log(np.maximum(shares, 1e-9) / usual_shares(snapshot, self.key)))


def read_keys(body: Body, first: int, last: int, keys: Sequence[Key]) -> list[Reading]:
    letters = evaluate_keys(body, keys)[first : last + 1]
    return [Reading(key, column) for key, column in zip(keys, letters.T, strict=True)]


def most_telling(snapshot: Snapshot, readings: Iterable[Reading], count: int) -> list[Reading]:
    """The best first. Keys of one family and body part say much the same, so each further one counts for less."""
    scored, alike = [], dict[tuple[object, str], int]()
    for surprise, reading in sorted(((each.surprise(snapshot), each) for each in readings), key=lambda pair: -pair[0]):
        group = family_of(reading.key), reading.key.part
        scored.append((surprise * 0.7 ** alike.get(group, 0), reading))
        alike[group] = alike.get(group, 0) + 1
    return [reading for _, reading in sorted(scored, key=lambda pair: -pair[0])[:count]]
