"""Tags to and from a spreadsheet's CSV."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath

from ..errors import MocapError, unknown
from ..formats.tables import read_table, write_table
from ..index.records import TakeRecord
from ..index.tags import Tag
from ..index.update import Problem

_COLUMNS = {
    "file": ("filename", "path"),
    "take": ("action",),
    "start": ("from", "start (s)"),
    "end": ("to", "end (s)"),
    "tag": ("tags", "label", "text"),
    "kind": (),
}


def write(path: Path, tags: Iterable[Tag]) -> int:
    """Save tags as a table that `read` takes back. Returns how many."""
    rows = [(tag.file, tag.take, tag.start, tag.end, tag.text, tag.kind) for tag in tags]
    write_table(path, [tuple(_COLUMNS), *rows])
    return len(rows)


def read(
    path: Path, takes: Iterable[TakeRecord], check: Callable[[Tag, TakeRecord], Tag]
) -> tuple[list[Tag], list[Problem]]:
    """A table's tags, each passed through `check`, and the rows that were refused."""
    rows = read_table(path, _COLUMNS, required=("file", "tag"))
    by_file: dict[str, list[TakeRecord]] = defaultdict(list)
    for take in takes:
        place = PurePosixPath(take.path)
        for name in {take.path, *(name.casefold() for name in (take.path, place.name, place.stem))}:
            by_file[name].append(take)
    new, problems = [], []
    for line, cells in rows:
        try:
            new += [check(tag, take) for tag, take in _from_row(cells, by_file)]
        except MocapError as error:
            problems.append(Problem(path.name, f"line {line}: {error}"))
    return new, problems


def _seconds(name: str, cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".")) if cell else None
    except ValueError:
        raise MocapError(f"{name!r} must be seconds, such as 1.5, not {cell!r}.") from None


def _from_row(cells: dict[str, str], by_file: dict[str, list[TakeRecord]]) -> list[tuple[Tag, TakeRecord]]:
    """A row with no take tags all takes of its file. A bare file name will do, if only one file has it."""
    file = cells["file"].replace("\\", "/").removeprefix("./")
    takes = by_file.get(file) or by_file.get(file.casefold())
    if not takes:
        raise MocapError(f"the index has no file {cells['file']!r}. Check its name, or index the library.")
    if len(paths := sorted({take.path for take in takes})) > 1:
        raise MocapError(f"{file!r} could be {' or '.join(paths[:3])}. Give its folder too.")
    if cells["take"] and not (named := [take for take in takes if take.name == cells["take"]]):
        raise unknown("take", cells["take"], (take.name for take in takes))
    times = _seconds("start", cells["start"]), _seconds("end", cells["end"])
    kind = cells["kind"].casefold() or "tag"
    return [
        (Tag(take.path, take.name, cells["tag"], *times, kind), take) for take in (named if cells["take"] else takes)
    ]
