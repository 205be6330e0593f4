"""Searching CMU takes as if the encoder had never seen them."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from unittest import mock

from mocap_search import Hit, Library
from mocap_search.library import current_snapshot
from mocap_search.models import encoder
from mocap_search.queries import Query
from mocap_search.store.columns import DESCRIPTOR, learnt, pieces_of
from mocap_search.store.database.sidecar import connect

from .performers import WEIGHTS, fold_of


@contextmanager
def using(weights: Path) -> Iterator[None]:
    """In this process, and in those that it starts."""
    with mock.patch.dict(os.environ, {encoder.WEIGHTS_VARIABLE: str(weights)}):
        yield


def held_out_libraries(path: Path, index: Path | None = None) -> Iterator[tuple[Library, Callable[[str], bool]]]:
    """For each fold, an indexed library to search while that fold is in use, and which query files are for it.

    Each take is encoded by the fold that held its performer out, and so is each query. The folds' codes are turned
    to agree, but not as one model agrees with itself, so the figures are on the low side.
    """
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(Library(path, index=index).index, Path(folder, "folds.mocapindex")))
        snapshot = current_snapshot(Library(path, index=copy))
        with_folds = []
        for take, rows in zip(snapshot.takes, snapshot.arrays(DESCRIPTOR, range(len(snapshot.takes))), strict=True):
            with using(WEIGHTS[fold_of(take.path)]):
                for kind, array in learnt().of(rows).items():
                    pieces = pieces_of(kind.name, kind.pack(array))
                    with_folds += [(take.id, kind.name, *piece) for piece in enumerate(pieces)]
        with snapshot.sidecar.writing() as connection:
            connection.executemany("INSERT OR REPLACE INTO derived VALUES (?, ?, ?, 0, ?)", with_folds)
        for fold, weights in enumerate(WEIGHTS):
            with using(weights):
                # Under any other version, a search would encode the takes again, by this fold alone.
                versions = [(kind.version, kind.name) for kind in learnt().of(rows)]
                with snapshot.sidecar.writing() as connection:
                    connection.executemany("UPDATE derived SET version = ? WHERE kind = ?", versions)
                yield Library(path, index=copy), lambda file, fold=fold: fold_of(file) == fold


def search_words(path: Path, queries: Sequence[Query], *, index: Path | None = None, **options: int) -> list[list[Hit]]:
    """Search by words, with each take and the phrase both encoded by the fold that held the take's performer out."""
    found: list[list[Hit]] = [[] for _ in queries]
    with tempfile.TemporaryDirectory() as folder:
        for fold, weights in enumerate(WEIGHTS):
            copy = Path(shutil.copyfile(Library(path, index=index).index, Path(folder, f"{fold}.mocapindex")))
            with closing(connect(copy)) as connection:
                connection.create_function("fold_of", 1, fold_of)
                connection.execute("DELETE FROM files WHERE fold_of(path) != ?", (fold,))
            with using(weights):
                library = Library(path, index=copy)
                for hits, query in zip(found, queries, strict=True):
                    hits += library.search(query, **options)
    return [sorted(hits, key=lambda hit: -hit.score)[: options.get("limit", 20)] for hits in found]
