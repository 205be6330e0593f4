"""Run a search, and fill the hit list."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import bpy

from ...errors import MocapError
from ...library import Library, search_libraries
from ...queries import Browse, Example, Hit, Video, Words
from ...queries.browse.listing import sorted_value
from ...retrieval.matches import GOOD
from ..common import libraries, state
from ..common.tasks import examples
from ..library import overview
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.session import Notice, Search, session
from ..runtime.steps import Steps
from . import refining, tasks

ORDERS = {
    ("length", False): "longest first",
    ("length", True): "shortest first",
    ("speed", False): "fastest first",
    ("speed", True): "slowest first",
    ("date", False): "newest first",
    ("date", True): "oldest first",
}
"""The words for each `sort` and `reverse` of a Browse."""
_BROWSED = 100
_PREPARING = "Preparing, once"


def _note_settings(context: bpy.types.Context) -> None:
    assert context.scene
    session.searched_settings[context.scene.session_uid] = refining.fingerprint(context)


def find(job: Job, search: Search, *, again: bool = False, live: bool = False) -> Steps[Notice | None]:
    """Search the current libraries and fill the hit list.

    `again` marks a refinement of the last search, and `live` a search that Live started. Neither is
    listed as a recent search.
    """
    if not live:
        jobs.stop("live")
    if any(isinstance(mark.example, Hit) for mark in search.marks):
        _note_settings(bpy.context)
        read = yield from job.call(examples, [mark.example for mark in search.marks])
        marks = (replace(mark, example=example) for mark, example in zip(search.marks, read, strict=True))
        search = replace(search, marks=tuple(marks))
    context = bpy.context
    props = settings(context)
    if props.words != words_of(search):
        props.words = words_of(search)
    _note_settings(context)
    search = replace(search, query=refining.refined(context, search))
    is_browsing = isinstance(search.query, Browse)
    page, per_take = (_BROWSED, _BROWSED) if is_browsing else (props.limit, props.per_take)
    is_scripted, opened = job.blocking, [open_library(path) for path in libraries.paths(context)]
    job.label, job.share = "Searching", 0.0
    # An update repeats the last search, which must not remove that update's warning before the user has seen it.
    is_warned = (notice := session.notices.get("library")) and notice.is_error and (again or live)
    if not is_browsing and not is_warned:
        session.notices.pop("library", None)
    if is_browsing and search.group is not None:
        return (yield from _list_groups(job, opened, search))
    if search.lister:
        return (yield from _list_rows(job, opened, search, carry=again))
    if isinstance(search.query, Example | Video) and search.query.method == "keys":
        job.use_custom_keys()
    hits = yield from job.call(
        search_libraries,
        opened,
        search.query,
        limit=page * search.pages,
        per_take=per_take,
        fold=props.fold,
        progress=job.progress(_PREPARING),
    )
    was_on_top = settings(bpy.context).active_hit == 0
    state.show_hits(bpy.context, hits, search, carry=again or live)
    if isinstance(search.query, Browse) and search.query.sort in ("speed", "date"):
        for row, hit in zip(settings(bpy.context).hits, hits, strict=True):
            row.note = sorted_value(search.query, hit)
    if live and was_on_top:
        settings(bpy.context).active_hit = 0
    if search.title and not (again or live or is_browsing or is_scripted):
        jobs.start("recent", partial(_remember, library=opened[0], search=search))
    text = words_of(search) or search.query.words.strip()
    said = (yield from job.call(tasks.notes_on, opened[0], text, search.query.body)) if text else []
    if not hits:
        said += ["No hits.", refining.what_to_loosen(bpy.context, search)]
    elif isinstance(search.query, Example | Video | Words) and hits[0].score < GOOD:
        said += ["No close match was found: these are the nearest.", refining.what_to_loosen(bpy.context, search)]
    return Notice(" ".join(said)) if said else None


def words_of(search: Search | None) -> str:
    return search.query.text if search and isinstance(search.query, Words) else ""


def by_words(text: str) -> Search:
    return Search(Words(text.strip()), text.strip())


def _list_groups(job: Job, opened: list[Library], search: Search) -> Steps[Notice | None]:
    """Fill the hit list with one row for each group, which plays the group's most typical clip."""
    if len(opened) > 1:
        raise MocapError("Groups belong to one library. Choose which.")
    groups = yield from job.call(opened[0].groups, search.group or (), progress=job.progress(_PREPARING))
    if not groups:
        return Notice("This library is too small to sort into groups.")
    state.show_hits(bpy.context, [group.typical for group in groups], replace(search, groups=tuple(groups)))
    for row, group in zip(settings(bpy.context).hits, groups, strict=True):
        row.name = group.name
    return None


def _list_rows(job: Job, opened: list[Library], search: Search, *, carry: bool) -> Steps[Notice | None]:
    assert search.lister
    rows = yield from job.call(search.lister, opened, search.query, progress=job.progress(_PREPARING))
    shown = rows[: _BROWSED * search.pages]
    state.show_hits(bpy.context, [each.hit for each in shown], search, carry=carry)
    for row, each in zip(settings(bpy.context).hits, shown, strict=True):
        row.name, row.note = each.name or row.name, each.note
    return None if rows else Notice(f"{search.title}: none found.")


def _remember(job: Job, library: Library, search: Search) -> Steps[None]:
    yield from job.call(tasks.remember, library, search.title, search.query)
    session.user_data_is_stale = True


def may_have_more(context: bpy.types.Context) -> bool:
    """Tell whether the hit list is full, so that Show More could find more hits."""
    search, props = state.last_search(context), settings(context)
    return bool(
        search
        and not search.groups
        and len(props.hits) >= search.pages * (props.limit if state.is_ranked(context) else _BROWSED)
    )


def new_search(ask: Callable[[Job], Steps[Search]]) -> jobs.Work:
    """Return a job that builds a search with `ask`, runs it and fills the hit list."""

    def steps(job: Job) -> Steps[Notice | None]:
        jobs.stop("live")
        settings(bpy.context).gaps.clear()
        _note_settings(bpy.context)  # If `ask` fails, the Refresher must not replace its message by searching.
        return (yield from find(job, (yield from ask(job))))

    return steps


def browsing(query: Browse | None = None) -> Search:
    query = query or Browse()
    said = ", ".join(filter(None, (query.action, ORDERS.get((query.sort, query.reverse)))))
    return Search(query, said.capitalize() or "Browse")


class Refresher(Feature):
    """Searches again when the panel's settings or words change. With no query and no hits, it browses."""

    def tick(self, context: bpy.types.Context) -> bool:
        assert context.scene
        if settings(context).hits and context.scene.session_uid not in session.searched_settings:
            _note_settings(context)  # Hits that came with the file keep their order, ticks and trims.
        if not overview.has_takes(context) or any(map(jobs.running, ("library", "search", "live"))):
            return False
        if session.searched_settings.get(context.scene.session_uid) == refining.fingerprint(context):
            return False
        search = state.last_search(context) or (None if settings(context).hits else browsing())
        if (typed := settings(context).words.strip()) != words_of(search):
            jobs.start("search", partial(find, search=by_words(typed) if typed else browsing()))
        elif search:
            jobs.start("search", partial(find, search=search, again=True))
        return False


refresher = Refresher()
