"""A library's sidecar, kept open between searches. Internal: scripts have `Library`, which promises less."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from . import formats
from .body import Body, to_body
from .errors import MocapError
from .features.descriptor import Rows
from .motion import Skeleton, Take
from .names import matching
from .queries import KINDS, Hit, Query
from .retrieval import pipeline, ranking
from .retrieval.context import Context
from .retrieval.fingerprints import Fingerprints
from .retrieval.quota import Demand
from .retrieval.tuning import DEFAULT_TUNING, Tuning
from .store.columns import COARSE
from .store.database import bone_maps, records, sources
from .store.database.sidecar import NotIndexed
from .store.snapshot import Catalog, Outdated
from .store.update.private_copy import LibrarySidecar
from .store.update.update import Progress

T = TypeVar("T")
_TRIES = 5


class OpenLibrary:
    def __init__(self, path: Path, index: Path | None = None) -> None:
        self.path = path
        self.sidecar = LibrarySidecar(path, index)
        self._catalog: Catalog | None = None

    def with_catalog(self, use: Callable[[Catalog], T], progress: Progress | None = None) -> T:
        """What `use` gives for the library as it is now. It is called again if an update gets in its way."""
        if not self.sidecar.exists():
            sources.require(self.path)
        for _ in range(_TRIES):
            with self.sidecar.held():
                catalog = self._catalog
                if catalog is None or not catalog.is_current():
                    catalog = self._catalog = Catalog(self.sidecar)
                try:
                    return use(catalog.reporting_to(progress))
                except Outdated:
                    self._catalog = None
        raise MocapError(f"The takes of {self.path} keep changing, or its index is damaged. Index it, and try again.")

    def with_takes(self, use: Callable[[Catalog], T], progress: Progress | None = None) -> T:
        """As `with_catalog`, for what makes no sense in an empty library."""

        def checked(catalog: Catalog) -> T:
            if not catalog.takes:
                raise MocapError(f"{self.path} has no takes in its index. Add motion files, and index it again.")
            return use(catalog)

        return self.with_catalog(checked, progress)

    def stored_path(self, catalog: Catalog, file: str) -> str:
        """The indexed file that a typed path means, or `file` itself if that is none or several."""
        found = [file] if file in catalog.paths else matching(file, set(catalog.paths))
        return found[0] if len(found) == 1 else file

    def number(self, catalog: Catalog, file: str, take: str) -> int:
        if (file, take) in catalog.numbers:
            return catalog.numbers[file, take]
        stored = self.stored_path(catalog, file)
        found = matching(take, (name for path, name in catalog.numbers if path == stored))
        if len(found) != 1:
            raise MocapError(f"The index of {self.path} has no take {take!r} in {file}. Search again.")
        return catalog.numbers[stored, found[0]]

    def _number_of(self, catalog: Catalog, hit: Hit) -> int:
        number = self.number(catalog, hit.file, hit.take)
        Fingerprints(catalog).check(hit)
        return number

    def context(self, catalog: Catalog, quota: Demand | None = None, tuning: Tuning = DEFAULT_TUNING) -> Context:
        """Make the context of one call, from the catalog that `with_catalog` passes."""
        return Context(catalog, quota or Demand(), tuning, KINDS, self.to_body)

    def hits(self, query: Query, quota: Demand, tuning: Tuning, progress: Progress | None = None) -> Iterator[Hit]:
        """Search, and yield the hits from the best down, past the quota's limit. They are not yet `annotated`."""

        def ranked(catalog: Catalog) -> Iterator[Hit]:
            matches = pipeline.match(self.context(catalog, quota, tuning), query)
            return map(Fingerprints(catalog).added, ranking.best_first(catalog, matches, per_take=quota.per_take))

        return self.with_takes(ranked, progress)

    def annotated(self, query: Query, hit: Hit, tuning: Tuning) -> Hit:
        """Add to a hit what its kind of query computes only for the final hits."""
        if (annotate := KINDS.of(query).annotate) is None:
            return hit  # Without opening a library that a cluster's worker searched.
        return self.with_catalog(lambda catalog: annotate(self.context(catalog, tuning=tuning), query, hit))

    def coarse(self, file: str, take: str) -> Rows:
        return self.with_catalog(lambda catalog: next(catalog.arrays(COARSE, [self.number(catalog, file, take)])))

    def whole_body(self, hit: Hit) -> Body:
        body = self.with_catalog(lambda catalog: catalog.body(self._number_of(catalog, hit)))
        return body.mirrored() if hit.mirrored else body

    def source(self, hit: Hit, reader: formats.Reader) -> Take:
        """As `Library.source`. Closing `reader` ends the read."""
        take = self.with_catalog(lambda catalog: catalog.takes[self._number_of(catalog, hit)])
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
        """Of a long take, only the seconds `within` may be converted."""
        if isinstance(motion, Body):
            return motion
        return to_body(motion, overrides=self.bone_map(motion.skeleton) or None, within=within, trim=trim)

    def bone_map(self, skeleton: Skeleton) -> dict[str, str]:
        try:
            with self.sidecar.reading() as connection:
                return bone_maps.stored_for(skeleton, records.bone_maps(connection))
        except NotIndexed:
            return {}

    def set_bone_map(self, skeleton: Skeleton, bones: Mapping[str, str]) -> None:
        with self.sidecar.writing() as connection:
            for signature in bone_maps.signatures(skeleton):
                connection.execute("DELETE FROM bone_maps WHERE skeleton = ?", (signature,))
            if bones:
                connection.execute("INSERT INTO bone_maps VALUES (?, ?)", (skeleton.signature, json.dumps(bones)))
