"""Define the operators that edit a character's beats, and build its shot."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event, Object

from ...errors import MocapError, unknown
from ..clips import checks, tracks
from ..common import libraries, state
from ..common.base import Operator, Outcome, reports_errors
from ..common.editing import EditOperator
from ..runtime.codec import open_library
from ..runtime.jobs import Job
from ..runtime.session import Notice
from ..runtime.steps import Steps
from ..runtime.typed_props import EnumProperty, IntProperty, StringProperty
from . import building, strips, walking
from .beats import PATH_TYPES, beat_at, beat_options, character, shot_of, stored
from .building import JOB, last_build

_FRESH: Any = {"SKIP_SAVE"}
_DIRECTIONS = (("UP", "Up", "Move the beat earlier"), ("DOWN", "Down", "Move the beat later"))


def _beat_property() -> Any:
    description = "Its place in the list, counted from 0; -1 is the selected one"
    return IntProperty(name="Beat", description=description, default=-1, min=-1, options=_FRESH)


def _named(name: str) -> Object | None:
    if name and name not in bpy.data.objects:
        raise unknown("object", name, bpy.data.objects.keys())
    return bpy.data.objects.get(name)


class OnShot(Operator):
    """An operator that edits the active character's beats."""

    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: Context) -> None:
        tracks.check_local(character(context))


class _OnBeat(OnShot):
    beat: int = _beat_property()

    @classmethod
    def check_ready(cls, context: Context) -> None:
        super().check_ready(context)
        beat_at(shot_of(character(context)), -1)


class MOCAP_SEARCH_OT_add_beat(OnShot):
    """Add a beat to the active character's shot: one thing to do, perhaps along a path or at a mark"""

    bl_idname = "mocap_search.add_beat"
    bl_label = "Add Beat"
    bl_options = {"UNDO"}  # noqa: RUF012

    locals().update(beat_options(options=_FRESH))
    hit: int = IntProperty(
        name="Hit",
        description="A hit to play, by its row from 0; -1 is the selected one. Leave it out to use the words",
        default=-1,
        min=-1,
        options=_FRESH,
    )
    path: str = StringProperty(name="Path", description="The name of a curve to follow", options=_FRESH)
    mark: str = StringProperty(name="Mark", description="The name of the object to go to", options=_FRESH)
    index: int = IntProperty(
        name="Index", description="Its place in the list, from 0; -1 is the end", default=-1, min=-1, options=_FRESH
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return "Add the selected hit as a beat" if properties.is_property_set("hit") else str(cls.__doc__)

    def invoke(self, context: Context, event: Event) -> Outcome:
        shot = shot_of(character(context))
        self.index = self.index if self.properties.is_property_set("index") else shot.active_beat + 1
        return self.execute(context)

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        checks.check_options(self)
        shot, path, mark = shot_of(character(context)), _named(self.path), _named(self.mark)
        if path and path.type not in PATH_TYPES:
            raise MocapError(f"{path.name} is not a curve. Choose a curve as the path.")
        given = [name for name in beat_options() if self.properties.is_property_set(name)]
        if not mark and self.contact != "NONE":  # type: ignore[attr-defined]
            raise MocapError("A contact needs a mark. Name the object to meet.")
        hit = state.hit_at(context, self.hit) if self.properties.is_property_set("hit") else None
        name = open_library(Path(hit.library)).name_of(hit) if hit else ""
        row = shot.beats.add()
        row.name, row.hit, row.words = name, stored(hit) if hit else "", self.words  # type: ignore[attr-defined]
        row.path, row.mark = path, mark
        for option in given:  # After the mark, which guesses a contact.
            setattr(row, option, getattr(self, option))
        last = len(shot.beats) - 1
        shot.active_beat = last if self.index == -1 else min(self.index, last)
        shot.beats.move(last, shot.active_beat)
        last_build.close()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_remove_beat(_OnBeat):
    """Delete a beat. Its strip goes with the next build"""

    bl_idname = "mocap_search.remove_beat"
    bl_label = "Delete Beat"
    bl_options = {"UNDO"}  # noqa: RUF012

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        shot = shot_of(character(context))
        shot.beats.remove(number := beat_at(shot, self.beat))
        shot.active_beat = max(min(number, len(shot.beats) - 1), 0)
        last_build.close()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_move_beat(_OnBeat):
    """Swap a beat with the one before or after it"""

    bl_idname = "mocap_search.move_beat"
    bl_label = "Move Beat"

    direction: str = EnumProperty(name="Direction", description="Which way", items=_DIRECTIONS, options=_FRESH)

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        shot = shot_of(character(context))
        number = beat_at(shot, self.beat)
        shot.active_beat = min(max(number + (1 if self.direction == "DOWN" else -1), 0), len(shot.beats) - 1)
        shot.beats.move(number, shot.active_beat)
        last_build.close()
        return {"FINISHED"}


class MOCAP_SEARCH_OT_set_beat_hit(_OnBeat):
    """Play the selected hit in this beat, in place of what its words find. Press again to go back to the words"""

    bl_idname = "mocap_search.set_beat_hit"
    bl_label = "Use Selected Hit"

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        shot = shot_of(character(context))
        row = shot.beats[beat_at(shot, self.beat)]
        hit = None if row.hit else state.hit_at(context, -1)
        row.name, row.hit = (open_library(Path(hit.library)).name_of(hit), stored(hit)) if hit else ("", "")
        return {"FINISHED"}


class _Builds(EditOperator):
    """An operator that plans a shot, and makes its strips."""

    bl_options = {"UNDO"}  # noqa: RUF012
    job_name = JOB

    @classmethod
    def check_ready(cls, context: Context) -> None:
        strips.check_replaceable(character(context))
        libraries.paths(context)

    def build(self, job: Job, context: Context) -> Steps[Notice]:
        """Make any changes to the beats, and build."""
        raise NotImplementedError

    def edit(self, job: Job, context: Context) -> Steps[Notice]:
        strips.follow_strips(character(context))
        notice = yield from self.build(job, context)
        if not notice.is_error:
            self.report({"WARNING" if last_build.messages else "INFO"}, notice.text)
        elif job.blocking:
            raise MocapError(
                notice.text + f" The nearest that can be done: {last_build.offer}." * bool(last_build.offer)
            )
        return notice


class MOCAP_SEARCH_OT_build_shot(_Builds):
    """Make, or remake, the strips of the character's beats. Unchanged beats keep their takes, and layers stay on top"""

    bl_idname = "mocap_search.build_shot"
    bl_label = "Build Shot"

    frame: int = IntProperty(
        name="Frame", description="Where the shot starts. Leave it out to keep its start", default=1, options=_FRESH
    )
    ground: str = StringProperty(
        name="Ground", description="The name of a mesh that sets the feet's heights; empty for none", options=_FRESH
    )

    @classmethod
    def check_ready(cls, context: Context) -> None:
        if not strips.built(character(context)):
            beat_at(shot_of(character(context)), -1)
        super().check_ready(context)

    def build(self, job: Job, context: Context) -> Steps[Notice]:
        shot = shot_of(character(context))
        if self.properties.is_property_set("ground"):
            shot.ground = _named(self.ground)
        if self.properties.is_property_set("frame"):
            shot.frame = self.frame
        return building.build(job)


class MOCAP_SEARCH_OT_next_take(_Builds):
    """Try the next match for a beat's words, and build the shot again. The other beats keep their takes"""

    bl_idname = "mocap_search.next_take"
    bl_label = "Next Take"

    beat: int = _beat_property()
    step: int = IntProperty(name="Step", description="-1 goes back to the take before", default=1, options=_FRESH)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return "Go back to the take before" if properties.step < 0 else str(cls.__doc__)

    def build(self, job: Job, context: Context) -> Steps[Notice]:
        shot = shot_of(character(context))
        row = shot.beats[number := beat_at(shot, self.beat)]
        if row.hit:
            raise MocapError(f"The beat {row.title} plays a hit that you chose. Clear that, and give it words.")
        row.match, self.has_changed = max(row.match + self.step, 0), True
        return building.build(job, retaken=number)


class MOCAP_SEARCH_OT_take_offer(_Builds):
    """Change the beat that cannot be done to the nearest that can, and build the shot again"""

    bl_idname = "mocap_search.take_offer"
    bl_label = "Use the Nearest"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: Context) -> None:
        super().check_ready(context)
        if not last_build.offer or last_build.character != character(context).session_uid:
            raise MocapError("Nothing is on offer. Build the shot first.")

    def build(self, job: Job, context: Context) -> Steps[Notice]:
        shot = shot_of(character(context))
        for name, value in last_build.changes.items():
            setattr(shot.beats[beat_at(shot, last_build.beat)], name, value)
        self.has_changed = True
        return building.build(job)


class MOCAP_SEARCH_OT_walk_there(_Builds):
    """Add a walk to where the strip starts, and play the strip after it"""

    bl_idname = "mocap_search.walk_there"
    bl_label = "Walk There"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    action: str = StringProperty(name="Action", description="The name of the strip's action", options=_FRESH)

    def build(self, job: Job, context: Context) -> Steps[Notice]:
        self.has_changed = True
        return walking.walk_to(job, self.action)
