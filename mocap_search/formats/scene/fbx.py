"""The time span that each animation stack of an FBX file states. Blender's importers read the keys, but not this."""

import mmap
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

_BINARY = b"Kaydara FBX Binary"
_TICKS, _NEWER_TICKS = 46_186_158_000, 141_120_000
"""In a second. A file uses the newer unit if its header's `TCDefinition` is 0."""
_NUMBERS = {b"Y": "<h", b"C": "<b", b"I": "<i", b"F": "<f", b"D": "<d", b"L": "<q"}

Spans = dict[str, tuple[float, float]]


def stated_spans(path: Path) -> Spans:
    """Read each stack's first and last second, by its name. Empty if the file is too damaged to tell."""
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            spans, newer = _of_binary(data) if data[: len(_BINARY)] == _BINARY else _of_text(data)
        ticks = _NEWER_TICKS if newer else _TICKS
        return {name.decode(errors="replace"): (start / ticks, end / ticks) for name, (start, end) in spans.items()}
    except (OSError, ValueError, TypeError, AttributeError, LookupError, struct.error):
        return {}


def _of_text(data: mmap.mmap) -> tuple[dict[bytes, tuple[int, int]], bool]:
    takes = re.finditer(rb'Take: *"([^"\n]*)" *\{[^{}]{0,2000}?LocalTime: *(-?\d+), *(-?\d+)', data)
    spans = {found[1]: (int(found[2]), int(found[3])) for found in takes}
    for found in re.finditer(rb'AnimationStack: *-?\d+, *"AnimStack::([^"\n]*)"([^}]{0,2000})', data):
        times = dict(re.findall(rb'"Local(Start|Stop)"[^\n]*, *(-?\d+)', found[2]))
        if times:
            spans[found[1]] = int(times.get(b"Start", 0)), int(times.get(b"Stop", 0))
    return spans, bool(re.search(rb"TCDefinition: *0\b", data[:10_000]))


class _Node(NamedTuple):
    """A record of a binary file: its values lie from `start` to `inner`, and its children from there to `end`."""

    data: mmap.mmap
    start: int
    inner: int
    end: int

    def find(self, name: bytes, *deeper: bytes) -> Iterator["_Node"]:
        """The children of that name, or what the `deeper` names lead to from them."""
        header = struct.Struct("<QQQB" if int.from_bytes(self.data[23:27], "little") >= 7500 else "<IIIB")
        position = self.inner
        while position < self.end:
            end, _, size, letters = header.unpack_from(self.data, position)
            if end <= position:
                return
            start = position + header.size + letters
            if self.data[start - letters : start] == name:
                child = _Node(self.data, start, start + size, end)
                yield from child.find(*deeper) if deeper else [child]
            position = end

    def values(self) -> list[Any]:
        values, position = [], self.start
        while position < self.inner:
            kind = self.data[position : position + 1]
            layout = _NUMBERS.get(kind, "<I")
            (value,) = struct.unpack_from(layout, self.data, position + 1)
            position += 1 + struct.calcsize(layout)
            letters = 0 if kind in _NUMBERS else value  # Text starts with its length.
            values.append(value if kind in _NUMBERS else self.data[position : position + letters])
            position += letters
        return values


def _of_binary(data: mmap.mmap) -> tuple[dict[bytes, tuple[int, int]], bool]:
    root, spans = _Node(data, 27, 27, len(data)), {}
    for take in root.find(b"Takes", b"Take"):  # All that FBX 6 has.
        for time in take.find(b"LocalTime"):
            start, end = time.values()
            spans[take.values()[0]] = start, end
    for stack in root.find(b"Objects", b"AnimationStack"):
        fields = {values[0]: values[-1] for values in map(_Node.values, stack.find(b"Properties70", b"P"))}
        if fields.keys() & {b"LocalStart", b"LocalStop"}:
            spans[stack.values()[1].partition(b"\0")[0]] = fields.get(b"LocalStart", 0), fields.get(b"LocalStop", 0)
    units = [node.values() for node in root.find(b"FBXHeaderExtension", b"OtherFlags", b"TCDefinition")]
    return spans, units == [[0]]
