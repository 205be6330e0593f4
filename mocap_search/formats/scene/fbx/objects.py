"""The objects of a binary FBX file, and the connections between them."""

import re
from collections import defaultdict
from functools import cached_property

from .records import Data, Record, named

TICKS, NEWER_TICKS = 46_186_158_000, 141_120_000
"""In a second. A file uses the newer unit if its header's `TCDefinition` is 0."""
Spans = dict[str, tuple[float, float]]
Id = bytes
"""An object's number, left as its eight bytes."""
SCENE: Id = bytes(8)

_SPAN = named("LocalStart", "LocalStop")
# A property's name is followed by the next record's header, so the names are listed.
_CONNECTION = re.compile(
    rb"\x01CS\x02\0\0\0O[OP]L(.{8})L(.{8})"
    rb"(?:(?<=OL.{8}L.{8})|"
    rb"S.\0\0\0(d\|[XYZ]|Lcl Translation|Lcl Rotation|Lcl Scaling|P(?:re|ost)Rotation|\w{7,8}(?:Pivot|Offset)))",
    re.DOTALL,
)


class Objects:
    def __init__(self, data: Data) -> None:
        self.sections = dict(Record.root(data).children())
        self.of_kind: dict[bytes, dict[Id, Record]] = defaultdict(dict)
        """The records by their name, such as `Model`, and their number. They are in the file's order."""
        for kind, record in self.sections[b"Objects"].children():
            self.of_kind[kind][data[record.start + 1 : record.start + 9]] = record
        units = [record.values() for record in self.find(b"FBXHeaderExtension", b"OtherFlags", b"TCDefinition")]
        self.ticks = NEWER_TICKS if units == [[0]] else TICKS

    def find(self, section: bytes, *names: bytes) -> list[Record]:
        return list(self.sections[section].find(*names)) if section in self.sections else []

    @cached_property
    def connections(self) -> list[tuple[Id, Id, bytes]]:
        """Each source, its destination, and the property if there is one. Only those of transforms are listed."""
        section = self.sections[b"Connections"]
        return _CONNECTION.findall(section.data, section.inner, section.end)

    @cached_property
    def sources(self) -> dict[Id, list[tuple[Id, bytes]]]:
        """What is connected to each object, and to which of its properties."""
        sources = defaultdict(list)
        for source, destination, name in self.connections:
            sources[destination].append((source, name))
        return sources

    def connected(self, destination: Id, kind: bytes) -> dict[Id, Record]:
        """The objects of one kind that are connected to another."""
        records = self.of_kind[kind]
        return {source: records[source] for source, _ in self.sources[destination] if source in records}

    def spans(self) -> Spans:
        """Each stack's first and last second, by its name."""
        spans = {}
        for take in self.find(b"Takes", b"Take"):  # All that FBX 6 has.
            for time in take.find(b"LocalTime"):
                start, end = time.values()
                spans[take.values()[0].decode(errors="replace")] = start / self.ticks, end / self.ticks
        for stack in self.of_kind[b"AnimationStack"].values():
            if times := stack.properties(_SPAN):
                start, end = (times.get(name, [0])[-1] / self.ticks for name in (b"LocalStart", b"LocalStop"))
                spans[stack.values()[1].partition(b"\0")[0].decode(errors="replace")] = start, end
        return spans


def name_of(record: Record) -> str:
    """Read an object's name. Raises ValueError if it is not UTF-8."""
    return str(record.values()[1].partition(b"\0")[0], "utf-8")


def class_of(record: Record) -> bytes:
    """Read what an object is within its kind, such as `LimbNode` or `BindPose`."""
    return bytes(record.values()[2])
