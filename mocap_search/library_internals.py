"""What the panel, the command line and shots need from a `Library` beyond its public interface."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import formats
from .body import Body
from .body.body import HUMANOID
from .cluster.searching import registry_for
from .library import Library, current_snapshot, update_sidecar
from .motion import Take
from .pairs import side_by_side
from .publishing import assets, publisher
from .queries import Example, Hit, Template, words
from .queries.browse import ranges
from .queries.example.methods import fuzzy
from .queries.template.searching import Learnt
from .retrieval import scope
from .retrieval.query import ANY_BODY
from .store.database import sources
from .store.snapshot import Snapshot
from .store.update import pool, update
from .store.update.plan import Changes, count_changes
from .store.update.update import Problem, Progress, Report
from .user_data.searches import RecentSearches
from .user_data.templates import learnt_in


def check_ready(libraries: list[Library], scheduler: str | None) -> None:
    """Raise MocapError now if every search of these libraries would fail, as when one is not indexed."""
    if scheduler is None:
        for library in libraries:
            current_snapshot(library)
    else:
        registry_for(scheduler, [library._open for library in libraries])


def parse_words(library: Library, text: str, body: str = HUMANOID) -> words.Reading:
    """Parse a text query with this library's tags. The result has notes for the user."""

    def parsed(current: Snapshot) -> words.Reading:
        views = [view for view in current.views() if body in (view.kind, ANY_BODY)] or [current]
        return min((words.understand(view, text) for view in views), key=lambda reading: len(reading.notes))

    return library._open.with_snapshot(parsed)


def missing_folder_note(libraries: list[Library], folder: str) -> str:
    """Return a note for the user if a query's `folder` is in none of these libraries, and otherwise ""."""
    return scope.folder_note(map(current_snapshot, libraries), folder)


def example_steps(library: Library, query: Example) -> list[str]:
    """Write an example as fuzzy sets, to edit and pass as its `steps`."""
    return library._open.with_snapshot(lambda current: fuzzy.written_steps(library._open.context(current), query))


def learnt_template(library: Library, template: Template) -> Learnt:
    """Learn a template in this library, and return its features and keyframes."""
    return learnt_in(library._open, template)


def recent_searches(library: Library) -> RecentSearches:
    """Return the library's history of searches."""
    return RecentSearches(library._open)


def pending_changes(library: Library) -> Changes:
    """Count the files that an update would look at, from their sizes and times alone."""
    return count_changes(sources.list_files(library.path), *update.stored(library._open.sidecar))


def private_notice(library: Library) -> str:
    """Return the notice for a user whose changes go to a private copy of the sidecar, and otherwise ""."""
    return library._open.sidecar.notice()


def tell_of_private_changes(library: Library, tell: Callable[[str], None]) -> None:
    """Have `tell` called with that notice when a change first goes to the private copy."""
    library._open.sidecar.on_private_change = tell


def refused_files(library: Library) -> list[Problem]:
    """List the files that the last update could not use, and why."""
    files = update.stored(library._open.sidecar)[0]
    return [Problem(path, file.reason) for path, file in sorted(files.items()) if file.reason]


def file_warnings(library: Library) -> list[Problem]:
    """List what was doubtful or left out in the files that are indexed."""
    files = update.stored(library._open.sidecar)[0]
    return [Problem(path, warning) for path, file in sorted(files.items()) for warning in file.warnings]


def partner_beside(library: Library, hit: Hit) -> tuple[Hit, Body] | None:
    """Return a hit's partner, and the partner's whole Body in the space of the hit's. None if there is no partner."""
    if (partner := library.pairs.partner(hit)) is None:
        return None
    number = library._open.number
    body = library._open.with_snapshot(
        lambda current: side_by_side(current, *(number(current, each.file, each.take) for each in (hit, partner)))[1]
    )
    return partner, body.mirrored() if hit.mirrored else body


def read_source(library: Library, hit: Hit, reader: formats.Reader) -> Take:
    """Read a hit's take as `Library.source` does. Closing `reader` ends the read."""
    return library._open.source(hit, reader)


def asset_labels(library: Library, hit: Hit) -> assets.Labels:
    """Return the name, tags, catalog and description that a hit has as an asset."""
    return library._open.with_take(
        hit, lambda snapshot, number: assets.labels_of(snapshot, hit, ranges.tags_of(snapshot, number))
    )


def publish_in(
    library: Library,
    folder: Path,
    hits: list[Hit] | None,
    *,
    root: Path | None = None,
    open_file: Path | None = None,
    progress: Progress | None = None,
) -> publisher.Published:
    """Publish as `Library.publish` does. The catalogs go to `root`, and Blender's `open_file` is not written."""
    publish = partial(publisher.publish, root=root, open_file=open_file, progress=progress)
    return library._open.with_takes(lambda snapshot: publish(library._open, snapshot, folder, hits))


def update_from(
    library: Library, saved_copy: Path | None, *, jobs: int | None, progress: Progress, cancel: threading.Event
) -> Report:
    """Update as `Library.update` does, reading `saved_copy`, if there is one, in place of a .blend library."""
    ingest = partial(pool.ingest_files, processes=jobs)
    return update_sidecar(
        library._open.sidecar, ingest, progress=progress, cancel=cancel, saved_copy=saved_copy, jobs=jobs
    )
