"""Make the lists that no query gives, and split takes, in the child process."""

import re
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from ...body.body import RATE
from ...library import Library, current_snapshot, search_libraries
from ...queries import Browse, Hit
from ...queries.browse.faults import Fault
from ...queries.browse.ranges import named_ranges
from ...store.database.tags import Tag
from ...store.update.update import Progress
from ..runtime.codec import open_library
from ..search.tasks import Listed

TakeName = tuple[str, str, str]


def count_actions(paths: Sequence[Path]) -> dict[str, int]:
    """Count each action's ranges in these libraries."""
    counts = Counter[str]()
    for path in paths:
        counts.update({action.text: action.ranges for action in open_library(path).actions()})
    return dict(counts)


def take_of(hit: Hit) -> TakeName:
    return hit.library, hit.file, hit.take


def _arranged(sets: list[list[Listed]], libraries: list[Library], query: Browse) -> list[Listed]:
    """Keep the sets with a take that the panel's filters allow, in the query's order."""
    if query != Browse():
        found = search_libraries(libraries, query, limit=sys.maxsize, per_take=1)
        places = {take_of(hit): place for place, hit in enumerate(found)}
        own = [[places[name] for row in rows if (name := take_of(row.hit)) in places] for rows in sets]
        sets = [sets[number] for _, number in sorted((min(each), number) for number, each in enumerate(own) if each)]
    return [row for rows in sets for row in rows]


def duplicates(libraries: list[Library], query: Browse, *, progress: Progress) -> list[Listed]:
    found = [hits for library in libraries for hits in library.duplicates(progress=progress)]
    sets = [
        [Listed(hit, _file_first(hit), f"Set {number}: {place} of {len(hits)}") for place, hit in enumerate(hits, 1)]
        for number, hits in enumerate(found, 1)
    ]
    return _arranged(sets, libraries, query)


def _file_first(hit: Hit) -> str:
    """Copies often share their take's name, and differ in their file's."""
    file = PurePosixPath(hit.file)
    return f"{file.name}: {hit.take}" if hit.take != file.stem else file.name


def _in_short(fault: Fault, fps: float) -> str:
    if fault.kind == "rate":
        return f"Really {likely[1]}?" if (likely := re.search(r"about (\S+ fps)", fault.text)) else "Doubtful rate"
    longest = max(fault.ranges, key=lambda span: round((span[1] - span[0]) * RATE))
    more = f", +{len(fault.ranges) - 1}" * (len(fault.ranges) > 1)
    first, last = (1 + round(time * fps) for time in longest)
    return f"Pop at {(first + last) // 2}{more}" if fault.kind == "pop" else f"Slides {first}\N{EN DASH}{last}{more}"


def faults(kind: str, fps: float, libraries: list[Library], query: Browse, *, progress: Progress) -> list[Listed]:
    """List one `kind` of fault, or all if that is empty. Frames are counted at `fps`."""
    found = (fault for library in libraries for fault in library.faults(progress=progress) if kind in ("", fault.kind))
    return _arranged([[Listed(fault.hit, "", _in_short(fault, fps))] for fault in found], libraries, query)


def names(only: Sequence[TakeName], libraries: list[Library], query: Browse, *, progress: Progress) -> list[Listed]:
    """List the named ranges of the takes `only`, or of all."""
    views = (view for library in libraries for view in current_snapshot(library).views())
    found = [hits for view in views for hits in named_ranges(view).values()]
    sets = [[Listed(hit, "", hit.take) for hit in hits] for hits in found if not only or take_of(hits[0]) in only]
    return _arranged(sets, libraries, Browse() if only else query)


def split(takes: Sequence[TakeName]) -> list[tuple[str, list[Tag]]]:
    """Split these takes, and return each library with the names that were added to it."""
    return [(library, open_library(Path(library)).split(file, take)) for library, file, take in takes]


def unsplit(added: Sequence[tuple[str, list[Tag]]]) -> None:
    for library, tags in added:
        open_library(Path(library)).tags.remove(tags)
