"""Define the Export operator, which saves hits or the rig's own clips as BVH, .blend, FBX or glTF."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event

from ...errors import MocapError
from ...retarget import Loop, export
from ..clips import requests, tracks
from ..clips.options import panel_options
from ..common import state
from ..common.base import PUBLIC, JobOperator, Outcome, open_browser, tip_of
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.file_paths import absolute, path_property
from ..runtime.jobs import Job
from ..runtime.session import Notice, counted
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, FloatProperty
from ..scene.scratch import scene_fps
from . import character, tasks

FORMATS = (
    ("FBX", "FBX", "Named clips on the active character's deform bones"),
    ("GLB", "glTF", "Named clips on the active character's deform bones"),
    ("BLEND", "Blender", "The active character with its controls, and an action for each clip"),
    ("BVH", "BVH", "Each hit trimmed, on its own skeleton, as a file in the chosen folder"),
)
_SHOWN = ("root_motion", "left_hand", "right_hand", "pin_feet")
_OPTIONS = (*_SHOWN, "loop_foot", "loop_straight", "loop_speed", "mark_asset")
_SOURCES = (
    ("HITS", "Hits", "Export the ticked hits, or the selected one"),
    ("STRIPS", "Strips", "Export the character's selected strips, or all that were added here"),
)


class Exports(JobOperator):
    """An operator that writes a file, whose format is chosen in the file browser."""

    bl_options = PUBLIC
    job_name = "export"
    busy = "An export is running."

    def check(self: Any, context: Context) -> bool:
        """Keeps the file's ending in step with the format, so that the browser warns of overwriting."""
        path, old = Path(bpy.path.basename(self.filepath)), self.filepath
        if path.name and path.suffix.lower() != ".gltf":
            # As text, since on Windows a Path would take a leading // for a server's name.
            self.filepath = f"{old.removesuffix(path.suffix)}.{self.file_format.lower()}"
        return bool(self.filepath != old)


class MOCAP_SEARCH_OT_export(Exports):
    """Save hits or strips as files, for a game engine or another program. This file stays as it is"""

    bl_idname = "mocap_search.export"
    bl_label = "Export Clips"

    filepath: str = path_property(name="File", description="The file to write")
    check_existing: bool = BoolProperty(default=True, options={"HIDDEN"})
    source: str = EnumProperty(name="Export", description="What to export", items=_SOURCES)
    file_format: str = EnumProperty(name="Format", description="The kind of file", items=FORMATS)
    fps: float = FloatProperty(name="Frame Rate", description="0 for the scene's, or a BVH's own", min=0, max=1000)
    loop: bool = BoolProperty(name="As Loops", description="Export each hit's best whole cycle")

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return tip_of(_SOURCES, properties.source) + ". This file stays as it is"

    @classmethod
    def check_ready(cls, context: Context) -> None:
        super().check_ready(context)
        if not settings(context).hits and not getattr(state.find_armature(context), "animation_data", None):
            raise MocapError("There is nothing to export yet. Search, or select a character that has strips.")

    def draw(self, context: Context) -> None:
        assert self.layout
        self.layout.use_property_split = True
        for name in ("source", "file_format", "fps"):
            self.layout.prop(self, name)
        if self.source == "HITS" and self.file_format != "BVH":
            self.layout.prop(self, "loop")
            for name in (*("loop_foot", "loop_straight", "loop_speed") * self.loop, *_SHOWN):
                self.layout.prop(panel_options(context), name)

    def invoke(self, context: Context, event: Event) -> Outcome:
        assert context.scene
        self.fps = self.fps or scene_fps(context.scene)
        self.filepath = self.filepath or str(Path(bpy.data.filepath).parent / f"clips.{self.file_format.lower()}")
        return open_browser(self, context)

    def work(self, context: Context) -> jobs.Work:
        if not self.filepath:
            raise MocapError("No file is chosen. Choose where to export to.")
        if self.fps and not self.fps >= 1:
            raise MocapError(f"The frame rate is {self.fps:g}. Choose one from 1 to 1000, or 0 for the usual one.")
        path = absolute(self.filepath)
        if path.suffix.lower() in export.RIG_SUFFIXES:
            return partial(_on_rig, path=path, of_strips=self.source == "STRIPS", fps=self.fps, loop=self.loop)
        if self.source == "STRIPS":
            raise MocapError("Strips are exported on their rig. Choose FBX, glTF or Blender.")
        return partial(_as_bvh, path=path, fps=self.fps or None)


def _as_bvh(job: Job, path: Path, fps: float | None) -> Steps[Notice]:
    if path.suffix.lower() != ".bvh" and path.suffix and not path.is_dir():
        raise MocapError(f"{path.name}: choose a folder, or a .bvh, {', '.join(export.RIG_SUFFIXES)} file.")
    is_file, job.label = path.suffix.lower() == ".bvh", "Exporting"
    wanted = yield from requests.of_chosen(job, bpy.context)
    folder, typed = path.parent if is_file else path, is_file and len(wanted) == 1
    for each in wanted:
        name = path.stem if typed else each.name
        yield from job.call(export.save_bvh, each.source, folder, name, fps=fps, typed=typed)
    return Notice(f"Exported {counted(len(wanted), 'clip')}")


def _on_rig(job: Job, path: Path, fps: float, *, of_strips: bool, loop: bool) -> Steps[Notice]:
    context, job.label = bpy.context, "Exporting"
    assert context.scene
    obj, options, keyed_fps = state.active_armature(context), panel_options(context), scene_fps(context.scene)
    with character.exporting(context, obj, path, fps) as clips:
        chosen = {name: getattr(options, name) for name in _OPTIONS}
        steps: list[Callable[[export.RigExport], object]] = []
        for hit in () if of_strips else (yield from requests.of_chosen(job, context, Loop() if loop else None)):
            steps.append(partial(export.RigExport.add, source=hit.source, name=hit.name, loop=loop, **chosen))
        for strip in tracks.chosen(obj) if of_strips else ():
            assert strip.action
            first, last = character.played_frames(strip)
            keep = partial(export.RigExport.keep, action=strip.action.name, first=first, last=last, fps=keyed_fps)
            steps.append(partial(keep, name=tracks.name_of(strip)))
        yield from job.call(tasks.export_on_rig, clips, steps, progress=job.progress("Exporting"))
    return Notice(f"Exported {counted(len(steps), 'clip')}")
