"""`Library`: the interface that scripts, Blender and the command line all use."""

import heapq
import logging
import os
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from . import checks, formats
from .body import Body, map_bones
from .body.body import HUMANOID
from .cluster.indexing import ingesting_on
from .cluster.searching import hits_on
from .errors import MocapError
from .indexes.tree_store import store_tree
from .library_reader import LibraryReader
from .motion import Skeleton, Take
from .publishing import publisher
from .queries import Example, Hit, Query, pattern, words
from .queries.browse import actions, copies, faults, naming, splitting
from .queries.browse.groups import Group
from .queries.browse.groups import groups as groups_in
from .queries.example.plan import context_of
from .retrieval.duplicates import fold_duplicates
from .retrieval.quota import Quota
from .retrieval.scope import folder_note
from .retrieval.tuning import DEFAULT_TUNING, Tuning
from .store.database import locations
from .store.database.sidecar import Sidecar
from .store.database.tags import Tag
from .store.snapshot import Snapshot
from .store.update import pool, update
from .store.update.update import Progress, Report
from .user_data.merging import merge
from .user_data.pairs import Pairs
from .user_data.rates import FrameRates
from .user_data.searches import Searches
from .user_data.tags import Tags
from .user_data.templates import Templates

AnyPath = str | os.PathLike[str]
update_sidecar = partial(update.update, finish=store_tree)


@dataclass(frozen=True)
class Info:
    """The size of a library: its indexed files and takes, and the takes' total length in seconds."""

    files: int
    takes: int
    seconds: float
    bytes: int
    """The sidecar's size."""


class Library:
    """A folder of motion files, or a .blend file, with the sidecar that holds its index.

    `path` is the folder or file, and `index` a sidecar that is kept elsewhere. Making a Library writes no file, and
    its methods may be called from any thread. What users store is in `tags`, `pairs`, `searches`, `templates` and
    `rates`. The other examples use the `library` that is made here in an empty `folder`, and a `hit` in its kick:

    >>> from mocap_search import Library, formats, starter
    >>> for action in ("jump", "kick", "walk"):
    ...     formats.write_bvh(starter.make_take(action), folder / f"{action}.bvh")
    >>> library = Library(folder)
    >>> library.update(jobs=1).added
    3
    """

    def __init__(self, path: AnyPath, *, index: AnyPath | None = None) -> None:
        self.path = locations.moved(_absolute(path))
        self._open = LibraryReader(self.path, None if index is None else _absolute(index))
        self.tags = Tags(self._open.sidecar)
        self.pairs = Pairs(self._open)
        self.rates = FrameRates(self._open.sidecar)
        self.searches = Searches(self._open)
        self.templates = Templates(self._open)

    def __repr__(self) -> str:
        return f"Library({str(self.path)!r})"

    @property
    def index(self) -> Path:
        """The sidecar in use, which is in the user's own folder if the library's cannot be written."""
        return self._open.sidecar.path

    def update(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
        amc_fps: float | None = None,
    ) -> Report:
        """Index new and changed files, drop deleted ones, and report the counts. One bad file stops no other.

        Files are read in `jobs` processes (by default, one a core), or on the workers of the Dask `scheduler` at that
        address, at most `jobs` at a time. `progress(done, total, file)` is called after each file. Setting `cancel`
        stops soon, and keeps what is done. `amc_fps` is the rate of AMC files whose names state none; it is remembered.

        >>> report = library.update()
        >>> report.added, report.unchanged, report.refused
        (0, 3, [])
        """
        jobs = None if jobs is None else checks.count("jobs", jobs)
        amc_fps = None if amc_fps is None else checks.number("amc_fps", amc_fps, 1, 10_000)
        warnings: list[update.Problem] = []
        with (
            nullcontext(partial(pool.ingest_files, processes=jobs))
            if scheduler is None
            else ingesting_on(checks.text("scheduler", scheduler), jobs, warnings)
        ) as ingest:
            report = update_sidecar(
                self._open.sidecar, ingest, progress=progress, cancel=cancel, amc_fps=amc_fps, jobs=jobs
            )
        report.warnings += warnings
        return report

    def merge(self, others: "Iterable[AnyPath | Library]", *, progress: Progress | None = None) -> Report:
        """Copy the takes, tags and saved items of other sidecars into this library's, without reading any take again.

        Each of `others` is a subfolder or a copy of this library: a Library, or the path of one or of its sidecar.
        They are not changed. `progress` and the report are as for `update`.

        >>> Library(library.path, index=folder / "new.mocapindex").merge([library]).added
        3
        """
        listed = list(others) if isinstance(others, Iterable) and not isinstance(others, str | bytes) else [others]
        return merge(self._open.sidecar, [_to_merge(other) for other in listed], progress)

    def search(
        self, query: Query, *, limit: int = 20, per_take: int = 3, fold: bool = False, progress: Progress | None = None
    ) -> list[Hit]:
        """Find ranges of takes that match `query`: at most `limit` hits, best first, and `per_take` from one take.

        Only the sidecar is read. With `fold`, copies of a take count as one, and are listed in the hit's `copies`.
        `progress(done, total, name)` is called while a method builds its index, on first use.

        >>> from mocap_search import Example, starter
        >>> [hit.file for hit in library.search(Example(starter.make_take("kick", seed=1)), limit=1)]
        ['kick.bvh']
        """
        hits = search_libraries([self], query, limit=limit, per_take=per_take, fold=fold, progress=progress)
        if not hits and query.folder and (note := self._open.with_snapshot(lambda c: folder_note([c], query.folder))):
            logging.getLogger(__name__).warning(note)
        return hits

    def info(self) -> Info:
        """Count what the sidecar holds.

        >>> library.info().takes
        3
        """
        takes = self._open.with_snapshot(lambda snapshot: [take for view in snapshot.views() for take in view.takes])
        with self._open.sidecar.explained():
            size = self.index.stat().st_size
        return Info(len({take.path for take in takes}), len(takes), sum(take.seconds for take in takes), size)

    def source(self, hit: Hit) -> Take:
        """Read the hit's whole take from its file, with every bone. Raises MocapError if the file has changed.

        >>> library.source(hit).name
        'kick'
        """
        with formats.Reader() as reader:
            return self._open.source(hit, reader)

    def body(self, hit: Hit) -> Body:
        """Load the hit's range from the sidecar, on the standard skeleton, and mirrored if the hit is.

        Its `positions` have the shape (frames, 22, 3): 24 frames a second, Z up, scaled to legs 0.85 long.
        A creature's has further joints, which its `anatomy` lists.

        >>> library.body(hit).positions.shape[1:]
        (22, 3)
        """
        body = self._open.whole_body(hit)
        return body.cut(body.frame(hit.start), body.frame(max(hit.start, hit.end)))

    def example(self, hit: Hit) -> Example:
        """Make a query from a hit, to find more like it or to give as relevance feedback.

        >>> library.search(library.example(hit))[0].file
        'kick.bvh'
        """
        body = self._open.whole_body(hit)
        start, end = (body.time(body.frame(time)) for time in (hit.start, hit.end))
        # The frames around the range are included, since the encoder uses them as context.
        return Example(context_of(body, start, end), start, end) if start < end else Example(self.body(hit))

    def name_of(self, hit: Hit, *, loop: bool = False) -> str:
        """Name a hit's clip: by the user's name for its range, else its take's if that has words, else its tags.

        Any name but the user's ends in `_mirrored` if the hit is, and in `_loop` with `loop`.

        >>> library.name_of(hit, loop=True)
        'kick_loop'
        """

        def named(snapshot: Snapshot) -> str:
            snapshot, number = self._open.find(snapshot, hit.file, hit.take)
            take = snapshot.takes[number]
            return naming.clip_name(snapshot, replace(hit, file=take.path, take=take.name), looped=loop)

        return self._open.with_snapshot(named)

    def to_body(self, motion: Take | Body) -> Body:
        """Convert a take to the standard skeleton, with this library's corrections to its bone map.

        >>> library.to_body(library.source(hit))["hips"].shape[1:]
        (3,)
        """
        return self._open.to_body(motion)

    def describe(
        self, motion: Take | Body, start: float | None = None, end: float | None = None, parts: Sequence[str] = ()
    ) -> str:
        """Write the motion from `start` to `end` seconds as a pattern's text, for the body `parts` or all of them.

        >>> from mocap_search import Pattern
        >>> library.search(Pattern(library.describe(library.source(hit))))[0].file
        'kick.bvh'
        """
        times, body = Example(motion, start, end, parts=parts).range, self._open.body_of(HUMANOID, motion)
        return self._open.with_snapshot(lambda snapshot: pattern.describe(snapshot, body, *times, parts))

    def automatic_tags(self, file: str | None = None, take: str | None = None) -> list[words.AutomaticTag]:
        """List when each recognised action happens, in seconds: in one take, in a file's takes, or in all.

        >>> "walk" in [tag.text for tag in library.automatic_tags("walk.bvh")]
        True
        """

        def recognised(snapshot: Snapshot) -> list[words.AutomaticTag]:
            return words.automatic_tags(snapshot, None if file is None else self._humanoids(snapshot, file, take))

        return self._open.with_snapshot(recognised)

    def groups(self, path: Sequence[int] = (), *, progress: Progress | None = None) -> list[Group]:
        """List the groups of similar motion inside the group at `path`. `InGroup(path)` finds a group's clips.

        >>> library.groups()  # Three short takes are too few to divide.
        []
        """
        return self._open.with_snapshot(lambda snapshot: groups_in(snapshot, path), progress)

    def actions(self, *, progress: Progress | None = None) -> list[actions.Action]:
        """Count each recognised action's ranges, the most frequent first. `Browse(action=text)` lists them.

        >>> {action.text: action.takes for action in library.actions()}["walk"]
        1
        """
        return self._open.with_snapshot(actions.counted, progress)

    def duplicates(self, *, progress: Progress | None = None) -> list[list[Hit]]:
        """List the sets of takes that are one recording, also on another skeleton or at another frame rate.

        >>> library.duplicates()
        []
        """
        return self._open.with_snapshot(copies.copies, progress)

    def faults(self, *, progress: Progress | None = None) -> list[faults.Fault]:
        """List the pops, sliding feet and doubtful frame rates of the takes, one item for each take and kind.

        >>> library.faults()
        []
        """
        return self._open.with_snapshot(lambda snapshot: list(faults.faults(snapshot)), progress)

    def split(self, file: str, take: str | None = None, *, save: bool = True) -> list[Tag]:
        """Split a take, or each take of a file, into ranges that are named by their actions, and return those.

        Ranges that have a name already are left as they are. Without `save`, nothing is added to `tags`.

        >>> [tag.text for tag in library.split("walk.bvh")]
        ['Walk']
        """

        def named(snapshot: Snapshot) -> list[Tag]:
            if not (numbers := self._humanoids(snapshot, file, take)):
                raise MocapError(f"Only a humanoid's take can be split. Name the ranges of {file} with tags.")
            return [tag for number in numbers for tag in splitting.split(snapshot, number)]

        found = self._open.with_snapshot(named)
        if save and found:
            self.tags.add(found)
        return found

    def publish(
        self, folder: AnyPath, hits: Iterable[Hit] | None = None, *, progress: Progress | None = None
    ) -> publisher.Published:
        """Write `hits` as assets into `folder`, an asset library of Blender's. This runs a background Blender.

        Without `hits`, each named range is published, and each take that has none. Publishing again updates the
        assets, and keeps what the user has edited in them.
        """
        place, listed = _absolute(folder), None if hits is None else list(hits)
        return self._open.with_takes(lambda now: publisher.publish(self._open, now, place, listed, progress=progress))

    def bone_map(self, skeleton: Skeleton) -> dict[str, str]:
        """Return the user's corrections for this skeleton, as {role: bone name}. It is empty if there are none."""
        return self._open.bone_map(skeleton)

    def set_bone_map(self, skeleton: Skeleton, bones: Mapping[str, str], *, take: Take | None = None) -> None:
        """Store {role: bone name} for every take on this skeleton; {} restores the automatic map. Update afterwards.

        The map is checked first, with the poses of `take` if the skeleton's rest pose tells too little.

        >>> skeleton = library.source(hit).skeleton
        >>> library.set_bone_map(skeleton, {"head": "Head"})
        >>> library.bone_map(skeleton)
        {'head': 'Head'}
        """
        names = {checks.text("role", role): checks.text(role, name) for role, name in bones.items()}
        if names:
            map_bones(skeleton, take=take, overrides=names)
        self._open.set_bone_map(skeleton, names)

    def _humanoids(self, snapshot: Snapshot, file: str, take: str | None) -> list[int]:
        """The numbers of the humanoids among a file's takes, or of `take` alone if it is one."""
        if take is not None:
            found = [self._open.find(snapshot, checks.text("file", file), checks.text("take", take))]
        elif not (found := self._open.takes_in(snapshot, checks.text("file", file))):
            raise MocapError(f"The index of {self.path} has no takes of {file}. Give its path in the library.")
        return [number for view, number in found if view.kind == HUMANOID]


def search_libraries(
    libraries: Iterable[Library],
    query: Query,
    *,
    limit: int = 20,
    per_take: int = 3,
    fold: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Hit]:
    """Search several libraries and rank their hits together. The arguments are those of `Library.search`.

    With `scheduler`, the address of a Dask scheduler, its workers do the searching.

    >>> from mocap_search import Browse, search_libraries
    >>> [hit.take for hit in search_libraries([library], Browse())]
    ['jump', 'kick', 'walk']
    """
    quota = Quota(limit, per_take)
    return tuned_search(libraries, query, quota, DEFAULT_TUNING, fold=fold, scheduler=scheduler, progress=progress)


def tuned_search(
    libraries: Iterable[Library],
    query: Query,
    quota: Quota,
    tuning: Tuning,
    *,
    fold: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Hit]:
    """Search as `search_libraries` does, with the caller's budgets. It is not part of the public interface."""
    limit, per_take = quota.limit, quota.per_take
    opened = {str(library.path): library._open for library in libraries}

    def ranked(times: int) -> Iterator[Hit]:
        more = Quota(times * limit, per_take)
        each: Iterable[Iterator[Hit]]
        if scheduler is None:
            each = [library.hits(query, more, tuning, progress) for library in opened.values()]
        else:
            each = hits_on(checks.text("scheduler", scheduler), list(opened.values()), query, more, tuning, progress)
        return heapq.merge(*each, key=lambda hit: -hit.score)

    if fold:
        hits = fold_duplicates(ranked, lambda path, *take: opened[path].coarse(*take), limit=limit, per_take=per_take)
    else:
        hits = list(islice(ranked(1), min(limit, sys.maxsize)))
    annotated = {
        path: iter(library.annotated(query, [hit for hit in hits if hit.library == path], tuning))
        for path, library in opened.items()
    }
    return [next(annotated[hit.library]) for hit in hits]


def current_snapshot(library: Library) -> Snapshot:
    """Return a snapshot of the library as it is now. It is not part of the public interface."""
    return library._open.with_snapshot(lambda current: current)


def _to_merge(other: object) -> Path | Sidecar:
    if isinstance(other, Library):
        return other._open.sidecar
    if not isinstance(other, str | os.PathLike) or not isinstance(path := os.fspath(other), str) or "\0" in path:
        raise MocapError(f"{other!r} cannot be merged. Give a Library, or the path of a library or of a sidecar.")
    return _absolute(path)


def _absolute(path: AnyPath) -> Path:
    # Not resolved: a library keeps the name by which the user knows it.
    return Path(os.path.abspath(os.path.expanduser(path)))  # noqa: PTH100, PTH111
