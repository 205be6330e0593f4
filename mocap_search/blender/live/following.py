"""When to search again. One search runs at a time, on a thread, and whatever changes meanwhile is one next search."""

import math
import time
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np

from ...body import Body
from ...errors import MocapError
from ...search import Example, Poses
from .. import asking, finding, jobs, sketch, state
from ..footage import tracking
from ..footage.references import chosen_footage
from ..jobs import Job, Steps
from ..preview import viewport
from ..session import Asked, Notice, redraw, session
from ..settings import settings
from .question import Question
from .rig import RigWatch, subject_of

_REST = 0.15
"""Seconds with no change, after which the user is taken to rest."""
_PACE = 0.4
"""Until then, the seconds between searches, and the most that an answer may lag."""
_DRAGS = ("TRANSFORM_OT_", "POSE_OT_", "VIEW3D_OT_", "GIZMOGROUP_OT_", "GRAPH_OT_", "GPENCIL_OT_")


@dataclass
class _Progress:
    latest: Hashable = None
    changed_at: float = -math.inf
    asked_for: Hashable = None
    asked_at: float = -math.inf
    job: Job | None = None
    answered: Asked | None = None
    lets_be: bool = False
    rig: RigWatch | None = None


_now: _Progress | None = None
"""None while Live is off."""


def _note_updates(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    if _now and _now.rig:
        _now.rig.note_updates(scene, depsgraph)


def _note_frame(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    if _now and _now.rig:
        _now.rig.note_frame(scene)


_HANDLERS = {"depsgraph_update_post": _note_updates, "frame_change_post": _note_frame}


def note_undo() -> None:
    if _now and _now.rig:
        _now.rig.note_edit()


def let_be() -> None:
    """Take the scene's next state as answered. A strip that was just added must not replace the hit that it came
    from, or Adjust Last Operation would add another one.
    """
    if _now:
        _now.lets_be = True


def is_moving() -> bool:
    return _now is not None and time.monotonic() - _now.changed_at < _REST


def forget() -> None:
    global _now
    if _now:
        _now = None
        jobs.stop("live")
        for event, handler in _HANDLERS.items():
            getattr(bpy.app.handlers, event).remove(handler)


def follow(context: bpy.types.Context) -> bool:
    """True while there is more to do."""
    global _now
    assert context.window_manager
    if not settings(context).live:
        forget()
        return False
    if _now is None:
        _now = _Progress()
        for event, handler in _HANDLERS.items():
            getattr(bpy.app.handlers, event).append(handler)
    # A hit that is tried on is not the user's pose, and a render has the scene to itself.
    if viewport.takeover or context.window_manager.is_interface_locked:
        return False
    try:
        return _advance(context, _now)
    except MocapError as error:
        if session.notices.get("live") != (notice := Notice(str(error), is_error=True)):
            jobs.stop("live")
            _now.asked_for, _now.answered, session.notices["live"] = None, None, notice
            redraw("UI")
        return False


def _question(context: bpy.types.Context, now: _Progress) -> Question | None:
    assert context.scene
    source = settings(context).source
    if source != "RIG" or not state.find_armature(context):
        now.rig = None
        return _filmed(context) if source == "VIDEO" else _drawn(context) if source == "SKETCH" else None
    rig = asking.posed_rig(context)
    if not now.rig or now.rig.subject != subject_of(context.scene, rig):
        now.rig = RigWatch(context.scene, rig)
    return now.rig.question(context, rig)


def _filmed(context: bpy.types.Context) -> Question | None:
    assert context.scene
    try:
        footage, person = chosen_footage(context.scene), settings(context).video.person
    except MocapError:
        return None  # The panel says so already.
    facts, problem = tracking.look(footage)
    if problem or not facts:
        return None
    seconds = tracking.seconds_meant(context, footage, facts)
    is_new = tracking.found_in(footage, person, *seconds) is None
    return Question((footage, person, seconds), partial(tracking.video_query, reuse=True), is_costly=is_new)


def _drawn(context: bpy.types.Context) -> Question | None:
    signature = sketch.signature(context)
    return None if signature is None else Question(signature, sketch.ask)


def _advance(context: bpy.types.Context, now: _Progress) -> bool:
    assert context.scene
    question, clock = _question(context, now), time.monotonic()
    key = (context.scene.session_uid, question.key) if question else None
    if key != now.latest:
        now.latest, now.changed_at = key, clock
    if now.lets_be:
        now.asked_for, now.lets_be = key, not _rests(context)
    if question is None or jobs.running("search") or jobs.running("live"):
        return False
    rests = _rests(context)
    if key != now.asked_for and question.is_ready:
        is_due = rests or (not question.is_costly and clock - now.asked_at >= _PACE)
        # The thread of a dropped search can't be stopped, and must not get company.
        if is_due and not (now.job and now.job.thread and not now.job.thread.done()):
            now.asked_for, now.asked_at = key, clock
            is_wanted = partial(_is_wanted, now, context.scene.session_uid)
            now.job = jobs.start("live", partial(_answer, now=now, question=question), is_wanted)
        return False
    return rests and now.rig is not None and now.rig.read_on(context)


def _rests(context: bpy.types.Context) -> bool:
    """Only then may the main thread be held, for a slice, to read the rig."""
    assert context.window_manager
    windows = context.window_manager.windows
    plays = any(each.screen.is_animation_playing and not each.screen.is_scrubbing for each in windows)
    drags = any(modal and modal.bl_idname.startswith(_DRAGS) for each in windows for modal in each.modal_operators)
    return not (is_moving() or plays or drags)


def _is_wanted(now: _Progress, scene_uid: int) -> bool:
    scene = bpy.context.scene
    is_late = now.latest != now.asked_for and time.monotonic() - now.asked_at > _PACE
    if scene and scene.session_uid == scene_uid and settings(bpy.context).live and not (is_late or viewport.takeover):
        return True
    now.asked_for = None
    return False


def _answer(job: Job, now: _Progress, question: Question) -> Steps[Notice | None]:
    asked = yield from question.ask(job)
    if now.answered and _is_same(asked, now.answered):
        return None
    notice = yield from finding.find(job, asked, live=True)
    now.answered = asked
    session.notices.pop("search", None)
    return notice


def _is_same(one: Asked, other: Asked) -> bool:
    """An edit of the rig need not have touched its body, or these frames."""
    bodies = [each.query.motion for each in (one, other) if isinstance(each.query, Example | Poses)]
    positions = [body.positions for body in bodies if isinstance(body, Body)]
    if len(positions) < 2 or one.frames != other.frames or positions[0].shape != positions[1].shape:
        return False
    return np.allclose(positions[0], positions[1], atol=1e-4)
