"""Detect whether the user is scrubbing or posing the rig, and choose the live query to match."""

import bpy

from ..common import ranges, state
from ..properties.settings import settings
from ..runtime.jobs import Job
from ..runtime.session import Search, session
from ..runtime.steps import Steps
from ..scene import sampling
from ..scene.scratch import scene_fps
from ..search import rig_queries
from .pose_buffer import PoseBuffer
from .query import LiveQuery


class RigWatch:
    """Tracks the edits and frame changes of one rig in one scene."""

    def __init__(self, scene: bpy.types.Scene, rig: bpy.types.Object) -> None:
        self.subject = subject_of(scene, rig)
        self._buffer, self._edits = PoseBuffer(), 0
        self._frame = scene.frame_current_final
        self._keys_edited = self._may_be_edited = self._is_posing = self._is_reading = False
        self._moment: tuple[int, tuple[int, int]] | None = None
        self._pose = b""
        self._range: tuple[int, int] | None = None
        """The frames that Live follows, or None while it follows the pose."""

    def note_edit(self) -> None:
        self._buffer, self._edits, self._may_be_edited = PoseBuffer(), self._edits + 1, False

    def note_frame(self, scene: bpy.types.Scene) -> None:
        if scene.session_uid == self.subject[0]:
            self._frame = scene.frame_current_final

    def note_updates(self, scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
        """Record edits. Blender also reports a scrub (before `note_frame`) and playback's start as one."""
        if scene.session_uid != self.subject[0] or scene.frame_current_final != self._frame or self._is_reading:
            return
        for update in depsgraph.updates:
            is_rig = update.id and update.id.original and update.id.original.session_uid == self.subject[1]
            if isinstance(update.id, bpy.types.Action):
                self._keys_edited = self._may_be_edited = True
            elif is_rig and (update.is_updated_geometry or update.is_updated_transform):
                self._may_be_edited = True

    def query(self, context: bpy.types.Context, rig: bpy.types.Object) -> LiveQuery:
        assert context.scene
        props, pose = settings(context), sampling.pose_stamp(rig)
        if self._may_be_edited and not any(screen.is_animation_playing for screen in bpy.data.screens):
            self.note_edit()
        span = props.range_or(session.shown_range.start, session.shown_range.end)
        moment = context.scene.frame_current, span
        if moment != self._moment:
            self._is_posing = False
        elif pose != self._pose and not self._keys_edited:
            self._is_posing = True
        self._moment, self._pose, self._keys_edited, self._range = moment, pose, False, None
        is_auto = props.live_follows == "AUTO"
        if props.live_follows == "POSE" or (is_auto and (self._is_posing or not ranges.animated_span(rig))):
            return LiveQuery((self.subject, pose), rig_queries.pose_query)
        rig_queries.check_range(*span)
        self._range, take, keys = span, self._buffer.frames(*span), session.shown_range.keys

        def ask(job: Job) -> Steps[Search]:
            assert take
            try:
                return (yield from rig_queries.motion_query(job, take(), *span, keys))
            except rig_queries.Still:
                if not is_auto:
                    raise
            return (yield from rig_queries.pose_query(job))

        return LiveQuery((self.subject, span, self._edits, is_auto), ask, is_ready=take is not None)

    def read_ahead(self, context: bpy.types.Context) -> bool:
        """Sample frames that are needed, or soon may be, for one time slice. Return False if none are."""
        if self._range is None or not self._buffer.read_ahead(state.active_armature(context), *self._range):
            return False
        # Sampling causes depsgraph updates. Flush them now, so that they are not taken for an edit.
        self._is_reading = True
        try:
            context.evaluated_depsgraph_get()
        finally:
            self._is_reading = False
        return True


def subject_of(scene: bpy.types.Scene, rig: bpy.types.Object) -> tuple[int, int, str, float]:
    return scene.session_uid, rig.session_uid, rig.name, scene_fps(scene)
