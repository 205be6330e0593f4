"""Searching by words, and what can be done with a take's automatic tags."""

from functools import partial
from typing import TYPE_CHECKING

import bpy
from bpy.props import StringProperty

from ...errors import MocapError
from ...search import words
from .. import finding, jobs, libraries, state
from ..preview import gallery
from ..session import Notice, counted
from ..settings import settings
from ..stage import scene_fps
from ..state import Outcome, reports_errors
from .base import PUBLIC, Operator
from .searching import SearchOperator
from .tags import WritesFile


class MOCAP_SEARCH_OT_search_words(SearchOperator):
    """Find an action by its name, as recognised from the motion, and in tags, file names and descriptions"""

    bl_idname = "mocap_search.search_words"
    bl_label = "Search Mocap by Words"
    bl_options = PUBLIC

    if TYPE_CHECKING:
        text: str
    else:
        text: StringProperty(name="Words", description="By default, the panel's", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        if not (text := self.text or settings(context).words).strip():
            raise MocapError("No words are typed. Type an action in the Mocap tab, such as: run then jump.")
        return partial(finding.find, asked=finding.by_words(text))


class MOCAP_SEARCH_OT_make_markers(Operator):
    """Put a timeline marker where each recognised action begins, for the selected hit starting at the playhead"""

    bl_idname = "mocap_search.make_markers"
    bl_label = "Make Markers"
    bl_options = {"REGISTER", "UNDO", "INTERNAL"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        state.row_at(context, -1)

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        assert context.scene
        row, scene = state.row_at(context, -1), context.scene
        tags = gallery.actions_of(row)
        if tags is None:
            tags = libraries.open_library(libraries.absolute(row.library)).automatic_tags(row.file, row.take)
        inside = [tag for tag in tags if tag.start < row.end and row.start < tag.end]
        if not inside:
            raise MocapError(f"No action was recognised in this range of {row.name}. Extend it, or pick another hit.")
        for tag in inside:
            frame = scene.frame_current + round(max(tag.start - row.start, 0) * scene_fps(scene))
            scene.timeline_markers.new(f"{tag.text} (auto)", frame=frame)
        self.report({"INFO"}, f"Made {counted(len(inside), 'marker')}")
        return {"FINISHED"}


class MOCAP_SEARCH_OT_export_actions(WritesFile):
    """Write the recognised actions of every take in the library to a CSV or JSON file"""

    bl_idname = "mocap_search.export_actions"
    bl_label = "Export Automatic Tags"
    suffixes = (".csv", ".json")

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, path = state.current_library(context), libraries.absolute(self.with_suffix())

        def write() -> Notice:
            tags = library.automatic_tags()
            words.export(tags, path)
            return Notice(f"Wrote {counted(len(tags), 'automatic tag')} to {path.name}.")

        return self.write(write)


CLASSES = (MOCAP_SEARCH_OT_search_words, MOCAP_SEARCH_OT_make_markers, MOCAP_SEARCH_OT_export_actions)
