"""What a snapshot keeps in memory between searches, under one budget."""

from collections.abc import Callable
from itertools import count
from typing import TypeVar, cast

import numpy as np

T = TypeVar("T")

BYTES_AN_HOUR = 3_400_000
LEAST_BYTES = 100 * BYTES_AN_HOUR
_SMALLEST = 50_000
"""Every value counts as at least so many bytes, which limits their number."""
_MOST_ITEMS = 64
"""The size of a longer collection is estimated from so many items."""
_OBJECT_BYTES = 60


def size_of(value: object, seen: set[int]) -> int:
    """Estimate the bytes of a value, without the objects whose ids are `seen`. It adds its own to those."""
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return size_of(value.base, seen) if isinstance(value.base, np.ndarray) else value.nbytes
    if isinstance(value, bytes | str):
        return _OBJECT_BYTES + len(value)
    if not isinstance(value, dict | list | tuple | set):
        is_data = hasattr(value, "__dict__") and not callable(value) and not hasattr(value, "cached")
        return size_of(vars(value), seen) if is_data else _OBJECT_BYTES
    items = list(value.values() if isinstance(value, dict) else value)
    stride = len(items) // _MOST_ITEMS + 1
    return _OBJECT_BYTES * (1 + len(items)) + stride * sum(size_of(item, seen) for item in items[::stride])


class Cache:
    """Drops the values that were used longest ago, when a new one takes it past its `budget` of bytes."""

    def __init__(self, budget: float) -> None:
        self.budget = budget
        self.clock = count()
        self._entries: dict[object, tuple[int, object]] = {}

    def get(self, key: object, make: Callable[[], T], since: int) -> T:
        """Return the value under `key`, or `make` it. What was used `since` that tick of the `clock` is not dropped."""
        # One lookup, as another thread may drop the value between two.
        found = self._entries.get(key)
        value = cast(T, found[1]) if found else make()
        self._entries[key] = next(self.clock), value
        if not found:
            self._trim(since)
        return value

    def drop(self, key: object) -> None:
        self._entries.pop(key, None)

    def _trim(self, since: int) -> None:
        # Sizes are measured anew, because values grow by what they compute on demand.
        total, seen = 0, set[int]()
        for key, (used, value) in sorted(self._entries.copy().items(), key=lambda item: -item[1][0]):
            total += max(size_of(value, seen), _SMALLEST)
            if total > self.budget and used < since:
                self.drop(key)
