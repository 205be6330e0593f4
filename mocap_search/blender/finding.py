"""From a question to the hit list."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import bpy

from .. import internal
from ..errors import MocapError
from ..library import Library, search_libraries
from ..search import Browse, Example, Video, Words
from ..search.matching import GOOD
from . import jobs, libraries, refining, state
from .jobs import Job, Steps
from .session import Asked, Notice, readable, session
from .settings import settings

_BROWSED = 100


def _note_settings(context: bpy.types.Context) -> None:
    assert context.scene
    session.searched_with[context.scene.session_uid] = refining.fingerprint(context)


def find(job: Job, asked: Asked, *, again: bool = False, live: bool = False) -> Steps[Notice | None]:
    """Search the current libraries and fill the hit list.

    `again` is for the same question, refined, and `live` for one that nobody pressed a button for. Neither is
    listed as a recent search.
    """
    context = bpy.context
    chosen = settings(context)
    if not live:
        jobs.stop("live")
    if chosen.words != _words_of(asked):
        chosen.words = _words_of(asked)
    _note_settings(context)
    asked = replace(asked, query=refining.refined(context, asked))
    is_browsing = isinstance(asked.query, Browse)
    page, per_take = (_BROWSED, _BROWSED) if is_browsing else (chosen.limit, chosen.per_take)
    opened = [libraries.open_library(path) for path in libraries.paths(context)]
    job.label, job.share = "Searching", 0.0
    if not is_browsing:
        session.notices.pop("library", None)
    if is_browsing and asked.group is not None:
        return (yield from _list_groups(job, opened, asked))
    search = partial(search_libraries, opened, asked.query, limit=page * asked.pages, per_take=per_take)
    hits = yield from job.off_thread(partial(search, fold=chosen.fold, progress=job.preparing))
    was_on_top = settings(bpy.context).active_hit == 0
    state.show_hits(bpy.context, hits, asked, carry=again or live)
    if live and was_on_top:
        settings(bpy.context).active_hit = 0
    if asked.title and not (again or live or is_browsing or job.blocking):
        jobs.spawn(partial(_remember, opened[0], asked))
    text = _words_of(asked) or asked.query.words.strip()
    said = list((yield from job.off_thread(partial(internal.understand, opened[0], text))).notes) if text else []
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
    groups = yield from job.off_thread(partial(opened[0].groups, asked.group or (), progress=job.preparing))
    if not groups:
        return Notice("This library is too small to sort into groups.")
    state.show_hits(bpy.context, [group.typical for group in groups], replace(asked, groups=tuple(groups)))
    for row, group in zip(settings(bpy.context).hits, groups, strict=True):
        row.name = ", ".join(map(readable, group.traits)) or f"Like {row.name}"
    return None


def _remember(library: Library, asked: Asked) -> None:
    with contextlib.suppress(MocapError):  # A search is still good if its library can't be written.
        internal.recent_searches(library).save(asked.title, asked.query)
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


def follow_settings(context: bpy.types.Context) -> None:
    """Search again once the panel's settings or words have changed; with no query and no hits, browse."""
    assert context.scene
    asked = state.asked(context) or (None if settings(context).hits else browsing())
    is_stale = session.searched_with.get(context.scene.session_uid) != refining.fingerprint(context)
    if not is_stale or jobs.running("search") or jobs.running("live"):
        return
    if (typed := settings(context).words.strip()) != _words_of(asked):
        jobs.start("search", partial(find, asked=by_words(typed) if typed else browsing()))
    elif asked:
        jobs.start("search", partial(find, asked=asked, again=True))
