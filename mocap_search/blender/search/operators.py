"""Operators that search by the rig or by a hit, browse, and refine the hits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import bpy

from ...errors import MocapError
from ...queries import Browse
from ...queries.browse.groups import InGroup
from ..common import state
from ..common.base import PUBLIC, JobOperator, NeedsHits, Operator, Outcome, hit_property
from ..common.tasks import examples
from ..library import overview
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.jobs import Job
from ..runtime.session import Mark, Search, session, shows_panel
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, IntProperty, StringProperty
from . import rig_queries, searching

_ANIMATION_EDITORS = ("DOPESHEET_EDITOR", "GRAPH_EDITOR", "NLA_EDITOR")

_SORTS = (
    ("NONE", "None", "By file, or an action's surest ranges first"),
    ("LENGTH", "Length", "The longest first"),
    ("SPEED", "Speed", "The fastest over the ground first"),
    ("DATE", "Date", "The newest files first"),
)


class SearchOperator(JobOperator):
    """An operator that runs a search, and needs a library with takes."""

    job_name = "search"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        # A script gets the library's own, fuller message instead.
        if not bpy.app.background:
            overview.check_searchable(context)


class RigSearchOperator(SearchOperator):
    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        if not bpy.app.background:
            rig_queries.posed_rig(context)

    @staticmethod
    def search(ask: Callable[[Job], Steps[Search]]) -> jobs.Work:
        settings(bpy.context).source = "RIG"
        return searching.new_search(ask)


class MOCAP_SEARCH_OT_search(RigSearchOperator):
    """Find takes that move as the active armature does in the range"""

    bl_idname = "mocap_search.search"
    bl_label = "Search Mocap"
    bl_options = PUBLIC

    frame_start: int = IntProperty(name="Start", description="By default, the panel's", options={"SKIP_SAVE"})
    frame_end: int = IntProperty(name="End", description="By default, the panel's", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        start, end = (
            getattr(self, name) if self.properties.is_property_set(name) else None
            for name in ("frame_start", "frame_end")
        )
        return self.search(partial(rig_queries.range_query, start=start, end=end))


class MOCAP_SEARCH_OT_search_given(SearchOperator):
    """Find what the typed words describe. With no words, find the active armature's motion in the range, or its pose"""

    bl_idname = "mocap_search.search_given"
    bl_label = "Search Mocap"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        # From an animation editor's menu, it means the selected keys or strip.
        if settings(context).words.strip() and not (context.area and context.area.type in _ANIMATION_EDITORS):
            return partial(searching.find, search=searching.by_words(settings(context).words))
        return RigSearchOperator.search(rig_queries.given_query)


class MOCAP_SEARCH_OT_search_pose(RigSearchOperator):
    """Find takes that pass through the pose on screen, keyed or not"""

    bl_idname = "mocap_search.search_pose"
    bl_label = "Search Mocap by Pose"
    bl_options = PUBLIC

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.search(rig_queries.pose_query)


class MOCAP_SEARCH_OT_search_keys(RigSearchOperator):
    """Find takes that pass through the poses at the selected keyframes, as in a stepped blocking pass"""

    bl_idname = "mocap_search.search_keys"
    bl_label = "Search Mocap by Key Poses"
    bl_options = PUBLIC

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        # The selected keys are scanned only while the panel is on screen.
        if context.area and context.area.type == "VIEW_3D" and shows_panel(context.area):
            rig_queries.check_key_poses(session.shown_range.keys)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.search(rig_queries.keys_query)


class MOCAP_SEARCH_OT_more_like_this(NeedsHits, SearchOperator):
    """Search again, with the selected hit as the example"""

    bl_idname = "mocap_search.more_like_this"
    bl_label = "More Like This"
    bl_options = PUBLIC

    hit: int = hit_property()

    def work(self, context: bpy.types.Context) -> jobs.Work:
        hit, title = state.hit_at(context, self.hit), f"Like {state.row_at(context, self.hit).name}"

        def ask(job: Job) -> Steps[Search]:
            return Search((yield from job.call(examples, [hit]))[0], title)

        return searching.new_search(ask)


class MOCAP_SEARCH_OT_browse(SearchOperator):
    """Drop the search, and list the library's takes, or the ranges of one action"""

    bl_idname = "mocap_search.browse"
    bl_label = "Browse Mocap Library"
    bl_options = PUBLIC

    action: str = StringProperty(name="Action", description="List this automatic tag's ranges", options={"SKIP_SAVE"})
    sort: str = EnumProperty(name="Sort", description="The list's order", items=_SORTS, options={"SKIP_SAVE"})
    reverse: bool = BoolProperty(name="Reverse", description="Shortest, slowest or oldest first", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        query = Browse(action=self.action, sort=self.sort.lower().removeprefix("none"), reverse=self.reverse)
        return partial(searching.find, search=searching.browsing(query))


class MOCAP_SEARCH_OT_browse_groups(SearchOperator):
    bl_idname = "mocap_search.browse_groups"
    bl_label = "Browse Mocap by Groups"
    bl_description = "Browse the library by groups of similar motion"

    path: str = StringProperty(
        name="Group", description="Such as 2.1; empty is the whole library", options={"SKIP_SAVE"}
    )
    clips: bool = BoolProperty(name="Clips", description="List its clips, not its groups", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        if properties.path:
            return f"List the {'clips' if properties.clips else 'groups'} in group {properties.path}"
        return cls.bl_description

    def work(self, context: bpy.types.Context) -> jobs.Work:
        numbers = self.path.split(".") if self.path else []
        if not all(map(str.isdecimal, numbers)):
            raise MocapError(f"{self.path!r} is no group. Give numbers with dots between, such as 2.1.")
        path, title = tuple(map(int, numbers)), f"Group {self.path}" if self.path else "Groups"
        return partial(searching.find, search=Search(InGroup(path) if self.clips else Browse(), title, group=path))


class _Refining(SearchOperator):
    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        state.require_search(context)


class MOCAP_SEARCH_OT_mark(_Refining):
    bl_idname = "mocap_search.mark"
    bl_label = "Mark Hit"
    bl_options = PUBLIC
    bl_description = "Mark a hit right or wrong, and rank again"

    hit: int = hit_property()
    right: bool = BoolProperty(name="Right", description="It is what you meant", default=True, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        verdict = "Right: rank similar hits higher" if properties.right else "Wrong: rank similar hits lower"
        return f"{verdict}. Click again to take the mark away"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        search, row = state.require_search(context), state.row_at(context, self.hit)
        hit, before = row.hit(), row.mark_in(search)
        marks = [mark for mark in search.marks if mark is not before]
        if not before or before.is_right != self.right:
            marks.append(Mark(hit, self.right, hit))
        # Stored at once, so that a second click does not lose the first while its search is running.
        state.set_search(context, search := replace(search, marks=tuple(marks)))
        return partial(searching.find, search=search, again=True)


class MOCAP_SEARCH_OT_clear_marks(_Refining):
    """Forget which hits were marked right and wrong"""

    bl_idname = "mocap_search.clear_marks"
    bl_label = "Clear Marks"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return partial(searching.find, search=replace(state.require_search(context), marks=()), again=True)


class MOCAP_SEARCH_OT_show_more(_Refining):
    """Make the list longer"""

    bl_idname = "mocap_search.show_more"
    bl_label = "Show More Hits"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        if not searching.may_have_more(context):
            raise MocapError("These are all the hits.")

    def work(self, context: bpy.types.Context) -> jobs.Work:
        search = state.require_search(context)
        return partial(searching.find, search=replace(search, pages=search.pages + 1), again=True)


class MOCAP_SEARCH_OT_clear_filters(Operator):
    """Turn off every filter"""

    bl_idname = "mocap_search.clear_filters"
    bl_label = "Clear Filters"

    def execute(self, context: bpy.types.Context) -> Outcome:
        settings(context).filters.adopt(searching.browsing().query)
        return {"FINISHED"}


class MOCAP_SEARCH_OT_toggle_feature(Operator):
    """Match this relation strictly. With none chosen, distinctive ones are picked from your motion"""

    bl_idname = "mocap_search.toggle_feature"
    bl_label = "Toggle Feature"

    feature: str = StringProperty(description="Empty clears the choice", options={"SKIP_SAVE"})

    def execute(self, context: bpy.types.Context) -> Outcome:
        names = set(settings(context).features.split()) ^ {self.feature} if self.feature else ()
        settings(context).features = " ".join(sorted(names))
        return {"FINISHED"}
