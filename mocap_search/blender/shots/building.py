"""Build a character's shot as a job: read the scene, plan in the child process, and only then change anything."""

from dataclasses import dataclass, field

import bpy
from bpy.types import Object

from ... import shots
from ...errors import MocapError
from ..clips import checks
from ..common import state
from ..runtime.feature import Feature
from ..runtime.jobs import Job
from ..runtime.session import Notice, counted, session
from ..runtime.steps import Steps
from . import carrying, staging, strips
from .beats import beat_message, character, shot_of, stored

JOB = "shot"
_OFFERED = ("words", "contact", "speed", "seconds")


@dataclass(eq=False)
class LastBuild(Feature):
    """What the last build warned of; or the beat at which it failed, and the nearest thing that can be done."""

    character: int = 0
    """The `session_uid` of its object."""
    messages: list[str] = field(default_factory=list)
    beat: int = -1
    offer: str = ""
    changes: dict[str, object] = field(default_factory=dict)

    def after_undo(self) -> None:
        self.close()
        session.notices.pop(JOB, None)


last_build = LastBuild()


def build(job: Job, retaken: int | None = None) -> Steps[Notice]:
    """Make, or remake, the strips of the active character's shot. A failure leaves the old strips as they are.

    `retaken` is a beat that has been asked for another take.
    """
    context, obj = bpy.context, character(bpy.context)
    shot = shot_of(obj)
    frame, requests = shot.frame, [row.request for row in shot.beats]
    job.label = "Planning"
    last_build.close()
    strips.check_replaceable(obj)
    if not requests:
        strips.clear(obj)
        return Notice("The shot has no beats, so its strips were removed.")
    checks.check_frames(frame, frame)
    checks.check_keys(obj)
    with strips.sample_beneath(context, obj) as sampler:
        stage = yield from staging.stage_of(context, sampler, frame)
    try:
        staged = staging.staged(context, obj, stage, frame)
    except staging.BeatError as error:
        return _failed(obj, shots.Failure(error.number, str(error)), None)
    library = state.current_library(context)
    planned = yield from job.call(shots.plan, library, staged.stage, staged.beats, progress=job.progress("Planning"))

    if requests != [row.request for row in shot.beats]:  # In another window.
        raise MocapError("The beats were changed while the shot was planned. Build it again.")
    if planned.failure:
        return _failed(obj, planned.failure, staged.beats[planned.failure.beat])
    carries = carrying.carries(staged.beats, planned.beats, staged.things)
    with strips.sample_beneath(context, obj) as sampler:
        solved = yield from strips.solve(job, sampler, stage.rig, planned.beats, frame, carries)
    names = [row.title[:1].upper() + row.title[1:] for row in shot.beats]
    notes = strips.write(context, obj, solved, planned.beats, names, carries)
    for number, (row, motion) in enumerate(zip(shot.beats, planned.beats, strict=True)):
        if row.take == stored(motion.take) and number == retaken:
            staged.notes.append((number, "Its take is the same as before. Press again, or try other words."))
        row.take, row.chosen_for = stored(motion.take), row.request
        row.first_frame = frame + motion.start
        row.last_frame = row.first_frame + motion.clip.last - motion.clip.first
    last_build.character = obj.session_uid
    last_build.messages = [beat_message(shot, *note) for note in sorted([*staged.notes, *planned.notes])] + notes
    last = frame + solved.clip.last
    return Notice(" ".join([f"Built {counted(len(names), 'beat')}, frames {frame} to {last}.", *last_build.messages]))


def _failed(obj: Object, failure: shots.Failure, asked: shots.Beat | None) -> Notice:
    shot = shot_of(obj)
    last_build.character, last_build.beat, shot.active_beat = obj.session_uid, failure.beat, failure.beat
    last_build.messages = [text := beat_message(shot, failure.beat, failure.message)]
    if failure.nearest and asked:
        wanted = {name: getattr(failure.nearest, name) for name in _OFFERED}
        last_build.changes = {name: value for name, value in wanted.items() if value != getattr(asked, name)}
        last_build.changes |= {"hit": ""} if asked.hit and not failure.nearest.hit else {}
        last_build.offer = failure.offer * bool(last_build.changes)
    text += " The old strips are kept." * bool(strips.built(obj))
    return Notice(
        text, is_error=True, remedy=("take_offer", {}) if last_build.offer else None, remedy_label=last_build.offer
    )
