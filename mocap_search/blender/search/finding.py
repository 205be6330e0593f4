"""From a question to the hit list."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import bpy

from ...errors import MocapError
from ...library import Library, search_libraries
from ...queries import Browse, Example, Hit, Video, Words
from ...retrieval.matches import GOOD
from ..common import libraries, state
from ..common.tasks import examples
from ..library import overview
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.session import Asked, Notice, readable, session
from ..runtime.steps import Steps
from . import refining, tasks

_BROWSED = 100
_PREPARING = "Preparing, once"


def _note_settings(context: bpy.types.Context) -> None:
    assert context.scene
    session.searched_with[context.scene.session_uid] = refining.fingerprint(context)


def find(job: Job, asked: Asked, *, again: bool = False, live: bool = False) -> Steps[Notice | None]:
    """Search the current libraries and fill the hit list.

    `again` is for the same question, refined, and `live` for one that nobody pressed a button for. Neither is
    listed as a recent search.
    """
    if not live:
        jobs.stop("live")
    if any(isinstance(mark.example, Hit) for mark in asked.marks):
        _note_settings(bpy.context)
        read = yield from job.call(examples, [mark.example for mark in asked.marks])
        marks = (replace(mark, example=example) for mark, example in zip(asked.marks, read, strict=True))
        asked = replace(asked, marks=tuple(marks))
    context = bpy.context
    chosen = settings(context)
    if chosen.words != _words_of(asked):
        chosen.words = _words_of(asked)
    _note_settings(context)
    asked = replace(asked, query=refining.refined(context, asked))
    is_browsing = isinstance(asked.query, Browse)
    page, per_take = (_BROWSED, _BROWSED) if is_browsing else (chosen.limit, chosen.per_take)
    is_scripted, opened = job.blocking, [open_library(path) for path in libraries.paths(context)]
    job.label, job.share = "Searching", 0.0
    if not is_browsing:
        session.notices.pop("library", None)
    if is_browsing and asked.group is not None:
        return (yield from _list_groups(job, opened, asked))
    if isinstance(asked.query, Example | Video) and asked.query.method == "keys":
        job.use_scripts_keys()
    hits = yield from job.call(
        search_libraries,
        opened,
        asked.query,
        limit=page * asked.pages,
        per_take=per_take,
        fold=chosen.fold,
        progress=job.progress(_PREPARING),
    )
    was_on_top = settings(bpy.context).active_hit == 0
    state.show_hits(bpy.context, hits, asked, carry=again or live)
    if live and was_on_top:
        settings(bpy.context).active_hit = 0
    if asked.title and not (again or live or is_browsing or is_scripted):
        jobs.start("recent", partial(_remember, library=opened[0], asked=asked))
    text = _words_of(asked) or asked.query.words.strip()
    said = (yield from job.call(tasks.notes_on, opened[0], text)) if text else []
    if not hits:
        said += ["No hits.", refining.what_to_loosen(bpy.context, asked)]
    elif isinstance(asked.query, Example | Video | Words) and hits[0].score < GOOD:
        said += ["No close match was found: these are the nearest.", refining.what_to_loosen(bpy.context, asked)]
    return Notice(" ".join(said)) if said else None


def _words_of(asked: Asked | None) -> str:
    return asked.query.text if asked and isinstance(asked.query, Words) else ""


def by_words(text: str) -> Asked:
    return Asked(Words(text.strip()), text.strip())


def _list_groups(job: Job, opened: list[Library], asked: Asked) -> Steps[Notice | None]:
    """Each group is a row that plays its most typical clip."""
    if len(opened) > 1:
        raise MocapError("Groups belong to one library. Choose which.")
    groups = yield from job.call(opened[0].groups, asked.group or (), progress=job.progress(_PREPARING))
    if not groups:
        return Notice("This library is too small to sort into groups.")
    state.show_hits(bpy.context, [group.typical for group in groups], replace(asked, groups=tuple(groups)))
    for row, group in zip(settings(bpy.context).hits, groups, strict=True):
        row.name = ", ".join(map(readable, group.traits)) or f"Like {row.name}"
    return None


def _remember(job: Job, library: Library, asked: Asked) -> Steps[None]:
    yield from job.call(tasks.remember, library, asked.title, asked.query)
    session.kept_is_stale = True


def may_have_more(context: bpy.types.Context) -> bool:
    asked, chosen = state.asked(context), settings(context)
    return bool(
        asked
        and not asked.groups
        and len(chosen.hits) >= asked.pages * (chosen.limit if state.is_ranked(context) else _BROWSED)
    )


def new_search(ask: Callable[[Job], Steps[Asked]]) -> jobs.Work:
    def steps(job: Job) -> Steps[Notice | None]:
        jobs.stop("live")
        settings(bpy.context).gaps.clear()
        _note_settings(bpy.context)  # If the question fails, its message must not give way to another search.
        return (yield from find(job, (yield from ask(job))))

    return steps


def browsing() -> Asked:
    return Asked(Browse(), "Browse")


class Refresher(Feature):
    """Searches again once the panel's settings or words have changed; with no query and no hits, browses."""

    def tick(self, context: bpy.types.Context) -> bool:
        assert context.scene
        if not overview.has_takes(context) or any(map(jobs.running, ("library", "search", "live"))):
            return False
        if session.searched_with.get(context.scene.session_uid) == refining.fingerprint(context):
            return False
        asked = state.asked(context) or (None if settings(context).hits else browsing())
        if (typed := settings(context).words.strip()) != _words_of(asked):
            jobs.start("search", partial(find, asked=by_words(typed) if typed else browsing()))
        elif asked:
            jobs.start("search", partial(find, asked=asked, again=True))
        return False


refresher = Refresher()
