"""Play a hit on the user's rig. Only the pose changes, and it is restored: no action, key or undo step is made."""

import time
from dataclasses import dataclass, field

import bpy

from ...arrays import Floats
from ...errors import MocapError
from ...queries import Hit
from ..clips import keys, requests, solving
from ..clips.options import plain_options
from ..common import paint, state
from ..runtime.jobs import Job
from ..runtime.session import Notice, session
from ..runtime.steps import Steps
from ..scene.scratch import scene_fps
from . import viewport

_HINT = "Enter adds it, arrow keys try others, Esc cancels"


def _assign(rig: bpy.types.Object, path: str, values: Floats) -> None:
    owner, _, name = path.rpartition(".")
    setattr(rig.path_resolve(owner) if owner else rig, name, values.tolist())


@dataclass
class TryOn(viewport.Mode):
    """The viewport mode that plays the selected hit on the rig."""

    rig_name: str
    frame: int
    is_paused: bool = False
    """True while the user's pose is restored for a click, which may record the pose in an undo step."""
    hit: tuple[Hit, float] | None = None
    """With its speed."""
    loading: Steps[None] | None = None
    values: keys.Values = field(default_factory=dict)
    original: keys.Values = field(default_factory=dict)

    def advance(self, context: bpy.types.Context) -> None:
        assert context.scene
        rig = state.find_armature(context)
        if rig is None or rig.name != self.rig_name or context.scene.frame_current != self.frame:
            viewport.set_mode(None)
        elif not self.is_paused:
            try:
                self._play(context, rig)
            except MocapError as error:
                session.notices["search"] = Notice(str(error), is_error=True)
                viewport.set_mode(None)

    def _play(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        assert context.scene
        hit = state.hit_at(context, -1), state.row_at(context, -1).speed
        if hit != self.hit:
            self.end()
            self.hit, self.values, job = hit, {}, Job(blocking=False)
            self.loading = job.paced(self._load(job, context, rig))
        if self.loading:
            next(self.loading, None)
            return
        self.original = self.original or {path: keys.value_at(rig, path) for path in self.values}
        frame = int(viewport.clock() * scene_fps(context.scene)) % max(map(len, self.values.values()))
        for path, rows in self.values.items():
            _assign(rig, path, rows[min(frame, len(rows) - 1)])

    def _load(self, job: Job, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        request, options = (yield from requests.of_hit(job, context, -1)), plain_options(blend=0.0)
        solved = yield from solving.solve(job, context, rig, request, options, self.frame, append=False)
        # Skip custom properties: the clip only keys them at their current values.
        self.values, self.loading = {path: rows for path, rows in solved.values.items() if path[-1] != "]"}, None
        viewport.player.since = time.monotonic()

    def draw(self, context: bpy.types.Context) -> None:
        if row := state.active_row(context):
            paint.banner(context, f"{row.name}: {_HINT}" if self.values else f"Reading {row.name}...")

    def pause(self) -> None:
        self.is_paused = True
        self.end()

    def end(self) -> None:
        if self.loading:
            self.loading.close()
            self.hit = self.loading = None
        original, self.original = self.original, {}
        if rig := bpy.data.objects.get(self.rig_name):
            for path, rows in original.items():
                _assign(rig, path, rows[0])
