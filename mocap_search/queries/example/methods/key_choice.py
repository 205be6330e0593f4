"""Choosing the motion keys whose values in a range are rare in the library. Kapadia et al. 2013 leave that open."""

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
    """One motion key's value at each frame of a range."""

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
        """Measure the Kullback-Leibler divergence of the range's values from the library's, in nats."""
        shares: Floats = np.bincount(self.frames, minlength=len(self.key.values)) / len(self.frames)
        return float(shares @ np.log(np.maximum(shares, 1e-9) / usual_shares(snapshot, self.key)))


def read_keys(body: Body, first: int, last: int, keys: Sequence[Key]) -> list[Reading]:
    """Evaluate motion keys on the frames `first` to `last`, both included."""
    letters = evaluate_keys(body, keys)[first : last + 1]
    return [Reading(key, column) for key, column in zip(keys, letters.T, strict=True)]


def most_telling(snapshot: Snapshot, readings: Iterable[Reading], count: int) -> list[Reading]:
    """Choose the `count` most unusual readings. Keys of one family and body part are alike, so repeats count less."""
    scored, alike = [], dict[tuple[object, str], int]()
    for surprise, reading in sorted(((each.surprise(snapshot), each) for each in readings), key=lambda pair: -pair[0]):
        group = family_of(reading.key), reading.key.part
        scored.append((surprise * 0.7 ** alike.get(group, 0), reading))
        alike[group] = alike.get(group, 0) + 1
    return [reading for _, reading in sorted(scored, key=lambda pair: -pair[0])[:count]]
