"""Plan a shot: find what can play each beat, choose, play the beats in turn, and finish the motion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import MocapError
from ..formats import limits
from ..library import Library
from ..store.update.update import Progress
from .acting import OutOfReach
from .actions.choosing import Choice, Slot, choose
from .assembling import assembled
from .beats import CONTACTS, Beat, Failure, Impossible, Shot, Stage
from .casting import Role, Situation, cast
from .directing import Director
from .marks import handling
from .plane import flat, travelled
from .takes import Takes
from .walking import Walker

_LONGEST_WAY, _LONGEST_TIME = 1000.0, 600.0  # of one beat: metres at an adult's size, and seconds
_TRIES = 4  # takes that are tried for a mark that is hard to reach


class _Stopped(Exception):
    """Carries what `progress` raised past the handlers of a beat's own errors."""


def plan(library: Library, stage: Stage, beats: Sequence[Beat], *, progress: Progress | None = None) -> Shot:
    """Choose takes for the `beats`, and fit them to the stage. A beat that cannot be done gives a `Shot.failure`.

    `progress(done, total, what)` is called often, and may raise to cancel.
    """
    planner = _Planner(library, stage, beats, progress)
    try:
        return planner.shot() if beats else Shot()
    except _Stopped as stopped:
        raise stopped.args[0] from None
    except Impossible as error:
        return Shot(failure=Failure(planner.number, str(error), error.nearest, error.offer))
    except MocapError as error:
        return Shot(failure=Failure(planner.number, str(error)))
    finally:
        planner.takes.close()


class _Planner:
    def __init__(self, library: Library, stage: Stage, beats: Sequence[Beat], progress: Progress | None) -> None:
        self.takes, self.beats, self.progress = Takes(library, stage, self._tick), list(beats), progress
        self.number = self.done = 0

    def _tick(self) -> None:
        if self.progress:
            try:
                self.progress(self.done, 2 * len(self.beats) + 1, self.beats[self.number].words)
            except MocapError as error:
                raise _Stopped(error) from None

    def _at(self, number: int, passes: int) -> Beat:
        self.number, self.done = number, max(self.done, passes * len(self.beats) + number)
        self._tick()
        return self.beats[number]

    def shot(self) -> Shot:
        start, roles, tries = Walker(self.takes), self._roles(), 0
        while True:
            choices = self._choices(roles, start)
            director = Director(self.takes, self.beats, roles, choices)
            cues = []
            try:
                for number in range(len(self.beats)):
                    self._at(number, 1)
                    cues.append(director.play(number))
                break
            except OutOfReach:
                beat, role, tries = self.beats[self.number], roles[self.number], tries + 1
                others = [option for option in role.options if option is not choices[self.number].option]
                if tries > _TRIES or not (others or beat.kept):
                    raise
                self.beats[self.number] = replace(beat, kept=None)
                roles = self._roles() if beat.kept else [replace(r, options=others) if r is role else r for r in roles]
        self.done = 2 * len(self.beats)
        self._tick()
        return assembled(director, cues)

    def _roles(self) -> list[Role]:
        roles, walker, situation = [], Walker(self.takes), Situation()
        place, level = walker.place, walker.level
        for number in range(len(self.beats)):
            beat = self._at(number, 0)
            _check(beat, place, self.takes.scale)
            if beat.path is not None:
                level += beat.path[-1, 2] - (beat.path[0, 2] if number or walker.pieces else level)
                place = complex(flat(beat.path[-1]))
            if beat.mark:
                place = complex(flat(beat.mark.point))
                height = beat.mark.point[2] - walker.floor_by(beat.mark.point, level)
                situation = replace(situation, height=float(height) / self.takes.scale)
            roles.append(role := cast(self.takes, beat, situation))
            holding, does = situation.holding, handling(beat.words)
            if does == "RELEASE" or (does == "GRAB" and beat.contact.startswith("HAND")):
                holding = None if does == "RELEASE" else int(beat.contact == "HAND.R")
            sits_on = situation.is_seated and role.action != "get up" and not (beat.mark or role.style)
            situation = Situation(0.0, role.options, beat.contact == "SEAT" or sits_on, holding)
        return roles

    def _choices(self, roles: list[Role], start: Walker) -> dict[int, Choice]:
        slots = {}
        for number, (beat, role) in enumerate(zip(self.beats, roles, strict=True)):
            if role.options:
                is_walked_to = bool(beat.mark) or beat.path is not None or (number > 0 and number - 1 not in slots)
                slots[number] = Slot(role.options, beat.match, is_walked_to, beat.hold > 0)
        return dict(zip(slots, choose(list(slots.values()), start.state if start.pieces else None), strict=True))


def _check(beat: Beat, place: complex, scale: float) -> None:
    if beat.contact not in CONTACTS:
        raise Impossible(f"Its contact is {beat.contact!r}. Use one of: {', '.join(CONTACTS)}.")
    if beat.contact != "NONE" and not beat.mark:
        nearest = replace(beat, contact="NONE")
        raise Impossible("It has a contact but no mark. Choose the seat or the prop.", nearest, "Leave Out the Contact")
    if not all(0 <= each <= _LONGEST_TIME for each in (beat.seconds, beat.hold, beat.speed / scale)):
        raise Impossible(f"Its duration, hold and speed must each be from 0 to {_LONGEST_TIME:g}. Change them.")
    points = np.vstack(
        [np.zeros((0, 3)) if beat.path is None else beat.path, *([beat.mark.point] if beat.mark else [])]
    )
    if not (np.abs(points) <= limits.MAGNITUDE).all() or not np.isfinite((beat.mark and beat.mark.heading) or 0):
        raise Impossible("The place of its path or mark is not a usable number. Reset its transform.")
    if beat.path is not None and (len(beat.path) < 2 or travelled(flat(beat.path))[-1] < 0.1 * scale):
        raise Impossible(
            "Its path has no length over the ground. Draw a longer one.", replace(beat, path=None), "Leave Out the Path"
        )
    way = max(travelled(np.append(place, flat(points)))[-1], beat.speed * beat.seconds)
    if way > _LONGEST_WAY * scale:
        raise Impossible(
            f"It would go {way:.0f} m, and a beat of this character goes {_LONGEST_WAY * scale:.0f} m at most. "
            "Check the scale of the scene, or use several beats."
        )
