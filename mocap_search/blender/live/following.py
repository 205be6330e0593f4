"""Decide when Live searches again. One search runs at a time, and all changes meanwhile lead to one more."""

import math
import time
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np

from ...body import Body
from ...errors import MocapError
from ...queries import Example, Poses
from ..common import state
from ..footage import tracking
from ..footage.references import chosen_footage
from ..library import overview
from ..preview import viewport
from ..properties.settings import settings
from ..runtime import jobs
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.session import Notice, Search, redraw, session
from ..runtime.steps import Steps
from ..search import rig_queries, searching
from ..sketch import reading
from .query import LiveQuery
from .rig import RigWatch, subject_of

_REST = 0.15
"""Seconds with no change, after which the user counts as idle."""
_PACE = 0.4
"""While the user is not idle: the seconds between searches, and the age at which an outdated search is dropped."""
_DRAGS = ("TRANSFORM_OT_", "POSE_OT_", "VIEW3D_OT_", "GIZMOGROUP_OT_", "GRAPH_OT_", "GPENCIL_OT_")


@dataclass(eq=False)
class Live(Feature):
    is_on: bool = False
    latest: Hashable = None
    changed_at: float = -math.inf
    searched_key: Hashable = None
    searched_at: float = -math.inf
    job: Job | None = None
    last_search: Search | None = None
    rig: RigWatch | None = None

    def tick(self, context: bpy.types.Context) -> bool:
        assert context.window_manager
        if not settings(context).live:
            self.hide()
        if not settings(context).live or not overview.has_takes(context):
            return False
        if not self.is_on:
            self.is_on, session.keeps_hits = True, False
            for event, handler in _HANDLERS.items():
                getattr(bpy.app.handlers, event).append(handler)
        # Pause while a hit is tried on, as that is not the user's pose, and while a render locks the scene.
        if viewport.player.mode or context.window_manager.is_interface_locked:
            return False
        try:
            return _follow(context, self)
        except MocapError as error:
            if session.notices.get("live") != (notice := Notice(str(error), is_error=True)):
                jobs.stop("live")
                self.searched_key, self.last_search, session.notices["live"] = None, None, notice
                redraw("UI")
            return False

    def hide(self) -> None:
        if self.is_on:
            self.is_on = session.is_moving = False
            self.close()
            jobs.stop("live")
            for event, handler in _HANDLERS.items():
                getattr(bpy.app.handlers, event).remove(handler)

    def after_undo(self) -> None:
        if self.rig:
            self.rig.note_edit()


live = Live()


def _note_updates(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    if live.rig:
        live.rig.note_updates(scene, depsgraph)


def _note_frame(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    if live.rig:
        live.rig.note_frame(scene)


_HANDLERS = {"depsgraph_update_post": _note_updates, "frame_change_post": _note_frame}


def _current_query(context: bpy.types.Context, now: Live) -> LiveQuery | None:
    assert context.scene
    source = settings(context).source
    if source != "RIG" or not state.find_armature(context):
        now.rig = None
        return _footage_query(context) if source == "VIDEO" else _sketch_query(context) if source == "SKETCH" else None
    rig = rig_queries.posed_rig(context)
    if not now.rig or now.rig.subject != subject_of(context.scene, rig):
        now.rig = RigWatch(context.scene, rig)
    return now.rig.query(context, rig)


def _footage_query(context: bpy.types.Context) -> LiveQuery | None:
    assert context.scene
    try:
        footage, person = chosen_footage(context.scene), settings(context).video.person
    except MocapError:
        return None  # The panel says so already.
    info, problem = tracking.known_probe(footage)
    if problem or not info:
        return None
    seconds = tracking.chosen_seconds(context, footage, info)
    is_new = tracking.cached_keypoints(footage, person, *seconds) is None
    return LiveQuery((footage, person, seconds), partial(tracking.video_query, reuse=True), is_costly=is_new)


def _sketch_query(context: bpy.types.Context) -> LiveQuery | None:
    signature = reading.signature(context)
    return None if signature is None else LiveQuery(signature, reading.ask)


def _follow(context: bpy.types.Context, now: Live) -> bool:
    assert context.scene
    query, clock = _current_query(context, now), time.monotonic()
    key = (context.scene.session_uid, query.key) if query else None
    if key != now.latest:
        now.latest, now.changed_at = key, clock
    session.is_moving = clock - now.changed_at < _REST
    if session.keeps_hits:
        now.searched_key, session.keeps_hits = key, not _is_idle(context)
    if query is None or jobs.running("search") or jobs.running("live"):
        return False
    is_idle = _is_idle(context)
    if key != now.searched_key and query.is_ready:
        is_due = is_idle or (not query.is_costly and clock - now.searched_at >= _PACE)
        # A dropped search still runs in the child. Wait for it, so that searches do not pile up.
        if is_due and not (now.job and now.job.last_call and not now.job.last_call.done()):
            now.searched_key, now.searched_at = key, clock
            is_wanted = partial(_is_wanted, now, context.scene.session_uid)
            now.job = jobs.start("live", partial(_run_search, now=now, query=query), is_wanted)
        return False
    return is_idle and now.rig is not None and now.rig.read_ahead(context)


def _is_idle(context: bpy.types.Context) -> bool:
    """Tell whether the user is idle. Only then may the rig be read, which briefly blocks the main thread."""
    assert context.window_manager
    windows = context.window_manager.windows
    plays = any(each.screen.is_animation_playing and not each.screen.is_scrubbing for each in windows)
    drags = any(modal and modal.bl_idname.startswith(_DRAGS) for each in windows for modal in each.modal_operators)
    return not (session.is_moving or plays or drags)


def _is_wanted(now: Live, scene_uid: int) -> bool:
    scene = bpy.context.scene
    is_late = now.latest != now.searched_key and time.monotonic() - now.searched_at > _PACE
    is_on = scene and scene.session_uid == scene_uid and settings(bpy.context).live
    if is_on and not (is_late or viewport.player.mode):
        return True
    now.searched_key = None
    return False


def _run_search(job: Job, now: Live, query: LiveQuery) -> Steps[Notice | None]:
    search = yield from query.ask(job)
    if now.last_search and _is_same(search, now.last_search):
        return None
    notice = yield from searching.find(job, search, live=True)
    now.last_search = search
    session.notices.pop("search", None)
    return notice


def _is_same(one: Search, other: Search) -> bool:
    """Tell whether two searches have the same motion. An edit of the rig may not affect the body in the range."""
    bodies = [each.query.motion for each in (one, other) if isinstance(each.query, Example | Poses)]
    positions = [body.positions for body in bodies if isinstance(body, Body)]
    if len(positions) < 2 or one.frames != other.frames or positions[0].shape != positions[1].shape:
        return False
    return np.allclose(positions[0], positions[1], atol=1e-4)
