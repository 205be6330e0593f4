"""Define the operators that add clips: from hits, from a file, several at once and as loops."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import bpy
from bpy.types import Context, Event, NlaStrip, Object

from ... import formats
from ...errors import MocapError
from ..common import state
from ..common.base import NeedsHits, Operator, Outcome, hit_property, open_browser, tip_of
from ..common.editing import EditOperator
from ..properties.settings import settings
from ..runtime.file_paths import absolute, path_property
from ..runtime.jobs import Job
from ..runtime.session import Notice, session
from ..runtime.steps import Steps
from ..runtime.typed_props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from . import adding, checks, pairs, requests, solving, tracks
from .options import Options, draw_looping, draw_placing, fill_from_panel, loop_of
from .requests import Request

_ARRANGEMENTS = (
    ("ROW", "In a Row", "Add the ticked hits one after another, each going on from the last"),
    ("COMPARE", "To Compare", "Add the ticked hits at the same frame, on muted tracks above the first"),
)


class Adds(Options, EditOperator):
    """An operator that adds clips to the active rig."""

    job_name = "add"

    frame: int = IntProperty(name="Frame", description="Where the strip starts", options={"SKIP_SAVE", "HIDDEN"})

    @classmethod
    def check_ready(cls, context: Context) -> None:
        tracks.check_editable(state.active_armature(context))

    def draw(self, context: Context) -> None:
        assert self.layout
        draw_placing(self.layout, self)

    def take_options(self, context: Context) -> None:
        if self.properties.is_property_set("frame") and not self.properties.is_property_set("when"):
            self.when = "PLAYHEAD"
        fill_from_panel(self, context)

    def prepare(self, context: Context) -> None:
        self.take_options(context)
        checks.check_options(self)
        checks.check_keys(state.active_armature(context))

    def start_frame(self, context: Context, objects: list[Object], after: NlaStrip | None) -> tuple[int, bool]:
        """Choose the frame at which clips on these rigs start. Also returns whether earlier strips end there."""
        assert context.scene
        ends = [last for obj in objects if self.when == "APPEND" and (last := tracks.last_frame(obj)) is not None]
        if after or ends:
            return int(after.frame_end) if after else max(ends), True
        return self.frame if self.properties.is_property_set("frame") else context.scene.frame_current, False

    def steps(self, job: Job, context: Context) -> Steps[None]:
        """Add the strips, with `put`, or with `solve` and `add`."""
        raise NotImplementedError

    def solve(
        self, job: Job, context: Context, request: Request, after: NlaStrip | None = None
    ) -> Steps[solving.Solved]:
        obj = state.active_armature(context)
        frame, append = self.start_frame(context, [obj], after)
        frame = frame if append or request.frame is None else request.frame
        return solving.solve(job, context, obj, request, self, frame, append=append)

    def put(
        self,
        job: Job,
        context: Context,
        request: Request,
        partner: Callable[[], Callable[[], Request] | None],
        after: NlaStrip | None = None,
    ) -> Steps[NlaStrip]:
        """Add a clip to the active rig. If a second rig is selected and `partner` finds one, that rig gets it."""
        read = partner() if pairs.other_rigs(context) and not request.loop else None
        if read and (obstacle := pairs.obstacle(context, self)):
            self.report({"WARNING"}, f"{request.name} was added without its partner. To add both, {obstacle}.")
        elif read:
            objects = [state.active_armature(context), *pairs.other_rigs(context)]
            both = yield from pairs.solve(
                job, context, objects, [request, read()], self, self.start_frame(context, objects, after)[0]
            )
            yield from self.add(context, *both[1], obj=objects[1])
            return (yield from self.add(context, *both[0]))
        return (yield from self.add(context, request, (yield from self.solve(job, context, request, after))))

    def add(
        self,
        context: Context,
        request: Request,
        solved: solving.Solved,
        *,
        apart: bool = False,
        obj: Object | None = None,
    ) -> Steps[NlaStrip]:
        obj = obj or state.active_armature(context)
        action = yield from adding.make_action(obj, request, solved, self)
        strip, notes = adding.add(context, obj, action, request, solved, self, apart=apart)
        self.has_changed = session.keeps_hits = True
        self._ends.append(round(strip.frame_end))
        self.report({"INFO"}, f"Added {strip.name}, frames {strip.frame_start:.0f} to {strip.frame_end:.0f}")
        for note in (*notes, *request.source.warnings):
            self.report({"WARNING"}, note)
        assert context.scene
        unit = context.scene.unit_settings.scale_length
        if solved.jump and not apart:
            metres = solved.jump * unit
            text = f"The character jumps {metres:.1f} m to start {strip.name}. Press Walk There to have it walk."
            self.report({"WARNING"}, text)
            session.notices["shot"] = Notice(text, True, ("walk_there", {"action": action.name}), "Walk There")
        if solved.cycle:
            metres = solved.cycle.speed * unit
            self.report({"INFO"}, f"{strip.name}: {strip.frame_end - strip.frame_start:.0f} frames at {metres:.2f} m/s")
        return strip

    def edit(self, job: Job, context: Context) -> Steps[Notice | None]:
        job.label = "Retargeting"
        self._ends: list[int] = []
        self.prepare(context)
        yield from self.steps(job, context)
        assert context.scene
        if (end := max(self._ends)) <= context.scene.frame_end:
            return None
        if self.extend_scene:
            context.scene.frame_end = end
            return None
        text = f"Past the end of the scene: the strip goes on to frame {end}."
        return Notice(text, remedy=("extend_scene", {"frame": end}), remedy_label="Extend")


class MOCAP_SEARCH_OT_extend_scene(Operator):
    """Move the scene's end, so that all of the new motion plays"""

    bl_idname = "mocap_search.extend_scene"
    bl_label = "Extend Scene"
    bl_options = {"INTERNAL", "UNDO"}  # noqa: RUF012

    frame: int = IntProperty(options={"SKIP_SAVE"})

    def execute(self, context: Context) -> Outcome:
        assert context.scene
        context.scene.frame_end = max(context.scene.frame_end, self.frame)
        session.notices.pop(Adds.job_name, None)
        return {"FINISHED"}


class AddsHit(NeedsHits, Adds):
    hit: int = hit_property()


class MOCAP_SEARCH_OT_add_strip(AddsHit):
    """Put the selected hit on the active character, as an NLA strip. A second selected rig gets its partner"""

    bl_idname = "mocap_search.add_strip"
    bl_label = "Add Strip"

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        if properties.when == "REPLACE":
            return "Add the selected hit at the frames that it matched, timed to move as the footage or the drawings do"
        return str(cls.__doc__)

    def steps(self, job: Job, context: Context) -> Steps[None]:
        request = yield from requests.of_hit(job, context, self.hit, warped=self.when == "REPLACE")
        yield from self.put(job, context, request, partial(requests.partner_of_hit, context, self.hit))


class MOCAP_SEARCH_OT_make_loop(AddsHit):
    """Find the best whole cycle in the selected hit, close it, and add it once or repeated"""

    bl_idname = "mocap_search.make_loop"
    bl_label = "Make Loop"

    def draw(self, context: Context) -> None:
        super().draw(context)
        assert self.layout
        draw_looping(self.layout, self)

    def steps(self, job: Job, context: Context) -> Steps[None]:
        request = yield from requests.of_hit(job, context, self.hit, loop=loop_of(self))
        yield from self.add(context, request, (yield from self.solve(job, context, request)))


class MOCAP_SEARCH_OT_add_ticked(Adds):
    """Add all ticked hits at once"""

    bl_idname = "mocap_search.add_ticked"
    bl_label = "Add Ticked Hits"

    arrangement: str = EnumProperty(name="Arrange", description="How the strips are laid out", items=_ARRANGEMENTS)

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return tip_of(_ARRANGEMENTS, properties.arrangement)

    @classmethod
    def check_ready(cls, context: Context) -> None:
        super().check_ready(context)
        if not any(row.ticked for row in settings(context).hits):
            raise MocapError("No hit is ticked. Tick some in the list.")

    def steps(self, job: Job, context: Context) -> Steps[None]:
        ticked = [index for index, row in enumerate(settings(context).hits) if row.ticked]
        warped = self.when == "REPLACE" and self.arrangement == "COMPARE"
        # Every source is read first, so that a missing one leaves nothing half done.
        wanted, solved = [], []
        for index in ticked:
            wanted.append((yield from requests.of_hit(job, context, index, warped=warped)))
        if self.arrangement == "ROW":
            strip, placement = None, self.placement
            for index, request in zip(ticked, wanted, strict=True):
                partner = partial(requests.partner_of_hit, context, index)
                strip = yield from self.put(job, context, request, partner, strip)
                self.placement = "CHARACTER"
            self.placement = placement
            return
        for request in wanted:
            solved.append((yield from self.solve(job, context, request)))
        for number, (request, each) in enumerate(zip(wanted, solved, strict=True)):
            strip = yield from self.add(context, request, replace(each, unkeyed={}) if number else each, apart=True)
            track = next(track for track, own in tracks.playing(state.active_armature(context)) if own == strip)
            track.mute = number > 0


class MOCAP_SEARCH_OT_import_clip(Adds):
    """Put a motion file, or a range of it, on the active character"""

    bl_idname = "mocap_search.import_clip"
    bl_label = "Import Clip"

    filepath: str = path_property(name="File", description="The motion file")
    filter_glob: str = StringProperty(default=";".join(f"*{each}" for each in formats.SUFFIXES), options={"HIDDEN"})
    take: str = StringProperty(
        name="Take", description="Its name in the file; empty for the first", options={"SKIP_SAVE"}
    )
    start: float = FloatProperty(name="Start", description="Seconds into the take", options={"SKIP_SAVE"})
    end: float = FloatProperty(
        name="End", description="Seconds into the take; -1 for its end", default=-1, options={"SKIP_SAVE"}
    )
    fps: float = FloatProperty(
        name="Frame Rate",
        description="The true rate, if the file states a wrong one. 0 takes the library's or the file's",
        min=0,
        soft_max=240,
        step=100,
        options={"SKIP_SAVE"},
    )
    mirrored: bool = BoolProperty(name="Mirrored", description="Swap left and right", options={"SKIP_SAVE"})
    loop: bool = BoolProperty(name="Loop", description="Use the range's best whole cycle", options={"SKIP_SAVE"})

    def draw(self, context: Context) -> None:
        assert self.layout
        for name in ("take", "fps", "start", "end", "mirrored", "loop"):
            self.layout.prop(self, name)
        if self.loop:
            draw_looping(self.layout, self)
        super().draw(context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        if bpy.app.background or self.properties.is_property_set("filepath", ghost=False):
            return super().invoke(context, event)
        self.take_options(context)
        return open_browser(self, context)

    def steps(self, job: Job, context: Context) -> Steps[None]:
        if not self.filepath:
            raise MocapError("No file is chosen. Choose a motion file.")
        request = requests.of_file(
            context,
            absolute(self.filepath),
            self.take,
            (self.start, None if self.end == -1 else self.end),
            fps=self.fps or None,
            mirrored=self.mirrored,
            loop=loop_of(self) if self.loop else None,
        )
        yield from self.put(
            job, context, request, partial(requests.partner_in_file, context, absolute(self.filepath), request)
        )
