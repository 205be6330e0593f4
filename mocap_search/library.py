"""A folder of takes or a .blend file, with its sidecar: the one door that Blender and the command line use."""

import heapq
import json
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from . import formats
from .body import Body, map_bones, to_body
from .errors import MocapError
from .features.descriptor import Rows
from .index import records, sources, update
from .index.catalog import Catalog, Outdated
from .index.derived import COARSE
from .index.plan import Changes, count_changes
from .index.sidecar import NotIndexed, Sidecar
from .index.update import Problem, Progress, Report
from .kept.searches import Searches
from .kept.tags import Tags
from .kept.templates import Templates
from .motion import Skeleton, Take
from .search import Example, Hit, Poses, Query, checks, engine, fuzzy, patterns, ranking, words
from .search.copies import folded
from .search.demand import Demand
from .search.explanation import Explanation, explain
from .search.groups import Group
from .search.groups import groups as groups_in
from .search.target import context_of, targets_of

T = TypeVar("T")
_TRIES = 5


@dataclass(frozen=True)
class Info:
    files: int
    takes: int
    seconds: float
    bytes: int
    """The sidecar's size."""


class Library:
    """Making one touches no file, and its methods may be called from any thread."""

    def __init__(self, path: str | os.PathLike[str], *, index: str | os.PathLike[str] | None = None) -> None:
        """`index` is a sidecar that is kept elsewhere."""
        self.path = _absolute(path)
        self._sidecar = Sidecar(self.path, None if index is None else _absolute(index))
        self._catalog: Catalog | None = None
        self.tags = Tags(self._sidecar)
        self.searches = Searches(self._sidecar, self.to_body)
        self.templates = Templates(self._sidecar, self.to_body, self._with_catalog)

    def __repr__(self) -> str:
        return f"Library({str(self.path)!r})"

    @property
    def index(self) -> Path:
        """The sidecar in use, which is in the user's own folder if the library's cannot be written."""
        return self._sidecar.path

    def update(
        self,
        *,
        jobs: int | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
        snapshot: str | os.PathLike[str] | None = None,
        amc_fps: float | None = None,
    ) -> Report:
        """Read new and changed files in `jobs` processes (by default, one a core), and drop deleted ones.

        `progress(done, total, file)` is called after each file. Setting `cancel` stops soon, and keeps what is done.
        `snapshot` is a copy of a .blend library to read in its place. `amc_fps` is the rate of AMC files whose
        names state none; it is remembered.
        """
        return update.update(
            self._sidecar,
            jobs=None if jobs is None else checks.count("jobs", jobs),
            progress=progress,
            cancel=cancel,
            snapshot=None if snapshot is None else _absolute(snapshot),
            amc_fps=None if amc_fps is None else checks.number("amc_fps", amc_fps, 1, 10_000),
        )

    def search(
        self, query: Query, *, limit: int = 20, per_take: int = 3, fold: bool = False, progress: Progress | None = None
    ) -> list[Hit]:
        """The best hits first, at most `per_take` from one take. Never reads the library's motion files.

        With `fold`, copies of a take count as one, and are listed in the hit's `copies`. `progress` is called while
        a method builds what it needs, on its first use.
        """
        return search_libraries([self], query, limit=limit, per_take=per_take, fold=fold, progress=progress)

    def _hits(self, query: Query, demand: Demand, progress: Progress | None) -> Iterator[Hit]:
        def hits(catalog: Catalog) -> Iterator[Hit]:
            if not catalog.takes:
                raise MocapError(f"{self.path} has no takes in its index. Add motion files, and index it again.")
            matches = engine.match(catalog, query, demand, self.to_body)
            return ranking.best_first(catalog, matches, per_take=demand.per_take)

        return self._with_catalog(hits, progress)

    def _coarse(self, file: str, take: str) -> Rows:
        return self._with_catalog(lambda catalog: next(catalog.arrays(COARSE, [self._number(catalog, file, take)])))

    def example(self, hit: Hit) -> Example:
        """The hit as a query: for more like it, or as a mark."""
        body = self._whole_body(hit)
        start, end = (body.time(body.frame(time)) for time in (hit.start, hit.end))
        # The frames around the range come along: the encoder judges a moment by them too.
        return Example(context_of(body, start, end), start, end) if start < end else Example(self.body(hit))

    def explain(self, query: Example | Poses, hit: Hit) -> Explanation:
        """How well each body part agrees, and the features of both over time."""
        body = self.to_body(query.motion)
        first, last = map(body.frame, query.range)
        poses = [body.frame(time) - first for time in query.times] if isinstance(query, Poses) else None
        return explain(body.cut(first, last), self.body(hit), poses=poses)

    def describe(
        self, motion: Take | Body, start: float | None = None, end: float | None = None, parts: Sequence[str] = ()
    ) -> str:
        """A pattern that finds this range and its like, to edit and search with."""
        body, times = self.to_body(motion), Example(motion, start, end, parts=parts).range
        return self._with_catalog(lambda catalog: patterns.describe(catalog, body, *times, parts))

    def understand(self, text: str) -> words.Reading:
        """How words are read in this library, with notes for the user. An unknown word is a MocapError."""
        return self._with_catalog(lambda catalog: words.understand(catalog, text))

    def automatic_tags(self, file: str | None = None, take: str | None = None) -> list[words.AutomaticTag]:
        """When each recognised action happens: in one take, in a file's takes, or in all."""

        def recognised(catalog: Catalog) -> list[words.AutomaticTag]:
            if file is None:
                return words.automatic_tags(catalog)
            names = [take] if take is not None else [each.name for each in catalog.takes if each.path == file]
            return words.automatic_tags(catalog, [self._number(catalog, file, name) for name in names or [""]])

        return self._with_catalog(recognised)

    def steps(self, query: Example) -> list[str]:
        """The example as fuzzy sets, to edit and pass as its `steps`."""
        target = targets_of(query, self.to_body(query.motion))[0]
        return self._with_catalog(lambda catalog: fuzzy.written_steps(catalog, target))

    def groups(self, path: Sequence[int] = (), *, progress: Progress | None = None) -> list[Group]:
        """The groups of similar motion inside the group at `path`. `InGroup(path)` lists a group's clips."""
        return self._with_catalog(lambda catalog: groups_in(catalog, path), progress)

    def changes(self) -> Changes:
        """What an update would look at, from the files' sizes and times alone."""
        return count_changes(sources.list_files(self.path), *update.stored(self._sidecar))

    def info(self) -> Info:
        takes = self._with_catalog(lambda catalog: catalog.takes)
        with self._sidecar.explained():
            size = self.index.stat().st_size
        return Info(len({take.path for take in takes}), len(takes), sum(take.seconds for take in takes), size)

    def refused(self) -> list[Problem]:
        """The files that the last update could not use, and why."""
        files = update.stored(self._sidecar)[0]
        return [Problem(path, file.reason) for path, file in sorted(files.items()) if file.reason is not None]

    def body(self, hit: Hit) -> Body:
        """The hit's range as it matched, so mirrored if the hit is. It comes from the sidecar alone."""
        body = self._whole_body(hit)
        return body.cut(body.frame(hit.start), body.frame(max(hit.start, hit.end)))

    def _whole_body(self, hit: Hit) -> Body:
        body = self._with_catalog(lambda catalog: catalog.body(self._number(catalog, hit.file, hit.take)))
        return body.mirrored() if hit.mirrored else body

    def source(self, hit: Hit, *, reader: formats.Reader | None = None) -> Take:
        """The hit's whole take with every bone, read from its file again. Closing `reader` ends the read."""
        take = self._record(hit.file, hit.take)
        with self._sidecar.reading() as connection:
            record = records.files(connection, take.path).get(take.path)
        file = sources.folder_of(self.path) / take.path
        if record is None or not os.path.isfile(file):  # noqa: PTH113 - Path.is_file raises on some shares.
            raise MocapError(f"{file} is missing. Connect its drive or put it back, or index the library again.")
        if record.content != sources.content(str(file), sources.companions_of(str(file))):
            raise MocapError(f"{file} has changed since it was indexed. Index the library and search again.")
        takes = (reader.read if reader else formats.read)(file, fps=record.recipe.amc_fps)
        # Another Blender's importer may name the takes differently; then their order decides.
        found = [each for each in takes if each.name == take.name] or takes[take.place : take.place + 1]
        if not found:
            raise MocapError(f"{file} no longer gives the take {take.name!r}. Index the library and search again.")
        return found[0]

    def to_body(self, motion: Take | Body) -> Body:
        """A take on the standard body, with this library's corrections to its bone map."""
        return motion if isinstance(motion, Body) else to_body(motion, overrides=self.bone_map(motion.skeleton) or None)

    def bone_map(self, skeleton: Skeleton) -> dict[str, str]:
        """The user's corrections for this skeleton, as {role: bone name}."""
        try:
            with self._sidecar.reading() as connection:
                return records.bone_maps(connection).get(skeleton.signature, {})
        except NotIndexed:
            return {}

    def set_bone_map(self, skeleton: Skeleton, bones: Mapping[str, str], *, take: Take | None = None) -> None:
        """Correct the roles of every take on this skeleton; none restores the automatic map. Update afterwards."""
        names = {checks.text("role", role): checks.text(role, name) for role, name in bones.items()}
        if names:
            map_bones(skeleton, take=take, overrides=names)
        with self._sidecar.writing() as connection:
            connection.execute("DELETE FROM bone_maps WHERE skeleton = ?", (skeleton.signature,))
            if names:
                connection.execute("INSERT INTO bone_maps VALUES (?, ?)", (skeleton.signature, json.dumps(names)))

    def _record(self, file: str, take: str) -> records.TakeRecord:
        return self._with_catalog(lambda catalog: catalog.takes[self._number(catalog, file, take)])

    def _number(self, catalog: Catalog, file: str, take: str) -> int:
        if (file, take) not in catalog.numbers:
            raise MocapError(f"The index of {self.path} has no take {take!r} in {file}. Search again.")
        return catalog.numbers[file, take]

    def _with_catalog(self, use: Callable[[Catalog], T], progress: Progress | None = None) -> T:
        if not self._sidecar.exists():
            sources.require(self.path)
        for _ in range(_TRIES):
            catalog = self._catalog
            if catalog is None or not catalog.is_current():
                catalog = self._catalog = Catalog(self._sidecar)
            catalog.progress = progress
            try:
                return use(catalog)
            except Outdated:
                self._catalog = None
        raise MocapError(f"The takes of {self.path} keep changing, or its index is damaged. Index it, and try again.")


def search_libraries(
    libraries: Iterable[Library],
    query: Query,
    *,
    limit: int = 20,
    per_take: int = 3,
    fold: bool = False,
    progress: Progress | None = None,
) -> list[Hit]:
    """`Library.search` over several as one."""
    demand = Demand(limit, per_take)
    by_path = {str(library.path): library for library in libraries}
    each = [library._hits(query, demand, progress) for library in by_path.values()]
    hits = heapq.merge(*each, key=lambda hit: -hit.score)
    if fold:
        return folded(hits, lambda path, *take: by_path[path]._coarse(*take), limit=limit, per_take=per_take)
    return list(islice(hits, min(limit, sys.maxsize)))


def _absolute(path: str | os.PathLike[str]) -> Path:
    # Not resolved: a library keeps the name by which the user knows it.
    return Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111
