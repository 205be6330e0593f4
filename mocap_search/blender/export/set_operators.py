"""Define the operators that fill, save, load and export the game set."""

import json
from dataclasses import asdict
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event

from ...commands.support import clip_lists
from ...commands.support.common import read_text
from ...errors import MocapError
from ...formats import outputs
from ...queries import Hit
from ...retarget import Source, choose
from ..clips import prefetch, tracks
from ..clips.options import panel_options
from ..common import libraries, state
from ..common.base import Operator, Outcome, WritesFile, open_browser, reports_errors, tip_of
from ..common.tasks import shared_overrides
from ..runtime import jobs
from ..runtime.codec import open_library
from ..runtime.file_paths import absolute, path_property
from ..runtime.session import Notice, counted
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, StringProperty
from . import character, tasks
from .game_set import GameClip, game_set
from .operators import FORMATS, Exports

_KINDS = (
    ("CLIP", "Clip", "Add the ticked hits, or the selected one, to the game set"),
    ("LOOP", "Loop", "Add the best whole cycle of each ticked hit, or of the selected one, to the game set"),
    ("STRIPS", "Strips", "Add the selected strips, or all that were added here, with your edits, to the game set"),
)


def _check_filled(context: Context) -> None:
    if not game_set(context).clips:
        raise MocapError("The game set is empty. Add hits or strips to it first.")


def _new_clip(context: Context, name: str) -> GameClip:
    clips = game_set(context).clips
    name = next(each for number in count(1) if (each := name + f"_{number}" * (number > 1)) not in clips)
    clip: GameClip = clips.add()
    clip.name, game_set(context).active = name, len(clips) - 1
    return clip


class MOCAP_SEARCH_OT_add_to_game_set(Operator):
    """Add hits or strips to the game set"""

    bl_idname = "mocap_search.add_to_game_set"
    bl_label = "Add to Game Set"
    bl_options = {"INTERNAL", "REGISTER", "UNDO"}  # noqa: RUF012

    kind: str = EnumProperty(name="Add", description="What to add", items=_KINDS)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return tip_of(_KINDS, properties.kind)

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        if self.kind == "STRIPS":
            for strip in tracks.chosen(state.active_armature(context)):
                clip = _new_clip(context, tracks.name_of(strip))
                clip.action, (clip.first, clip.last) = strip.action, character.played_frames(strip)
            return {"FINISHED"}
        options, loop = panel_options(context), self.kind == "LOOP"
        rows = state.chosen_rows(context)
        names = [open_library(Path(row.library)).name_of(row.hit(), loop=loop) for row in rows]
        for row, name in zip(rows, names, strict=True):
            clip = _new_clip(context, name)
            for field in ("library", "file", "take", "start", "end", "mirrored"):
                setattr(clip, field, getattr(row, field))
            clip.loop, clip.speed, clip.retime = loop, options.loop_speed * loop, row.speed
            clip.left_hand, clip.right_hand = options.left_hand, options.right_hand
        return {"FINISHED"}


class MOCAP_SEARCH_OT_remove_from_game_set(Operator):
    """Take the selected clip out of the game set. Its take or action stays"""

    bl_idname = "mocap_search.remove_from_game_set"
    bl_label = "Remove from Game Set"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: Context) -> None:
        _check_filled(context)

    def execute(self, context: Context) -> Outcome:
        held = game_set(context)
        held.clips.remove(held.active)
        held.active = max(min(held.active, len(held.clips) - 1), 0)
        return {"FINISHED"}


class ListOperator(Operator):
    filepath: str = path_property(name="File", description="A list of clips, with a line of JSON for each")
    filter_glob: str = StringProperty(default="*.jsonl;*.json", options={"HIDDEN"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.filepath = self.filepath or str(Path(bpy.data.filepath).parent / "game_set.jsonl")
        return open_browser(self, context)


class MOCAP_SEARCH_OT_save_game_set(WritesFile, ListOperator):
    """Save the game set's list and settings as a text file, for another character or for the export command"""

    bl_idname = "mocap_search.save_game_set"
    bl_label = "Save Game Set"
    suffixes = (".jsonl", ".json")

    @classmethod
    def check_ready(cls, context: Context) -> None:
        _check_filled(context)

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        held, path, usual = game_set(context), absolute(self.with_suffix()), asdict(clip_lists.Settings())
        changed = {key: value for key, value in asdict(held.settings(context)).items() if value != usual[key]}
        lines = [{"settings": changed}, *(clip.fields(context, path.parent) for clip in held.clips)]
        outputs.write_text(path, ".jsonl", "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in lines))
        self.report({"INFO"}, f"Saved {counted(len(held.clips), 'clip')} in {path.name}")
        return {"FINISHED"}


class MOCAP_SEARCH_OT_load_game_set(ListOperator):
    """Replace the game set with a list of clips from a file"""

    bl_idname = "mocap_search.load_game_set"
    bl_label = "Load Game Set"
    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        if not self.filepath:
            raise MocapError("No file is chosen. Choose a .jsonl file.")
        path, clips = absolute(self.filepath), []
        saved, entries = clip_lists.parse(read_text(path))
        for place, entry in entries:
            try:
                clips.append(clip_lists.checked_clip(entry))
            except MocapError as error:
                raise MocapError(f"{path.name}, {place.lower()}: {error}") from None
        if not clips:
            raise MocapError(f"{path.name} names no clips. Choose a file that Save Game Set wrote.")
        game_set(context).hold(saved, clips, path.parent)
        return {"FINISHED"}


class MOCAP_SEARCH_OT_export_game_set(Exports):
    """Export all clips of the game set on the active character, as one FBX or glTF file. This file stays as it is"""

    bl_idname = "mocap_search.export_game_set"
    bl_label = "Export Game Set"

    filepath: str = path_property(name="File", description="Empty for the set's own file", options={"SKIP_SAVE"})
    check_existing: bool = BoolProperty(default=True, options={"HIDDEN"})
    file_format: str = EnumProperty(name="Format", description="The kind of file", items=FORMATS[:2])

    @classmethod
    def check_ready(cls, context: Context) -> None:
        super().check_ready(context)
        _check_filled(context)
        state.active_armature(context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        if self.filepath or game_set(context).filepath:
            return self.execute(context)
        self.filepath = str(Path(bpy.data.filepath).parent / f"game_set.{self.file_format.lower()}")
        return open_browser(self, context)

    def work(self, context: Context) -> jobs.Work:
        held = game_set(context)
        held.filepath = held.filepath or self.filepath
        if not held.filepath:
            raise MocapError("No file is chosen. Choose where to export to.")
        return partial(_export, path=absolute(self.filepath or held.filepath))


def _export(job: jobs.Job, path: Path) -> Steps[Notice]:
    context, job.label = bpy.context, "Exporting"
    held, clips, failures = game_set(context), [], []
    for clip in held.clips:
        try:
            clips.append((clip.fields(context), _unsaved_source(clip)))
        except MocapError as error:
            failures.append(str(error))
    if not clips:
        raise MocapError(f"Nothing was exported. {failures[0]}")
    chosen, actions = held.settings(context), [clip.action for clip in held.clips if clip.action]
    inputs, obj = clip_lists.inputs((fields for fields, _ in clips), Path()), state.active_armature(context)
    with character.exporting(context, obj, path, held.fps, actions, game=chosen.game, inputs=inputs) as export:
        made, failed = yield from job.call(tasks.export_set, export, clips, chosen, progress=job.progress("Exporting"))
    text, failures = f"Exported {counted(made, 'clip')} to {path.name}", failures + failed
    return Notice(f"{text}, but not all. {' '.join(failures)}", is_error=True) if failures else Notice(text)


def _unsaved_source(clip: GameClip) -> Source | None:
    """Read a take of the open file, whose latest state no other process can see."""
    if not clip.file or not clip.library or not libraries.is_open_file(clip.library):
        return None
    take = prefetch.take_of(Hit(clip.library, clip.file, clip.take, 0, 0, 0, False))
    overrides = shared_overrides([Path(clip.library)], take.skeleton)
    return choose(take, clip.start, None if clip.end < 0 else clip.end, mirrored=clip.mirrored, overrides=overrides)
