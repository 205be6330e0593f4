"""What the panel and the command line ask of a library beyond `Library`. None of it is promised to scripts."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import formats
from .cluster.searching import roster_for
from .index import pool, sources, update
from .index.catalog import Catalog
from .index.plan import Changes, count_changes
from .index.update import Problem, Progress, Report
from .kept.searches import RecentSearches
from .kept.templates import learnt_in
from .library import Library
from .motion import Take
from .search import Example, Hit, Template, fuzzy, scope, words
from .search.templates.searching import Learnt


def catalog(library: Library) -> Catalog:
    return library._open.with_catalog(lambda current: current)


def check_ready(libraries: list[Library], scheduler: str | None) -> None:
    """Raises what would make every search of them fail."""
    if scheduler is None:
        for library in libraries:
            catalog(library)
    else:
        roster_for(scheduler, [library._open for library in libraries])


def understand(library: Library, text: str) -> words.Reading:
    """How words are read in this library, with notes for the user. An unknown word is a MocapError."""
    return library._open.with_catalog(lambda current: words.understand(current, text))


def folder_note(libraries: list[Library], folder: str) -> str:
    """What to tell the user if a query's `folder` is in none of these libraries; otherwise ""."""
    return scope.folder_note(map(catalog, libraries), folder)


def steps(library: Library, query: Example) -> list[str]:
    """The example as fuzzy sets, to edit and pass as its `steps`."""
    return library._open.with_catalog(lambda current: fuzzy.written_steps(library._open.context(current), query))


def learnt(library: Library, template: Template) -> Learnt:
    return learnt_in(library._open, template)


def recent_searches(library: Library) -> RecentSearches:
    return RecentSearches(library._open)


def changes(library: Library) -> Changes:
    """What an update would look at, from the files' sizes and times alone."""
    return count_changes(sources.list_files(library.path), *update.stored(library._open.sidecar))


def private_notice(library: Library) -> str:
    """What to tell a user whose changes go to a private copy of the sidecar. Empty if they do not."""
    return library._open.sidecar.notice()


def tell_of_private_changes(library: Library, tell: Callable[[str], None]) -> None:
    """Have `tell` called with that notice when a change first goes to the private copy."""
    library._open.sidecar.on_private_change = tell


def refused(library: Library) -> list[Problem]:
    """The files that the last update could not use, and why."""
    files = update.stored(library._open.sidecar)[0]
    return [Problem(path, file.reason) for path, file in sorted(files.items()) if file.reason is not None]


def source(library: Library, hit: Hit, reader: formats.Reader) -> Take:
    """As `Library.source`. Closing `reader` ends the read."""
    return library._open.source(hit, reader)


def update_from(
    library: Library, snapshot: Path | None, *, jobs: int | None, progress: Progress, cancel: threading.Event
) -> Report:
    """As `Library.update`, reading `snapshot`, if there is one, in place of a .blend library."""
    digests = partial(pool.digest_files, processes=jobs)
    return update.update(library._open.sidecar, digests, progress=progress, cancel=cancel, snapshot=snapshot)
