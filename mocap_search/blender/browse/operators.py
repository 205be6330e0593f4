"""Operators that list duplicates, faults and named ranges, and that split takes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from bpy.types import Context

from ...errors import MocapError
from ...queries import Browse
from ...store.database.tags import Tag
from ..common import state
from ..common.base import NeedsHits
from ..runtime import jobs
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.session import Notice, Search, counted, session
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, StringProperty
from ..scene.scratch import scene_fps
from ..search import searching
from ..search.operators import SearchOperator
from ..search.tasks import Listed
from . import tasks

FAULTS = (
    ("ALL", "All Faults", "List the takes with any fault"),
    ("POP", "Pops", "List the takes in which a joint jumps off its path"),
    ("SLIDE", "Sliding Feet", "List the takes in which planted feet move over the floor"),
    ("RATE", "Doubtful Rates", "List the takes that seem to play too fast or too slowly"),
)


def shown_query(context: Context) -> Browse:
    """Return the query of the list that is being browsed, or one for all takes."""
    search = state.last_search(context)
    return search.query if search and isinstance(search.query, Browse) else Browse()


def _listing(title: str, lister: Callable[..., list[Listed]]) -> jobs.Work:
    return partial(searching.find, search=Search(Browse(), title, lister=lister))


class MOCAP_SEARCH_OT_list_duplicates(SearchOperator):
    """List the takes that are one recording, also on another skeleton or at another frame rate. No file is changed"""

    bl_idname = "mocap_search.list_duplicates"
    bl_label = "List Duplicate Takes"

    def work(self, context: Context) -> jobs.Work:
        return _listing("Duplicates", tasks.duplicates)


class MOCAP_SEARCH_OT_list_faults(SearchOperator):
    """List the takes that have pops, sliding feet or a doubtful frame rate"""

    bl_idname = "mocap_search.list_faults"
    bl_label = "List Takes with Faults"

    kind: str = EnumProperty(name="Kind", description="Which faults", items=FAULTS, options={"SKIP_SAVE"})

    def work(self, context: Context) -> jobs.Work:
        assert context.scene
        title, kind = next(label for name, label, _ in FAULTS if name == self.kind), self.kind.lower()
        lister = partial(tasks.faults, "" if kind == "all" else kind, scene_fps(context.scene))
        return _listing(title.removeprefix("All ").capitalize(), lister)


class MOCAP_SEARCH_OT_list_names(SearchOperator):
    """List the ranges that have a name"""

    bl_idname = "mocap_search.list_names"
    bl_label = "List Named Ranges"

    def work(self, context: Context) -> jobs.Work:
        return _listing("Named ranges", partial(tasks.names, ()))


class MOCAP_SEARCH_OT_sort_list(SearchOperator):
    """List the same in this order. After a search, list all takes"""

    bl_idname = "mocap_search.sort_list"
    bl_label = "Sort List"

    sort: str = StringProperty(options={"SKIP_SAVE"})
    reverse: bool = BoolProperty(options={"SKIP_SAVE"})

    def work(self, context: Context) -> jobs.Work:
        query, last = replace(shown_query(context), sort=self.sort, reverse=self.reverse), state.last_search(context)
        search = replace(last, query=query, pages=1) if last and last.lister else searching.browsing(query)
        return partial(searching.find, search=search)


@dataclass(eq=False)
class _LastSplit(Feature):
    added: list[tuple[str, list[Tag]]] = field(default_factory=list)


_last = _LastSplit()


class MOCAP_SEARCH_OT_split_take(NeedsHits, SearchOperator):
    """Split the whole take of each ticked hit, or of the selected one, into ranges named by their actions"""

    bl_idname = "mocap_search.split_take"
    bl_label = "Split Take into Named Ranges"

    def work(self, context: Context) -> jobs.Work:
        return partial(_split, takes=tuple(dict.fromkeys(map(tasks.take_of, state.chosen_hits(context)))))


def _split(job: Job, takes: tuple[tasks.TakeName, ...]) -> Steps[Notice]:
    job.label = "Splitting"
    _last.added = yield from job.call(tasks.split, takes)
    session.user_data_is_stale = True
    title = f"Ranges of {takes[0][2] if len(takes) == 1 else counted(len(takes), 'take')}"
    yield from _listing(title, partial(tasks.names, takes))(job)
    if count := sum(len(tags) for _, tags in _last.added):
        return Notice(f"Named {counted(count, 'range')}.", remedy=("unsplit_take", {}), remedy_label="Undo")
    return Notice("Every part has a name already.")


class MOCAP_SEARCH_OT_unsplit_take(NeedsHits, SearchOperator):
    """Remove the names that the last split made"""

    bl_idname = "mocap_search.unsplit_take"
    bl_label = "Undo Split"

    @classmethod
    def check_ready(cls, context: Context) -> None:
        if not any(tags for _, tags in _last.added):
            raise MocapError("No take has been split since this file was opened.")

    def work(self, context: Context) -> jobs.Work:
        def steps(job: Job) -> Steps[Notice | None]:
            yield from job.call(tasks.unsplit, _last.added)
            _last.added, session.user_data_is_stale = [], True
            return (yield from searching.find(job, searching.browsing()))

        return steps
