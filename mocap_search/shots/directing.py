"""Play the beats one after the other, with the takes that were chosen for them, each ending as the next needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..motion.rotations import UP, wrapped
from .acting import Actor
from .actions.choosing import Choice
from .beats import Beat, Impossible
from .casting import Role, instead, usual_gait
from .plane import ahead, bearing, flat, travelled
from .takes import Takes
from .tracks import at_ease
from .travel.bending import retimed
from .travel.chaining import End
from .travel.gaits import PACES, RUNNING, Style
from .travel.routes import Route
from .walking import Walker

_OFF = 3.0  # seconds of a gait that has nowhere to go
# In a Body's lengths.
_TIGHTEST, _RUN_TURN = np.radians(115), 1.5  # a run turns no more than this, within this length
_NEAR_PATH = 0.3  # from this near its start, the way joins a path without a walk to it
_ON_THE_WAY = 1.8  # a nearer goal is stopped for first


@dataclass
class Cue:
    """Say where one beat's motion lies among the walker's pieces."""

    first: int
    arrival: int
    """The piece with which its own motion begins."""
    late: int = 0
    """The frames by which it begins later than that piece, where a walk runs on into a path."""
    key: int | None = None
    """For an action: the frame of that piece at which it touches its mark, or lets go."""
    notes: list[str] = field(default_factory=list)


class Director:
    """Play beats, with a role for each and a choice for each action."""

    def __init__(self, takes: Takes, beats: Sequence[Beat], roles: Sequence[Role], choices: dict[int, Choice]) -> None:
        self.takes, self.scale, self.beats, self.roles, self.choices = takes, takes.scale, beats, roles, choices
        self.walker = Walker(takes)
        self.actor = Actor(self.walker)

    def play(self, number: int) -> Cue:
        """Add a beat's motion to the walker's."""
        beat, role, walker = self.beats[number], self.roles[number], self.walker
        cue = Cue(len(walker.pieces), len(walker.pieces), notes=[role.note] * bool(role.note))
        if beat.path is not None:
            cue.arrival, cue.late = self._path(number)
        if number in self.choices:
            has_arrived = number > 0 and number - 1 not in self.choices
            cue.late, (cue.arrival, cue.key) = 0, self.actor.act(beat, self.choices[number], has_arrived=has_arrived)
            if beat.contact == "NONE" and walker.has_hit_a_prop():
                cue.notes.append("Its take goes through a prop. Give it a mark, or try the next take.")
        elif beat.mark:
            self._to_mark(number)
        elif beat.path is None:
            self._off(number)
        if len(walker.pieces) == cue.first:  # It was there already.
            walker.stand(0.2, role.style)
        if beat.hold:
            self.actor.hold(beat.hold)
        if beat.mark and beat.contact == "NONE" and abs(rise := beat.mark.point[2] - walker.level) > 0.5 * self.scale:
            where = f"{abs(rise):.1f} m {'above' if rise > 0 else 'below'} the floor"
            cue.notes.append(f"{beat.mark.name or 'Its mark'} is {where}. To climb to it, choose a ground or a path.")
        return cue

    def _path(self, number: int) -> tuple[int, int]:
        """Follow a beat's path. Returns the number of the first piece of that walk, and its frames up to the path."""
        beat, walker = self.beats[number], self.walker
        role = self.roles[number] if self.roles[number].style else walker.usual()
        if role is None or role.style is None:
            raise Impossible("The library has no walk to follow the path with. Add one, or clear the path.")
        assert beat.path is not None
        route = Route.through(beat.path / self.scale)
        self._check_turns(beat, route, role.style)
        lead_in = 0.0
        if walker.pieces:
            route, lead_in = self._onto(route, role, role.style)
        else:
            walker.place, walker.state, walker.is_placed = complex(flat(beat.path[0])), role.style.rest, False
            walker.level = float(walker.ground.along(np.array([walker.place]), beat.path[0, 2])[0])
        first, heading = len(walker.pieces), float(route.headings[-1]) + role.style.crab
        end = self._ending(number, route, heading, role.style, goes_on=beat.mark is not None)
        return first, self._timed(beat if self.roles[number].style else Beat(), route, role, end, lead_in=lead_in)

    def _onto(self, route: Route, role: Role, style: Style) -> tuple[Route, float]:
        """Get near a path. Returns the way from there to the path's end, and how much of it leads up to the path."""
        walker, start, heading = self.walker, complex(route.places[0]) * self.scale, float(route.headings[0])
        is_crawling = style.rest.is_low and walker.state.is_low and abs(start - walker.place) < _NEAR_PATH * self.scale
        self.actor.take_up(style.rest if is_crawling else at_ease())
        gap, rise = abs(start - walker.place) / self.scale, route.points[0, 2] - walker.level / self.scale
        if abs(rise) > 0.05 + 0.5 * gap or np.ptp(route.points[:, 2]) < 0.01:
            route = Route(route.points - rise * UP)  # It was drawn over or under the floor.
        level = float(route.points[0, 2]) * self.scale
        is_astray = walker.state.is_moving and abs(np.angle(walker.state.course(walker.heading) / ahead(heading))) > 1.3
        if gap > _NEAR_PATH and style.is_ordinary and bearing(walker.place, start, heading) < 1.8:
            way = walker.way_to(start, level, style.speed, complex(ahead(heading)))
            if not _is_too_tight(whole := Route.through(np.vstack([way.points, route.points[1:]])), style):
                return whole, way.length
        if gap > _NEAR_PATH or is_astray or (style.rest.is_low and not is_crawling):
            is_own = style.is_ordinary and (style.speed < RUNNING or gap > 3)
            walker.go_to(start, level, End(at_ease(), heading if style.rest.is_low else None), role if is_own else None)
            self.actor.take_up(style.rest)
        return route.starting_at(walker.place / self.scale, 1 + abs(start - walker.place) / self.scale), 0.0

    def _check_turns(self, beat: Beat, route: Route, style: Style) -> None:
        if _is_too_tight(route, style):
            turns = route.rounded(0.1).turns(_RUN_TURN)
            at = float(route.length * np.flatnonzero(turns > 0.98 * turns.max())[0] / len(turns)) * self.scale
            message = f"The path turns too tightly for a run, {at:.1f} m from its start. Widen that turn, or walk."
            walk = usual_gait(self.takes)
            walk = walk if walk and walk.style and walk.style.speed <= RUNNING else None
            raise instead(self.takes, replace(beat, speed=0.0, seconds=0.0), message, walk)

    def _off(self, number: int) -> None:
        """Play a gait that has nowhere to go. At the end of the shot it does not stop."""
        beat, role = self.beats[number], self.roles[number]
        assert role.style
        self.actor.take_up(role.style.rest)
        route = self.walker.open_way((beat.speed / self.scale or role.style.speed) * (beat.seconds or _OFF), role.style)
        is_last = number + 1 == len(self.beats) and not beat.hold
        end = End(None) if is_last else self._ending(number, route, None, role.style)
        self._timed(beat, route, role, end)

    def _to_mark(self, number: int) -> None:
        """Play a gait that ends on a mark, or before it if a prop stands there."""
        beat, role, walker = self.beats[number], self.roles[number], self.walker
        assert role.style and beat.mark
        self.actor.take_up(role.style.rest)
        level, heading = walker.level_at(beat.mark.point), beat.mark.heading
        props = walker.props.in_the_way(level / self.scale)
        place = self.scale * props.beside(complex(flat(beat.mark.point)) / self.scale, walker.place / self.scale)
        route = walker.way_to(place, level, role.style.speed)
        end = self._ending(number, route, heading, role.style)
        if not end.is_still and (route.length < 1 or (heading and abs(wrapped(route.headings[-1] - heading)) > 0.4)):
            end = End(role.style.rest, heading)
        if route.length > 1 and (beat.speed or beat.seconds) and beat.path is None:
            self._timed(beat, route, role, end)
        else:
            walker.go_to(place, level, end, role)

    def _timed(self, beat: Beat, route: Route, role: Role, end: End, *, lead_in: float = 0.0) -> int:
        """Follow a route in the beat's seconds, or at its speed. Returns the frames that its `lead_in` adds."""
        assert role.style
        pieces, fps, own, way = self.walker.pieces, self.takes.stage.fps, role.style.speed, route.length - lead_in
        first, wanted = len(pieces), way / beat.seconds if beat.seconds else beat.speed / self.scale or own
        is_open = beat.path is None and not beat.mark
        if not PACES[0] <= wanted / own <= PACES[1]:
            raise self._off_pace(beat, way * (not is_open), wanted, own)
        if is_open and beat.seconds:  # Starting and stopping take their time.
            lost = 0.7 * ((not self.walker.state.is_moving) + end.is_still)
            route = Route(route.points[: max(round(len(route.points) * max(1 - lost / beat.seconds, 0.4)), 2)])
        self.walker.follow(route, role, end, stride=(wanted / own) ** 0.45)
        if not pieces[first:]:
            return 0
        frames = np.cumsum([0, *(piece.clip.last for piece in pieces[first:])])
        hips = np.concatenate([flat(piece.clip.hips[piece is not pieces[first] :]) for piece in pieces[first:]])
        is_near = np.abs(travelled(hips) / self.scale - lead_in) < 1 + 0.3 * lead_in
        late = int(np.where(is_near, np.abs(hips - route.at(lead_in) * self.scale), np.inf).argmin()) if lead_in else 0
        if not (beat.seconds or beat.speed):
            return late
        speeds = np.abs(np.diff(hips)) * fps
        cruising = float(speeds[speeds >= 0.7 * np.quantile(speeds, 0.8)].mean())
        slower = round(beat.seconds * fps) / max(frames[-1] - late, 1) if beat.seconds else cruising / beat.speed
        counts = np.diff(np.round(frames * slower)).astype(int).tolist()
        pieces[first:] = [retimed(piece, count) for piece, count in zip(pieces[first:], counts, strict=True)]
        return round(late * slower)

    def _off_pace(self, beat: Beat, distance: float, wanted: float, own: float) -> Impossible:
        is_fast, what = wanted > own, "its hit" if beat.hit else repr(beat.words)
        best = own * (0.95 * PACES[1] if is_fast else 1.05 * PACES[0])
        message = (
            f"{wanted * self.scale:.1f} m/s is too {'fast' if is_fast else 'slow'} for {what}, which goes "
            f"{'up' if is_fast else 'down'} to {best * self.scale:.1f} m/s."
        )
        other = usual_gait(self.takes, runs=is_fast)
        if other and other.style and PACES[0] < wanted / other.style.speed < PACES[1] and other.action != beat.words:
            return instead(self.takes, beat, f"{message} Change the timing, or {other.action}.", other)
        if beat.seconds and distance:
            nearest = replace(beat, seconds=round(distance / best, 2))
            return Impossible(f"{message} Change its duration.", nearest, f"Take {nearest.seconds:g} s")
        nearest = replace(beat, speed=round(best * self.scale, 2))
        return Impossible(f"{message} Change its speed.", nearest, f"Go at {nearest.speed:g} m/s")

    def _ending(self, number: int, route: Route, heading: float | None, style: Style, *, goes_on: bool = False) -> End:
        """Say how a walk ends: at rest, in the pose of what follows, or without stopping.

        What follows is the next beat, or this one's own mark if it `goes_on`.
        """
        stop, following = End(style.rest, heading), number + (not goes_on)
        if following == len(self.beats) or (self.beats[number].hold and not goes_on) or not style.is_ordinary:
            return stop
        beat, other = self.beats[following], self.roles[following].style
        place, course = complex(route.places[-1]), float(route.headings[-1])
        onward = End(None, heading, other.speed if other else min(style.speed, 1.4))
        widest = 0.6 if style.speed > RUNNING else 1.0
        if other and not other.is_ordinary:
            return stop
        if beat.path is not None and not goes_on:
            path = Route.through(beat.path / self.scale)
            goal = complex(path.places[0])
            if abs(goal - place) < _NEAR_PATH:
                return onward if abs(wrapped(path.headings[0] - course)) < widest else stop
        elif beat.mark:
            goal = complex(flat(beat.mark.point)) / self.scale
        elif following in self.choices:
            state = self.choices[following].entry
            fits = (state.is_striding and abs(state.velocity) < 1.5 * style.speed) or not (
                state.is_moving or state.is_low
            )
            return End(state, heading) if fits else stop
        else:
            return onward
        return onward if abs(goal - place) > _ON_THE_WAY and bearing(place, goal, course) < widest else stop


def _is_too_tight(route: Route, style: Style) -> bool:
    return style.speed > RUNNING and bool(route.rounded(0.1).turns(_RUN_TURN).max() > _TIGHTEST)
