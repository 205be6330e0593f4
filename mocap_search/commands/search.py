"""Find clips in an indexed library."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from .. import formats
from ..errors import MocapError
from ..formats import outputs
from ..library import Library, search_libraries
from ..library_internals import check_ready, missing_folder_note, parse_words
from ..queries import Browse, Hit, Query, Words, query_from_json
from ..queries.video.reading import read_video
from ..queries.words import descriptions
from ..retrieval.quota import Quota
from ..retrieval.serialising.query_json import Read, quota_from_json
from .query_options import add_query_options, own_fields, shared_fields
from .support.common import (
    DONE,
    SOME_REFUSED,
    ProgressBar,
    UsageError,
    add_library,
    add_scheduler,
    library_of,
    parse_json,
    positive,
    print_json,
    read_takes,
    read_text,
    say,
)
from .support.hits import print_hits, save_report, save_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_library(parser)
    parser.add_argument("--also", action="append", default=[], metavar="LIBRARY", help="search this library too")
    add_scheduler(parser)
    add_query_options(parser)
    output = parser.add_argument_group("results")
    output.add_argument("--limit", type=positive, default=Quota.limit, metavar="N", help="default: %(default)s")
    output.add_argument("--per-take", type=positive, default=Quota.per_take, metavar="N", help="default: %(default)s")
    output.add_argument("--fold", action="store_true", help="list copies of a take once")
    output.add_argument("--report", type=Path, metavar="FILE.html", help="write a page on which the hits play")
    output.add_argument("--csv", nargs="?", const="-", metavar="FILE.csv", help="write a table (default: print it)")
    output.add_argument("--save", metavar="NAME", help="keep this search in the library")


@dataclass(frozen=True)
class _Searcher:
    arguments: argparse.Namespace
    libraries: list[Library]
    read: Read

    def query(self, fields: dict[str, Any], folder: Path) -> Query:
        analyse = partial(read_video, progress=ProgressBar("Analysing"))
        return query_from_json(fields, folder, read=self.read, read_video=analyse)

    def hits(self, query: Query, fields: dict[str, Any]) -> list[Hit]:
        quota = quota_from_json(fields, Quota(self.arguments.limit, self.arguments.per_take))
        options = {
            "fold": self.arguments.fold,
            "scheduler": self.arguments.scheduler,
            "progress": ProgressBar("Preparing"),
        }
        hits = search_libraries(self.libraries, query, limit=quota.limit, per_take=quota.per_take, **options)
        for text in filter(str.strip, (query.text if isinstance(query, Words) else "", query.words)):
            for note in parse_words(self.libraries[0], text, query.body).notes:
                say(note)
        if not hits and query.folder and (note := missing_folder_note(self.libraries, query.folder)):
            say(note)
        return hits

    def single(self, fields: dict[str, Any] | None) -> tuple[str, list[Hit]]:
        library, shared = self.libraries[0], shared_fields(self.arguments)
        if fields is None:
            query = replace(library.searches.load(self.arguments.saved), **shared)
        else:
            query = self.query(shared | fields, Path())
        hits = self.hits(query, {})
        if self.arguments.save is not None:
            library.searches.save(self.arguments.save, query)
        return _title(fields) if fields else self.arguments.saved, hits

    def batch(self, path: Path) -> Iterator[tuple[str, list[Hit]] | MocapError]:
        for number, line in enumerate(read_text(path).split("\n"), 1):
            if not line.strip():
                continue
            try:
                parsed = parse_json(line, "This")
                fields = shared_fields(self.arguments) | parsed if isinstance(parsed, dict) else {}
                hits = self.hits(self.query(fields, path.parent), fields)
                yield f"Line {number}: {_title(fields)}", hits
            except MocapError as error:
                yield MocapError(f"{path.name}, line {number}: {error}")


def _title(fields: dict[str, Any]) -> str:
    if fields.get("file"):
        return f"Like {Path(fields['file']).name}"
    return str(fields.get("text") or " then ".join(fields.get("names") or ()) or fields["kind"].capitalize())


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Check the outputs' names before searching, so that a wrong one costs no time."""
    inputs = [Path(name) for name in (arguments.like, arguments.video, arguments.queries) if name]
    inputs += [Path(arguments.library, name) for name, *_ in descriptions.tables_in(Path(arguments.library))]
    table = Path(arguments.csv) if arguments.csv and arguments.csv != "-" else None
    if table and table == arguments.report:
        raise UsageError("--csv and --report need different files")
    for path, kind in ((table, ".csv"), (arguments.report, ".html")):
        if path:
            outputs.check_target(path, kind, inputs=inputs)


def run(arguments: argparse.Namespace) -> int:
    fields = own_fields(arguments)
    if arguments.queries is not None and arguments.save is not None:
        raise UsageError("--save keeps one search, so it does not go with --queries")
    if arguments.csv == "-" and arguments.json:
        raise UsageError("with --json, --csv needs a file's name")
    _check_outputs(arguments)
    order = Browse(sort=arguments.sort, reverse=bool(arguments.reverse)) if arguments.sort else None
    first = library_of(arguments)
    libraries = {str(each.path): each for each in (first, *map(Library, arguments.also), first)}
    check_ready(list(libraries.values()), arguments.scheduler)  # This fails the command, not each query.
    status, answers = DONE, []
    with formats.Reader() as reader:
        searcher = _Searcher(
            arguments, list(libraries.values()), lru_cache(8)(partial(read_takes, first, reader=reader))
        )
        is_batch = arguments.queries is not None
        for result in searcher.batch(Path(arguments.queries)) if is_batch else [searcher.single(fields)]:
            if isinstance(result, MocapError):
                status = SOME_REFUSED
                say(str(result))
                if arguments.json:
                    print_json({"error": str(result)})
                continue
            answers.append(result)
            if is_batch and not arguments.json and arguments.csv != "-":
                print(f"\n{result[0]}")
            if arguments.csv != "-":
                print_hits(result[1], libraries, as_json=arguments.json, order=order)
    if arguments.csv:
        save_table(None if arguments.csv == "-" else Path(arguments.csv), answers, libraries)
    if arguments.report:
        save_report(arguments.report, answers, libraries)
    return status
