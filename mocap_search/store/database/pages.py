"""Reading rows straight from the pages of an SQLite file that SQLite itself refuses.

The layout is that of SQLite's "Database File Format". Every number in the file may be wrong, so a row is believed
only if its stated size is the sum of its columns' sizes.
"""

import os
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

Row = tuple[object, ...]

_INTERIOR, _LEAF = 5, 13
_PAGE_TYPES = (2, _INTERIOR, 10, _LEAF)
_MOST_COLUMNS = 8
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)
"""In bytes, by SQLite's serial type. Higher types are text and blobs."""


class Pages:
    """Finds the rows that `accepts` recognises, in the tables whose root pages are `roots`.

    `hint` matches some bytes of every such row. Rows with a blob are never read.
    """

    def __init__(self, file: BinaryIO, roots: Sequence[int], accepts: Callable[[Row], bool], hint: re.Pattern[bytes]):
        self._file, self._roots, self._accepts, self._hint = file, roots, accepts, hint
        self._bytes = file.seek(0, os.SEEK_END)
        # A tool may have rewritten the file with another size. A flipped bit gives no other power of two.
        self._size = {2**power % 65535: 2**power for power in range(9, 17)}.get(int.from_bytes(self._read(16, 2)), 4096)
        self._count = -(-self._bytes // self._size)

    def rows(self) -> Iterator[Row]:
        """Yield the rows, first those that can be reached from the roots, in their order. Deleted rows are left out."""
        linked = self._linked()
        for number in linked:
            yield from self._rows_in(self._page(number))
        rootless = any(int.from_bytes(self._page(root)[:1]) not in (_INTERIOR, _LEAF) for root in self._roots)
        for number in sorted(set(range(2, self._count + 1)) - linked.keys() - self._free()):
            page = self._page(number)
            if page[0] == _LEAF:
                is_ours = any(self._cell(page, offset) for offset in _pointers(page, 8, most=4))
            else:
                is_ours = rootless and page[0] not in _PAGE_TYPES and bool(self._hint.search(page))
            if is_ours:
                yield from self._rows_in(page)

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        try:
            return self._file.read(size)
        except OSError:
            return bytes(size)  # A bad sector.

    def _page(self, number: int) -> bytes:
        return self._read((number - 1) * self._size, self._size) if 1 < number <= self._count else b""

    def _linked(self) -> dict[int, None]:
        """The pages that can be reached from the roots, in the order of their rows."""
        found: dict[int, None] = {}
        waiting = list(reversed(self._roots))
        while waiting:
            if (number := waiting.pop()) not in found and (page := self._page(number)):
                found[number] = None
                if page[0] == _INTERIOR:
                    waiting += [int.from_bytes(page[at : at + 4]) for at in (8, *reversed(_pointers(page, 12)))]
        return found

    def _free(self) -> set[int]:
        """Find the pages on the freelist. Its trunk pages are also recognised by shape, as the header may be lost."""
        free, lists = set(), {int.from_bytes(self._read(32, 4))}
        for number in range(2, self._count + 1):
            following, count = struct.unpack(">II", self._read((number - 1) * self._size, 8).ljust(8, b"\xff"))
            if following < 2**24 and 0 < count <= self._size // 4 - 2:
                listed = set(struct.unpack_from(f">{count}I", self._page(number).ljust(self._size, b"\0"), 8))
                if len(listed) == count and min(listed) > 1 and max(listed) < 2**24:
                    free |= listed
                    lists |= {number, following}
        return free | {number for number in lists if self._page(number)[:1] == b"\0"}

    def _rows_in(self, page: bytes) -> list[Row]:
        """The rows that the page's header lists, and any others in the space that it says is in use."""
        count, start = int.from_bytes(page[3:5]), int.from_bytes(page[5:7])
        cells = {at: cell for at in _pointers(page, 8) if (cell := self._cell(page, at))}
        start = start or (65536 if page[0] == _LEAF and self._size == 65536 else 0)
        if not (start in cells or 8 + 2 * count <= start <= self._size):
            start = min(cells) if cells and len(cells) == count else 0
        if not cells and not self._hint.search(page):
            return []
        known = {at: cell[2] for at, cell in cells.items()} | (_unused_blocks(page) if start else {})
        accounted = bytearray(len(page))
        for begin, end in known.items():
            accounted[begin:end] = b"\1" * (end - begin)
        # From the end, as rows are written: what remains of a deleted row may run into a later one.
        limit = len(page)
        for at in reversed(range(start, len(page))):
            if accounted[at]:
                limit = at
            elif (cell := self._cell(page, at)) and cell[2] <= limit:
                cells[at], limit = cell, at
        return [row for _, row, _ in sorted(cells.values(), key=lambda cell: cell[0])]

    def _cell(self, page: bytes, at: int) -> tuple[int, Row, int] | None:
        """The row number, the row and the end of the cell that begins there, if an accepted one does."""
        try:
            size, at = _varint(page, at)
            rowid, begin = _varint(page, at)
            if not (2 < page[begin] <= 4 * _MOST_COLUMNS and size <= self._bytes):
                return None
            types, at = [], begin + 1
            while at < begin + page[begin]:
                serial, at = _varint(page, at)
                if serial > 9 and (serial < 13 or not serial % 2):
                    return None
                types.append(serial)
        except IndexError:
            return None
        local = self._local_size(size)
        end = begin + local + 4 * (local < size)
        if at - begin != page[begin] or page[begin] + sum(map(_size_of, types)) != size or end > len(page):
            return None
        first = int.from_bytes(page[begin + local : end])
        for rest in self._overflows(first, size - local) if local < size else [b""]:
            if self._accepts(row := _values(types, page[at : begin + local] + rest)):
                return rowid, row, end
        return None

    def _local_size(self, size: int) -> int:
        """How many of a row's bytes lie in its own page."""
        most, least = self._size - 35, (self._size - 12) * 32 // 255 - 23
        filling = least + (size - least) % (self._size - 4)
        return size if size <= most else filling if filling <= most else least

    def _overflows(self, first: int, size: int) -> list[bytes]:
        """Return candidates for the overflow of a long row, the likelier first.

        Overflow pages are linked, and mostly also lie one after another, which gets past a damaged link.
        """
        found = []
        for follows_links in (True, False):
            pieces, number, left = [], first, size
            while left > 0 and len(page := self._page(number)) >= 4 + (wanted := min(left, self._size - 4)):
                pieces.append(page[4 : 4 + wanted])
                left, link = left - wanted, int.from_bytes(page[:4])
                number = link if follows_links and 1 < link <= self._count else number + 1
            if not left:
                found.append((link != 0, b"".join(pieces)))
        return [data for _, data in sorted(found, key=lambda each: each[0])]


def _pointers(page: bytes, header_size: int, most: int = 2**16) -> list[int]:
    ends = range(header_size + 2, min(header_size + 2 * min(int.from_bytes(page[3:5]), most), len(page)) + 1, 2)
    return [int.from_bytes(page[end - 2 : end]) for end in ends]


def _unused_blocks(page: bytes) -> dict[int, int]:
    """The end of each block that deleted rows left, by its start."""
    blocks, end, at = {}, 8, int.from_bytes(page[1:3])
    while end <= at < (end := at + int.from_bytes(page[at + 2 : at + 4])) <= len(page):
        blocks[at], at = end, int.from_bytes(page[at : at + 2])
    return blocks


def _varint(page: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | page[end] & 0x7F
        if page[end] < 0x80:
            return value, end + 1
    return value << 8 | page[at + 8], at + 9


def _size_of(serial: int) -> int:
    return _NUMBER_SIZES[serial] if serial < len(_NUMBER_SIZES) else (serial - 13) // 2


def _values(types: Sequence[int], data: bytes) -> Row:
    values: list[object] = []
    at = 0
    for serial in types:
        raw = data[at : (at := at + _size_of(serial))]
        if serial >= 13:
            values.append(raw.decode(errors="replace"))
        elif serial == 7:
            values.append(struct.unpack(">d", raw)[0])
        else:
            values.append({0: None, 8: 0, 9: 1}.get(serial, int.from_bytes(raw, signed=True)))
    return tuple(values)
