"""Searching from the rig, or from a hit."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import IntProperty, StringProperty

from ...errors import MocapError
from .. import finding, jobs, libraries, ranges, state, watch
from ..jobs import Job, Steps
from ..session import Asked, Notice
from ..settings import settings
from ..state import Outcome
from .base import JobOperator, Operator


class SearchOperator(JobOperator):
    job_name = "search"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        # A script gets the library's own, fuller message instead.
        if not bpy.app.background:
            watch.check_searchable(libraries.paths(context))

    @staticmethod
    def search(ask: Callable[[Job], Steps[Asked]]) -> jobs.Work:
        def steps(job: Job) -> Steps[Notice | None]:
            return (yield from finding.find(job, (yield from ask(job))))

        return steps


class RigSearchOperator(SearchOperator):
    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        if not bpy.app.background:
            finding.posed_rig(context)


class MOCAP_SEARCH_OT_search(RigSearchOperator):
    """Find takes that move as the active armature does in the range"""

    bl_idname = "mocap_search.search"
    bl_label = "Search Mocap"

    if TYPE_CHECKING:
        frame_start: int
        frame_end: int
    else:
        frame_start: IntProperty(name="Start", description="By default, the panel's", options={"SKIP_SAVE"})
        frame_end: IntProperty(name="End", description="By default, the panel's", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        start, end = (
            getattr(self, name) if self.properties.is_property_set(name) else None
            for name in ("frame_start", "frame_end")
        )
        return self.search(partial(finding.range_query, start=start, end=end))


class MOCAP_SEARCH_OT_search_pose(RigSearchOperator):
    """Find takes that pass through the pose on screen, keyed or not"""

    bl_idname = "mocap_search.search_pose"
    bl_label = "Search Mocap by Pose"

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.search(finding.pose_query)


class MOCAP_SEARCH_OT_search_keys(RigSearchOperator):
    """Find takes that pass through the poses at the selected keyframes, as in a stepped blocking pass"""

    bl_idname = "mocap_search.search_keys"
    bl_label = "Search Mocap by Key Poses"

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        # The selection is known beforehand only while the panel watches it.
        if context.area and context.area.type == "VIEW_3D" and watch.is_awake():
            finding.check_key_poses(ranges.shown.keys)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.search(finding.keys_query)


class MOCAP_SEARCH_OT_more_like_this(SearchOperator):
    """Search again, with the selected hit as the example"""

    bl_idname = "mocap_search.more_like_this"
    bl_label = "More Like This"

    if TYPE_CHECKING:
        hit: int
    else:
        hit: IntProperty(name="Hit", description="Its row; -1 is the selected one", default=-1, options={"SKIP_SAVE"})

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        super().check_ready(context)
        state.row_at(context, 0)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        hit = state.hit_at(context, self.hit)

        def ask(job: Job) -> Steps[Asked]:
            body = yield from job.off_thread(lambda: libraries.open_library(Path(hit.library)).body(hit))
            return Asked(finding.example_of(body))

        return self.search(ask)


class MOCAP_SEARCH_OT_toggle_feature(Operator):
    """Match this relation strictly. With none chosen, telling ones are picked from your motion"""

    bl_idname = "mocap_search.toggle_feature"
    bl_label = "Toggle Feature"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    if TYPE_CHECKING:
        feature: str
    else:
        feature: StringProperty(description="Empty clears the choice", options={"SKIP_SAVE"})

    def execute(self, context: bpy.types.Context) -> Outcome:
        chosen = set(settings(context).features.split()) ^ {self.feature} if self.feature else ()
        settings(context).features = " ".join(sorted(chosen))
        return {"FINISHED"}


class MOCAP_SEARCH_OT_reset_trim(Operator):
    """Go back to the range that was found"""

    bl_idname = "mocap_search.reset_trim"
    bl_label = "Reset Trim"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        if not state.row_at(context, -1).is_trimmed:
            raise MocapError("This hit has not been trimmed.")

    def execute(self, context: bpy.types.Context) -> Outcome:
        row = state.row_at(context, -1)
        row.start, row.end = row.found_start, row.found_end
        return {"FINISHED"}


CLASSES = (
    MOCAP_SEARCH_OT_search,
    MOCAP_SEARCH_OT_search_pose,
    MOCAP_SEARCH_OT_search_keys,
    MOCAP_SEARCH_OT_more_like_this,
    MOCAP_SEARCH_OT_toggle_feature,
    MOCAP_SEARCH_OT_reset_trim,
)
