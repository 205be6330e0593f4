"""Searching by video, and choosing the footage."""

from functools import partial
from typing import Any

import bpy

from ...errors import MocapError
from ...queries.video.reading import SUFFIXES
from ..common.base import PUBLIC, Operator, Outcome, open_browser, reports_errors, show_panel, tip_of
from ..properties.settings import settings
from ..properties.video import KINDS
from ..runtime import jobs
from ..runtime.file_paths import absolute, path_property
from ..runtime.session import redraw
from ..runtime.typed_props import EnumProperty, FloatProperty, IntProperty, StringProperty
from ..search import searching
from ..search.operators import SearchOperator
from . import tracking
from .references import chosen_footage

_FRESH: Any = {"SKIP_SAVE"}


def _choose(context: bpy.types.Context, kind: str, choice: str) -> None:
    """Choose the footage. If it is new, reset the range and the person."""
    assert context.scene
    props = settings(context)
    if kind == "FILE" and not choice.startswith("//"):
        choice = str(absolute(choice))
    if (props.video.kind, props.video.choice) != (kind, choice):
        props.video.kind, props.video.choice, props.video.person, props.is_typed = kind, choice, 0, False
    props.source = "VIDEO"


class _Browses:
    filepath: str = path_property(
        name="File",
        description="A video, a photo, a keypoint file or a folder of numbered pictures. By default, the panel's",
        options=_FRESH,
    )
    filter_glob: str = StringProperty(default=";".join(f"*{each}" for each in SUFFIXES), options={"HIDDEN"})


class MOCAP_SEARCH_OT_search_video(_Browses, SearchOperator):
    """Find takes that move as the person in the footage does"""

    bl_idname = "mocap_search.search_video"
    bl_label = "Search Mocap by Video"
    bl_options = PUBLIC

    start: float = FloatProperty(name="Start", description="Seconds into the footage", min=0, options=_FRESH)
    end: float = FloatProperty(
        name="End", description="Seconds into the footage; -1 for its end", default=-1, min=-1, options=_FRESH
    )
    person: int = IntProperty(
        name="Person", description="Counted from the left, from 1; 0 is the largest", min=0, options=_FRESH
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        assert context.scene
        try:
            chosen_footage(context.scene)
        except MocapError:
            if not self.filepath and not bpy.app.background:
                return open_browser(self, context)
        return self.execute(context)

    def work(self, context: bpy.types.Context) -> jobs.Work:
        props, is_set = settings(context), self.properties.is_property_set
        if self.filepath:
            _choose(context, "FILE", self.filepath)
        props.source = "VIDEO"
        if self.filepath or is_set("person"):
            props.video.person = self.person
        whole = bool(self.filepath) or is_set("start") or is_set("end")
        start, end = self.start if whole else None, self.end if self.end >= 0 else None
        return searching.new_search(partial(tracking.video_query, start=start, end=end, whole=whole))


class MOCAP_SEARCH_OT_choose_footage(_Browses, Operator):
    bl_idname = "mocap_search.choose_footage"
    bl_label = "Choose Footage"
    bl_description = "Choose a video, a photo or a keypoint file; or for numbered pictures, their folder"

    kind: str = EnumProperty(items=KINDS, options={"SKIP_SAVE", "HIDDEN"})
    name: str = StringProperty(options={"SKIP_SAVE", "HIDDEN"})

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        kind = properties.kind
        return cls.bl_description if kind == "FILE" else tip_of(KINDS, kind)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return open_browser(self, context) if self.kind == "FILE" else self.execute(context)

    @reports_errors
    def execute(self, context: bpy.types.Context) -> Outcome:
        _choose(context, self.kind, self.filepath if self.kind == "FILE" else self.name)
        show_panel()
        redraw()
        return {"FINISHED"}
