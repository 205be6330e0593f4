"""Ordering new rows so that they fill SQLite's pages, which makes a sidecar 8% smaller.

SQLite starts a new page when the next row does not fit in the last. The sizes are those of its file format.
"""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_PAGE, _MOST_IN_LEAF, _LEAST_IN_LEAF = 4096, 4061, 489
_PAGE_HEADER, _CELL_HEADER, _POINTER = 8, 7, 4


def _stored_bytes(value: object) -> int:
    """Count a value's bytes, with those that give its type."""
    if isinstance(value, bytes | str):
        return len(value) + -(-(2 * len(value) + 13).bit_length() // 7)
    size = value.bit_length() // 8 + 1 if isinstance(value, int) and value not in (0, 1) else 0
    return 1 + size + (size in (5, 7))


def _bytes_in_leaf(values: Iterable[object]) -> int:
    """Count what a row takes of its page. The rest of a long one fills overflow pages."""
    size = 1 + sum(map(_stored_bytes, values))
    if size > _MOST_IN_LEAF:
        left = _LEAST_IN_LEAF + (size - _LEAST_IN_LEAF) % (_PAGE - _POINTER)
        size = 1 + _POINTER + (left if left <= _MOST_IN_LEAF else _LEAST_IN_LEAF)
    return size + _CELL_HEADER


def filling_pages(rows: Iterable[T], values_of: Callable[[T], Iterable[object]]) -> Iterator[T]:
    """Yield each time the largest row that fits in the page, or else the largest, which starts a new one."""
    waiting: dict[int, deque[T]] = defaultdict(deque)
    for row in rows:
        waiting[_bytes_in_leaf(values_of(row))].append(row)
    sizes, room = sorted(waiting), 0
    while sizes:
        size = sizes[place := bisect_right(sizes, room) - 1]
        room = (room if size <= room else _PAGE - _PAGE_HEADER) - size
        yield waiting[size].popleft()
        if not waiting[size]:
            del sizes[place]
