"""Define the operators that work on the strips that a rig has."""

import bpy
from bpy.types import Context, Object

from ...body import to_body
from ...errors import MocapError
from ...queries import Example
from ..clips import checks, reducing, solving, tasks, tracks
from ..clips.options import key_error_property, panel_options
from ..clips.sampler import sample_rig
from ..common import bones, state
from ..common.base import PUBLIC, Operator, Outcome, reports_errors
from ..common.editing import EditOperator
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.jobs import Job
from ..runtime.session import Notice, Search, counted
from ..runtime.steps import Steps
from ..scene import sampling
from ..scene.scratch import scene_fps
from ..search import rig_queries, searching
from ..search.operators import SearchOperator
from . import chain

_ENDING = 0.6  # seconds


def _rig_with_strips(context: Context) -> Object:
    obj = state.active_armature(context)
    tracks.check_editable(obj)
    if not any(not track.name.startswith(tracks.HELD_POSE) for track, _ in tracks.playing(obj)):
        raise MocapError(f"{obj.name} has no strips yet. Add one first.")
    return obj


def _checked_rig(context: Context) -> Object:
    checks.check_keys(obj := state.active_armature(context))
    return obj


class ChainOperator(EditOperator):
    job_name = "sequence"

    @classmethod
    def check_ready(cls, context: Context) -> None:
        _rig_with_strips(context)


class MOCAP_SEARCH_OT_realign(ChainOperator):
    """Make each clip start when and where the one before it ends, after strips were moved, trimmed or retimed"""

    bl_idname = "mocap_search.realign"
    bl_label = "Re-align"

    @classmethod
    def check_ready(cls, context: Context) -> None:
        if not chain.chained(_rig_with_strips(context)):
            raise MocapError("None of these strips is a whole-body clip that was added here.")

    def edit(self, job: Job, context: Context) -> Steps[None]:
        self.has_changed = True
        count = yield from chain.realign(job, context, _checked_rig(context))
        self.report({"INFO"}, f"Re-aligned {counted(count, 'strip')}" if count else "The strips already meet")


class MOCAP_SEARCH_OT_adjust_on_top(Operator):
    """Start a layer for polish: keys that you set are added to the strips' motion, and don't freeze it"""

    bl_idname = "mocap_search.adjust_on_top"
    bl_label = "Adjust on Top"
    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012

    @classmethod
    def check_ready(cls, context: Context) -> None:
        data = _rig_with_strips(context).animation_data
        if data and data.action and data.action_blend_type == "COMBINE":
            raise MocapError(f"{data.action.name} already is such a layer. Pose the rig and set keys.")

    @reports_errors
    def execute(self, context: Context) -> Outcome:
        if pushed := chain.add_polish_layer(context, _checked_rig(context)):
            self.report({"WARNING"}, f"The action {pushed} was pushed down to the NLA.")
        self.report({"INFO"}, "Pose the rig and set keys: they adjust the strips beneath")
        return {"FINISHED"}


class MOCAP_SEARCH_OT_bake_chain(ChainOperator):
    """Make one action of all strips and adjustments. Their tracks are kept, muted"""

    bl_idname = "mocap_search.bake_chain"
    bl_label = "Bake Chain"

    def edit(self, job: Job, context: Context) -> Steps[None]:
        strip = yield from chain.bake(job, context, _checked_rig(context))
        self.report({"INFO"}, f"Baked frames {strip.frame_start:.0f} to {strip.frame_end:.0f} into {strip.name}")


class MOCAP_SEARCH_OT_reduce_keys(ChainOperator):
    """Leave few keys, at contacts and extremes, in the selected strips or else in all that were added here"""

    bl_idname = "mocap_search.reduce_keys"
    bl_label = "Reduce Keys"

    key_error: float = key_error_property()

    def edit(self, job: Job, context: Context) -> Steps[None]:
        if not self.properties.is_property_set("key_error"):
            self.key_error = panel_options(context).key_error
        checks.check_options(self)
        obj = _checked_rig(context)
        ours = {s.action: s for s in tracks.chosen(obj) if s.action and tracks.is_clip(s) and not s.action.library}
        if not ours:
            raise MocapError("The selected strips were not added here, or are linked. Select others, or none.")
        # To fit a fit again would only add to its error.
        due = [each for each, s in ours.items() if tracks.record_of(s).get(reducing.ERROR_FIELD, 0) < self.key_error]
        if not due:
            raise MocapError(f"These keys are already reduced. For fewer, allow more than {self.key_error:.1f} cm.")
        with sample_rig(context.scene, obj) as sampler:
            rig = solving.fit(context, sampler, round(ours[due[0]].frame_start))
        done = []
        for action in due:
            done.append((yield from reducing.reduce(obj, rig, action, self.key_error)))
            self.has_changed, job.share = True, len(done) / len(due)
        before, after = sum(each.before for each in done), sum(each.after for each in done)
        self.report({"INFO"}, f"Reduced {before:,} keys to {after:,}, within {max(each.error for each in done):.1f} cm")


class MOCAP_SEARCH_OT_search_next(SearchOperator):
    """Search for clips that start as the last strip ends, and get ready to add them after it"""

    bl_idname = "mocap_search.search_next"
    bl_label = "What Comes Next?"
    bl_options = PUBLIC

    @classmethod
    def check_ready(cls, context: Context) -> None:
        super().check_ready(context)
        if tracks.last_frame(rig_queries.posed_rig(context)) is None:
            raise MocapError("The character has no motion to go on from. Add a strip first.")

    def work(self, context: Context) -> jobs.Work:
        assert context.scene
        obj, fps = state.active_armature(context), scene_fps(context.scene)
        last = tracks.last_frame(obj) or 0
        ending = sampling.sample_range(obj, last - round(_ENDING * fps), last)
        overrides = bones.overrides(context, obj)

        def search(job: Job) -> Steps[Notice | None]:
            body = yield from job.call(to_body, ending, overrides=overrides)
            if notice := (yield from searching.find(job, Search(Example(body)))):
                return notice
            matches = [row.hit() for row in settings(bpy.context).hits]
            hits = yield from job.call(tasks.continuations, matches)
            state.show_hits(bpy.context, hits, None)
            panel_options(bpy.context).when = "APPEND"
            if not hits:
                return Notice("Every take that ends like this stops there. Trim the strip, or list more hits.")
            return None

        return search
