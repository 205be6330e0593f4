"""Reading a library's sidecar for searches. This is internal: scripts use `Library`."""

import heapq
import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from . import formats
from .body import Body
from .body.body import HUMANOID
from .body.kinds import any_body, identify
from .errors import MocapError
from .features.descriptor import Rows
from .motion import Skeleton, Take
from .names import matching
from .queries import KINDS, Hit, Query
from .queries.bodies import for_each_body
from .queries.kinds import BY_BODY
from .retrieval import pipeline, ranking
from .retrieval.context import Context
from .retrieval.fingerprints import Fingerprints
from .retrieval.quota import Quota
from .retrieval.tuning import DEFAULT_TUNING, Tuning
from .store.columns import COARSE
from .store.database import bone_maps, records, sources
from .store.database.sidecar import NotIndexed, put_row
from .store.snapshot import Outdated, Snapshot
from .store.update.private_copy import LibrarySidecar
from .store.update.update import Progress

T = TypeVar("T")
_TRIES = 5


class LibraryReader:
    """Keeps the latest snapshot of a library between searches, and finds the takes that hits refer to."""

    def __init__(self, path: Path, index: Path | None = None) -> None:
        self.path = path
        self.sidecar = LibrarySidecar(path, index)
        self._snapshot: Snapshot | None = None

    def with_snapshot(self, use: Callable[[Snapshot], T], progress: Progress | None = None) -> T:
        """Return `use(snapshot)` for the library as it is now. `use` is called again if an update removes a take."""
        if not self.sidecar.exists():
            sources.require(self.path)
        for _ in range(_TRIES):
            with self.sidecar.held():
                snapshot = self._snapshot
                if snapshot is None or not snapshot.is_current():
                    snapshot = self._snapshot = Snapshot(self.sidecar)
                try:
                    return use(snapshot.for_call(progress))
                except Outdated:
                    self._snapshot = None
        raise MocapError(f"The takes of {self.path} keep changing, or its index is damaged. Index it, and try again.")

    def with_takes(self, use: Callable[[Snapshot], T], progress: Progress | None = None) -> T:
        """As `with_snapshot`, but raise MocapError if the library has no takes."""

        def checked(snapshot: Snapshot) -> T:
            if not snapshot.kinds:
                raise MocapError(f"{self.path} has no takes in its index. Add motion files, and index it again.")
            return use(snapshot)

        return self.with_snapshot(checked, progress)

    def stored_path(self, snapshot: Snapshot, file: str) -> str:
        """Find the indexed file that a typed path means. Returns `file` itself if none or several match."""
        paths = {path for view in snapshot.views() for path in view.paths}
        found = [file] if file in paths else matching(file, paths)
        return found[0] if len(found) == 1 else file

    def takes_in(self, snapshot: Snapshot, file: str) -> list[tuple[Snapshot, int]]:
        """List the takes of the file that a typed path means, each as a snapshot of its kind of body and its number."""
        stored = self.stored_path(snapshot, file)
        return [(view, number) for view in snapshot.views() for number, path in enumerate(view.paths) if path == stored]

    def find(self, snapshot: Snapshot, file: str, take: str) -> tuple[Snapshot, int]:
        """Find a take from its file and name as a user may have typed them. It is given as by `takes_in`."""
        for view in snapshot.views():
            if (file, take) in view.numbers:
                return view, view.numbers[file, take]
        by_name = {view.names[number]: (view, number) for view, number in self.takes_in(snapshot, file)}
        found = matching(take, by_name)
        if len(found) != 1:
            raise MocapError(f"The index of {self.path} has no take {take!r} in {file}. Search again.")
        return by_name[found[0]]

    def number(self, snapshot: Snapshot, file: str, take: str) -> int:
        """Do `find` for a take that has to be of the snapshot's kind of body."""
        view, number = self.find(snapshot, file, take)
        if view.kind != snapshot.kind:
            raise MocapError(f"The take {take!r} in {file} is a {view.kind}, and this needs a {snapshot.kind}.")
        return number

    def with_take(self, hit: Hit, use: Callable[[Snapshot, int], T]) -> T:
        """Return `use(snapshot, number)` for a hit's take. Raises MocapError if it has changed since the search."""

        def checked(snapshot: Snapshot) -> T:
            view, number = self.find(snapshot, hit.file, hit.take)
            Fingerprints(view).check(replace(hit, file=view.paths[number], take=view.names[number]))
            return use(view, number)

        return self.with_snapshot(checked)

    def context(self, snapshot: Snapshot, quota: Quota | None = None, tuning: Tuning = DEFAULT_TUNING) -> Context:
        """Make the context of one call, from the snapshot that `with_snapshot` passes."""
        return Context(snapshot, quota or Quota(), tuning, BY_BODY[snapshot.kind], partial(self.body_of, snapshot.kind))

    def hits(self, query: Query, quota: Quota, tuning: Tuning, progress: Progress | None = None) -> Iterator[Hit]:
        """Search, and yield the hits from the best down, past the quota's limit. They are not yet `annotated`."""

        def ranked_in(snapshot: Snapshot, own: Query) -> Iterator[Hit]:
            matches = pipeline.match(self.context(snapshot, quota, tuning), own)
            hits = ranking.best_first(snapshot, matches, per_take=quota.per_take, digits=KINDS.of(query).score_digits)
            return map(Fingerprints(snapshot).added, hits)

        def ranked(snapshot: Snapshot) -> Iterator[Hit]:
            queries = for_each_body(query, snapshot.kinds, self.kind_of)
            each = [ranked_in(snapshot.of(kind), own) for kind, own in queries.items()]
            return heapq.merge(*each, key=lambda hit: -hit.score)

        return self.with_takes(ranked, progress)

    def annotated(self, query: Query, hits: list[Hit], tuning: Tuning) -> list[Hit]:
        """Add to this library's hits what their kind of query computes only for the final ones."""
        if not hits or (annotate := KINDS.of(query).annotate) is None:
            return hits  # Without opening a library that a cluster's worker searched.
        return self.with_snapshot(lambda snapshot: annotate(self.context(snapshot, tuning=tuning), query, hits))

    def coarse(self, file: str, take: str) -> Rows:
        """Load the rows by which a take's copies are known: a humanoid's coarse descriptor, or else its joints."""

        def rows(snapshot: Snapshot, number: int) -> Rows:
            if snapshot.kind == HUMANOID:
                return next(snapshot.arrays(COARSE, [number]))
            joints = snapshot.body(number).positions[::4]
            poses: Rows = np.clip((joints - joints[:, :1]) * 120, -127, 127).astype(np.int8)
            return poses.reshape(len(poses), -1)

        return self.with_snapshot(lambda snapshot: rows(*self.find(snapshot, file, take)))

    def whole_body(self, hit: Hit) -> Body:
        body = self.with_take(hit, Snapshot.body)
        return body.mirrored() if hit.mirrored else body

    def source(self, hit: Hit, reader: formats.Reader) -> Take:
        """As `Library.source`. Closing `reader` ends the read."""
        take = self.with_take(hit, lambda snapshot, number: snapshot.takes[number])
        with self.sidecar.reading() as connection:
            record = records.files(connection, take.path).get(take.path)
        file = sources.folder_of(self.path) / take.path
        if record is None or not os.path.isfile(file):  # noqa: PTH113 - Path.is_file raises on some shares.
            raise MocapError(f"{file} is missing. Connect its drive or put it back, or index the library again.")
        if record.content != sources.content(str(file), sources.companions_of(str(file))):
            raise MocapError(f"{file} has changed since it was indexed. Index the library and search again.")
        takes = reader.read(file, fps=record.recipe.fps)
        # Another Blender's importer may name the takes differently; then their order decides.
        found = [each for each in takes if each.name == take.name] or takes[take.place : take.place + 1]
        if not found:
            raise MocapError(f"{file} no longer gives the take {take.name!r}. Index the library and search again.")
        return found[0]

    def to_body(self, motion: Take | Body, within: tuple[float, float] | None = None, *, trim: bool = True) -> Body:
        """Convert a take with the library's bone maps. Of a long take, only the seconds `within` may be converted."""
        if isinstance(motion, Body):
            return motion
        return any_body(motion, self.bone_map(motion.skeleton) or None, within, trim=trim)

    def kind_of(self, motion: Take | Body) -> str:
        """Tell a motion's kind of body."""
        if isinstance(motion, Body):
            return motion.anatomy.kind
        return identify(motion, self.bone_map(motion.skeleton) or None).kind.name

    def body_of(
        self,
        kind: str,
        motion: Take | Body,
        within: tuple[float, float] | None = None,
        *,
        trim: bool = True,
        any_kind: bool = False,
    ) -> Body:
        """Do `to_body` for a use that needs this kind of body, and refuse any other."""
        body = self.to_body(motion, within, trim=trim)
        if body.anatomy.kind != kind and not any_kind:
            name = motion.label if isinstance(motion, Take) else "The motion"
            raise MocapError(f"{name} is not a {kind} but a {body.anatomy.kind}. Search for it by example or by poses.")
        return body

    def bone_map(self, skeleton: Skeleton) -> dict[str, str]:
        with suppress(NotIndexed), self.sidecar.reading() as connection:
            return bone_maps.stored_for(skeleton, records.bone_maps(connection))
        return {}

    def set_bone_map(self, skeleton: Skeleton, bones: Mapping[str, str]) -> None:
        with self.sidecar.writing() as connection:
            for signature in bone_maps.signatures(skeleton):
                put_row(connection, "bone_maps", signature, value=None)
            put_row(connection, "bone_maps", skeleton.signature, value=json.dumps(bones) if bones else None)
