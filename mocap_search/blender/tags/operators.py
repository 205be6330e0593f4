"""Operators for tags, named ranges, favourites and automatic tags, and for importing and exporting them."""

from functools import partial
from pathlib import Path

import bpy

from ...errors import MocapError
from ...store.update.update import Problem
from ..common import libraries, state
from ..common.base import NeedsHits, Outcome, WritesFile, hit_property, open_browser, reports_errors
from ..common.saving import PromptOperator, SaveOperator
from ..common.tasks import call_method
from ..preview import gallery
from ..properties.filters import split_tags
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.file_paths import absolute, path_property
from ..runtime.session import Notice, counted
from ..runtime.typed_props import StringProperty
from ..scene.scratch import scene_fps
from . import tasks

_ENCODINGS = (
    ("utf-8", "Unicode"),
    ("cp1252", "Western European"),
    ("cp1250", "Central European"),
    ("cp1251", "Cyrillic"),
    ("cp1254", "Turkish"),
    ("cp932", "Japanese"),
    ("gbk", "Simplified Chinese"),
    ("big5", "Traditional Chinese"),
    ("cp949", "Korean"),
)


def _wrote(noun: str, path: Path, count: int) -> Notice:
    return Notice(f"Wrote {counted(count, noun)} to {path.name}.")


class MOCAP_SEARCH_OT_tag(NeedsHits, PromptOperator):
    """Tag the ticked hits, or else the selected one. Tag a few with a new word, and that word finds similar hits"""

    bl_idname = "mocap_search.tag"
    bl_label = "Tag Hits"
    bl_property = "text"

    text: str = StringProperty(name="Tags", description="One or more, with commas between", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        hits, texts = state.chosen_hits(context), split_tags(self.text)
        if not texts:
            raise MocapError("The tag is empty. Type a word.")
        return self.write(tasks.add, hits, texts, "tag")


class MOCAP_SEARCH_OT_untag(NeedsHits, SaveOperator):
    """Take this off the ticked hits, or else off the selected one"""

    bl_idname = "mocap_search.untag"
    bl_label = "Remove Tag"

    text: str = StringProperty(options={"SKIP_SAVE"})
    kind: str = StringProperty(default="tag", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.write(tasks.remove, state.chosen_hits(context), self.text, self.kind)


class MOCAP_SEARCH_OT_name_range(NeedsHits, PromptOperator):
    """Name the selected hit's range, as trimmed. Its strips, assets and exports get that name"""

    bl_idname = "mocap_search.name_range"
    bl_label = "Name Range"
    bl_property = "text"

    text: str = StringProperty(name="Name", description="What to call this range", options={"SKIP_SAVE"})

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.write(tasks.rename, state.hit_at(context, -1), self.text)


class MOCAP_SEARCH_OT_favourite(NeedsHits, SaveOperator):
    """Star this range, or take its star away"""

    bl_idname = "mocap_search.favourite"
    bl_label = "Favourite"

    hit: int = hit_property()

    def work(self, context: bpy.types.Context) -> jobs.Work:
        return self.write(tasks.toggle_favourite, state.hit_at(context, self.hit))


class MOCAP_SEARCH_OT_tick_all(NeedsHits):
    """Tick every hit, or none if some are ticked"""

    bl_idname = "mocap_search.tick_all"
    bl_label = "Tick All or None"

    def execute(self, context: bpy.types.Context) -> Outcome:
        rows = settings(context).hits
        tick = not any(row.ticked for row in rows)
        for row in rows:
            row.ticked = tick
        return {"FINISHED"}


class _TagFile(SaveOperator):
    filepath: str = path_property(name="File", description="A CSV file")
    filter_glob: str = StringProperty(default="*.csv;*.tsv;*.txt;*.json", options={"HIDDEN"})

    @classmethod
    def check_ready(cls, context: bpy.types.Context) -> None:
        if len(libraries.paths(context)) > 1:
            raise MocapError("A table of tags belongs to one library. Choose which.")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.filepath = self.filepath or "tags.csv"
        return open_browser(self, context)


class MOCAP_SEARCH_OT_import_tags(_TagFile):
    """Add tags from a spreadsheet with the columns file and tag, and optionally take, start and end"""

    bl_idname = "mocap_search.import_tags"
    bl_label = "Import Tags"

    encoding: str = StringProperty(
        name="Encoding",
        description="The table's encoding, such as cp1250. Leave it empty to have it detected",
        search=lambda _self, _context, _text: _ENCODINGS,
        options={"SKIP_SAVE"},
    )

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, path = state.current_library(context), absolute(self.filepath)

        def say(result: tuple[int, list[Problem], list[str]]) -> Notice:
            count, problems, notes = result
            said = " ".join([f"Added {counted(count, 'tag')}.", *notes])
            if problems:
                return Notice(f"{said} Left out {counted(len(problems), 'row')}; {problems[0].reason}", is_error=True)
            return Notice(said)

        return self.write(tasks.import_table, library, path, self.encoding, say=say)


class MOCAP_SEARCH_OT_export_tags(WritesFile, _TagFile):
    """Write the library's tags, names and favourites to a CSV file"""

    bl_idname = "mocap_search.export_tags"
    bl_label = "Export Tags"
    suffixes = (".csv",)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, path = state.current_library(context), absolute(self.with_suffix())
        return self.write(call_method, library, "tags.export_csv", path, say=partial(_wrote, "tag", path))


class MOCAP_SEARCH_OT_make_markers(NeedsHits):
    """Put a timeline marker where each recognised action begins, for the selected hit starting at the playhead"""

    bl_idname = "mocap_search.make_markers"
    bl_label = "Make Markers"
    bl_options = {"REGISTER", "UNDO", "INTERNAL"}  # noqa: RUF012

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        assert context.scene
        row, scene = state.row_at(context, -1), context.scene
        tags = gallery.actions_of(row)
        if tags is None:
            tags = open_library(absolute(row.library)).automatic_tags(row.file, row.take)
        inside = [tag for tag in tags if tag.start < row.end and row.start < tag.end]
        if not inside:
            raise MocapError(f"No action was recognised in this range of {row.name}. Extend it, or pick another hit.")
        for tag in inside:
            frame = scene.frame_current + round(max(tag.start - row.start, 0) / row.speed * scene_fps(scene))
            scene.timeline_markers.new(f"{tag.text} (auto)", frame=frame)
        self.report({"INFO"}, f"Made {counted(len(inside), 'marker')}")
        return {"FINISHED"}


class MOCAP_SEARCH_OT_export_actions(WritesFile, _TagFile):
    """Write the recognised actions of every take in the library to a CSV or JSON file"""

    bl_idname = "mocap_search.export_actions"
    bl_label = "Export Automatic Tags"
    suffixes = (".csv", ".json")

    def work(self, context: bpy.types.Context) -> jobs.Work:
        library, path = state.current_library(context), absolute(self.with_suffix())
        return self.write(tasks.export_automatic, library, path, say=partial(_wrote, "automatic tag", path))
