"""Play the beats one after the other, with the takes that were chosen for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..body.body import RATE
from ..motion.rotations import UP, wrapped
from ..retarget import Clip, joins
from .actions import reaching, seats
from .actions.bridges import bridge
from .actions.choosing import Choice
from .beats import Beat, Impossible, Spot
from .casting import Role, usual_gait
from .finishing.seams import stitched
from .marks import handling
from .plane import ahead, flat, heading_of, placed, raised
from .takes import Takes
from .tracks import Port, at_ease
from .travel import gaits
from .travel.bending import retimed
from .travel.chaining import End
from .travel.props import Props
from .travel.routes import Route
from .walking import Walker, bearing

_PACES = (0.55, 1.6)  # the shares of a gait's own speed that it can be played at
_TEMPOS = (0.35, 2.5)  # likewise for an action
_OFF = 3.0  # seconds of a gait that has nowhere to go
_TIGHTEST, _RUN_TURN = np.radians(115), 1.5  # a run turns no more than this, within this length
_NEAR_PATH = 0.3


class OutOfReach(Impossible):
    """Another take of the beat may still reach the mark."""


@dataclass
class Cue:
    """Hold where one beat's motion lies among the pieces. A moment is a piece's number and a frame of it."""

    first: int
    arrival: int
    touch: tuple[int, int] | None = None
    hand: tuple[int, Floats] | None = None
    """The side and the world point that it has to be at then."""
    notes: list[str] = field(default_factory=list)


class Director(Walker):
    """Play beats, and remember the seat that the character is on."""

    def __init__(self, takes: Takes, beats: Sequence[Beat], roles: Sequence[Role], choices: dict[int, Choice]) -> None:
        super().__init__(takes)
        self.beats, self.roles, self.choices = beats, roles, choices
        self.seat: tuple[Floats, float] | None = None
        """Its point, with the height over the floor, and its heading."""
        self.sitting: dict[int, Floats] = {}
        """For each piece on a seat, how far down it is in each frame."""

    def play(self, number: int) -> Cue:
        beat, role = self.beats[number], self.roles[number]
        cue = Cue(len(self.pieces), len(self.pieces), notes=[role.note] * bool(role.note))
        if beat.path is not None:
            self._path(number, cue)
        if number in self.choices:
            self._action(number, cue)
        elif beat.mark or beat.path is None:
            self._walk(number, cue)
        if beat.hold and (clip := self.clip):
            held = clip.frames(np.full(max(round(beat.hold * clip.take.fps), 1) + 1, clip.last))
            if self.seat:
                self.sitting[len(self.pieces)] = np.ones(held.take.frames)
            self.add(self.level_piece(held), self.port)
        return cue

    def _path(self, number: int, cue: Cue) -> None:
        beat = self.beats[number]
        role = self.roles[number] if self.roles[number].style else self.usual()
        if role is None or role.style is None:
            raise Impossible("The library has no walk to follow the path with. Add one, or clear the path.")
        assert beat.path is not None
        route, style = Route.through(beat.path / self.scale), role.style
        self._check_turns(beat, route, style)
        start, heading = complex(route.places[0]) * self.scale, float(route.headings[0])
        gap, rise = abs(start - self.place) / self.scale, route.points[0, 2] - self.level / self.scale
        if not self.pieces:
            self.place, self.is_seen = start, False
            self.level = float(self.ground.along(np.array([start]), route.points[0, 2] * self.scale)[0])
        else:
            if abs(rise) > 0.05 + 0.5 * gap or (abs(rise) < 0.3 and np.ptp(route.points[:, 2]) < 0.01):
                route = Route(route.points - rise * UP)  # It was drawn over or under the floor.
            self._rise()
            if gap > (1.0 if self.port.is_moving else _NEAR_PATH):
                is_on_the_way = bearing(self.place, start, heading) < 1.6 and gap > 1.5 and style.is_forward
                end = (
                    End(None, heading, style.speed) if is_on_the_way else End(at_ease(), None if gap > 0.9 else heading)
                )
                walk = role if style.is_forward and (style.speed < gaits.RUNNING or gap > 3) else None
                self.go_to(start, float(route.points[0, 2]) * self.scale, end, walk)
            elif self.port.is_moving and abs(np.angle(self.port.course(self.heading) / ahead(heading))) > 1.3:
                self.come_to_rest(self.gait or role)
                self.go_to(start, self.level, End(at_ease()))
            route = route.starting_at(self.place / self.scale, 1 + 2 * abs(start - self.place) / self.scale)
        cue.arrival = len(self.pieces)
        crab = 0.0 if style.is_forward else float(np.angle(np.exp(1j * style.steps.crabs).mean()))
        end = self._ending(number, route, float(route.headings[-1]) + crab, style.speed, is_last=not beat.mark)
        self._timed(beat if self.roles[number].style else Beat(), route, role, end)
        self.is_seen = True

    def _check_turns(self, beat: Beat, route: Route, style: gaits.Style) -> None:
        turns = route.rounded(0.1).turns(_RUN_TURN)
        if style.speed > gaits.RUNNING and turns.max() > _TIGHTEST:
            at, walk = turns.argmax() / len(turns) * route.length * self.scale, usual_gait(self.takes)
            message = f"The path turns too tightly for a run, {at:.1f} m from its start. Widen that turn, or walk."
            if not walk or walk.action != "walk":
                raise Impossible(message)
            nearest = replace(beat, words="walk", hit=None, kept=None, match=0, speed=0.0, seconds=0.0)
            raise Impossible(message, nearest, "Walk Instead")

    def _walk(self, number: int, cue: Cue) -> None:
        """Play a gait that goes to a mark, or just off."""
        beat, role = self.beats[number], self.roles[number]
        assert role.style
        self._rise()
        speed = role.style.speed
        if not beat.mark:
            route = self.open_way((beat.speed / self.scale or speed) * (beat.seconds or _OFF), role.style)
            is_off = number + 1 == len(self.beats) and not beat.hold
            end = End(None) if is_off else self._ending(number, route, None, speed, is_last=True)
            self._timed(beat, route, role, end)
            return
        place, level = complex(flat(beat.mark.point)), self._level_at(beat.mark)
        route = self.way_to(place, level, speed=speed)
        end = self._ending(number, route, beat.mark.heading, speed, is_last=True)
        if beat.mark.heading is not None and (end.port is None or end.port.is_moving):
            end = end if bearing(self.place, place, beat.mark.heading) < 0.4 else End(at_ease(), beat.mark.heading)
        if route.length > 1 and (beat.speed or beat.seconds) and beat.path is None:
            self._timed(beat, route, role, end)
        else:
            self.go_to(place, level, end if route.length > 1 else End(at_ease(), beat.mark.heading), role)
        if len(self.pieces) == cue.first:  # It is there already.
            self.add(
                self.level_piece(
                    placed(self._stance(role.style), 0, self.place, self.heading).frames(np.zeros(4, int))
                ),
                self.port,
            )

    def _level_at(self, mark: Spot) -> float:
        """The height of the ground at a place to stand. A mark that floats, as an empty may, does not raise it."""
        place, rise = complex(flat(mark.point)), float(mark.point[2]) - self.level
        if self.ground:
            return float(self.ground.under(np.array([place]), mark.point[2:])[0])
        return self.level + rise * (abs(rise) < 0.02 * self.scale)

    def _timed(self, beat: Beat, route: Route, role: Role, end: End) -> None:
        """Follow a route in the beat's seconds, or at its speed."""
        assert role.style
        first, own = len(self.pieces), role.style.speed
        wanted = route.length / beat.seconds if beat.seconds else beat.speed / self.scale or own
        if not _PACES[0] <= wanted / own <= _PACES[1]:
            raise self._off_pace(beat, route, wanted, own)
        stride = (wanted / own) ** 0.45
        self.follow(route, role, end, stride=stride)
        if beat.seconds or beat.speed:
            frames = np.cumsum([0, *(piece.clip.last for piece in self.pieces[first:])])
            cruising = np.concatenate([np.abs(np.diff(flat(piece.clip.hips))) for piece in self.pieces[first:]])
            cruising = float(np.median(cruising[cruising > 0.6 * np.quantile(cruising, 0.8)])) * self.takes.stage.fps
            total = beat.seconds * self.takes.stage.fps or frames[-1] * cruising / beat.speed
            counts = np.diff(np.round(frames * total / frames[-1])).astype(int).tolist()
            self.pieces[first:] = [retimed(piece, n) for piece, n in zip(self.pieces[first:], counts, strict=True)]

    def _off_pace(self, beat: Beat, route: Route, wanted: float, own: float) -> Impossible:
        is_fast, what = wanted > own, repr(beat.words) if beat.words and not beat.hit else "its hit"
        best = own * (0.97 * _PACES[1] if is_fast else 1.03 * _PACES[0])
        message = (
            f"{wanted * self.scale:.1f} m/s is too {'fast' if is_fast else 'slow'} for {what}, which goes "
            f"{'up' if is_fast else 'down'} to {best * self.scale:.1f} m/s."
        )
        other = usual_gait(self.takes, runs=is_fast)
        if other and other.style and _PACES[0] < wanted / other.style.speed < _PACES[1]:
            nearest = replace(beat, words=other.action, hit=None, kept=None, match=0)
            return Impossible(
                f"{message} Change the timing, or {other.action}.", nearest, f"{other.action.title()} Instead"
            )
        nearest = replace(
            beat, speed=round(best * self.scale, 2), seconds=0.0, kept=self.roles[self.beats.index(beat)].style.hit
        )  # type: ignore[union-attr]
        if beat.seconds and (beat.path is not None or beat.mark):
            nearest = replace(nearest, speed=0.0, seconds=round(route.length / best, 2))
            return Impossible(f"{message} Change its duration.", nearest, f"Take {nearest.seconds:g} s")
        return Impossible(
            f"{message} Change its speed.", replace(nearest, seconds=beat.seconds), f"Go at {nearest.speed:g} m/s"
        )

    def _ending(self, number: int, route: Route, heading: float | None, speed: float, *, is_last: bool) -> End:
        """Say how a beat's walk ends: at rest, in the pose of what follows, or without stopping."""
        stop, following = End(at_ease(), heading), number + is_last
        if is_last and number in self.choices:
            following = number
        if following == len(self.beats) or (following > number and self.beats[number].hold):
            return stop
        beat, role, place = self.beats[following], self.roles[following], complex(route.places[-1]) * self.scale
        course, next_speed = float(route.headings[-1]), role.style.speed if role.style else min(speed, 1.4)
        widest = 0.7 if speed > gaits.RUNNING else 1.2
        if role.style and not role.style.is_forward:
            return stop
        if beat.path is not None and following > number:
            path = Route.through(beat.path / self.scale)
            goal = complex(path.places[0]) * self.scale
            if abs(goal - place) < self.scale:
                is_smooth = (
                    abs(wrapped(path.headings[0] - course)) < widest and abs(goal - place) < _NEAR_PATH * self.scale
                )
                return End(None, heading, next_speed) if is_smooth else stop
        elif beat.mark:
            goal = complex(flat(beat.mark.point))
        elif following in self.choices:
            port = _entry(self.choices[following])
            is_ahead = not port.is_moving or abs(np.angle(port.course(0.0) / ahead(0.0))) < 0.6
            return End(port, heading) if is_ahead and not port.is_low and abs(port.velocity) < 1.5 * speed else stop
        else:
            return End(None, heading, next_speed)
        is_on_the_way = abs(goal - place) > 1.8 * self.scale and bearing(place, goal, course) < widest
        return End(None, heading, next_speed) if is_on_the_way else stop

    def _action(self, number: int, cue: Cue) -> None:
        beat, choice = self.beats[number], self.choices[number]
        track, port, mark = choice.option.track, _entry(choice), beat.mark
        clip, rounds = self._clip(beat, choice)
        key = round((choice.option.event.key - choice.first) / (choice.last - choice.first) * clip.last / rounds)
        key = min(max(key, 0), clip.last)
        if mark is None:
            was_walking = (self.port.is_moving and self.gait is not None) or beat.path is not None
            self._lead_into(port)
            clip = self._continued(clip, by_feet=not was_walking and not self._has_arrived(number))
        else:
            level = self._level_at(mark) if beat.contact == "NONE" else self.floor_by(mark.point, self.level)
            point = mark.point - level * UP
            self._rise()
            if beat.contact == "SEAT":
                clip, seat = self._on_seat(beat, clip, key, point, level)
            elif beat.contact != "NONE":
                clip = self._within_reach(beat, clip, key, point, level)
                cue.hand = int(beat.contact == "HAND.R"), np.asarray(mark.point, float)
            else:
                place = complex(flat(point))
                way = heading_of(place - self.place) if abs(place - self.place) > 0.5 * self.scale else self.heading
                clip = placed(clip, 0, place, float(way) if mark.heading is None else mark.heading)
            self._approach(clip, port, level)
        cue.arrival = len(self.pieces)
        cue.touch = len(self.pieces), key
        if mark and beat.contact == "SEAT":
            self.seat = seat
            self.sitting[len(self.pieces)] = seats.lowness(clip, key)
        self._add_action(clip, (track, choice.first, choice.last))
        if cue.hand and handling(beat.words) == "GRAB":  # What is picked up is no longer in the way.
            is_small = (self.props.offsets + np.roll(self.props.offsets, 4, axis=1)).max(axis=1) < 0.9
            self.props = self.props[
                ~(
                    is_small
                    & (self.props.gaps(complex(flat(cue.hand[1])) / self.scale) < 0.05)
                    & (self.props.bottoms > (cue.hand[1][2] / self.scale) - 0.6)
                )
            ]
        if beat.hold and self.port.is_moving:
            self._lead_into(at_ease())

    def _has_arrived(self, number: int) -> bool:
        """Whether the beat before has ended at a place that the hips have to keep."""
        return number > 0 and number - 1 not in self.choices

    def _clip(self, beat: Beat, choice: Choice) -> tuple[Clip, int]:
        """Put an action on the rig, in the beat's seconds. Also returns how many times it is played to fill them."""
        track, fps = choice.option.track, self.takes.stage.fps
        own, rounds = (choice.last - choice.first) / RATE, 1
        comes_back = np.linalg.norm(track.poses[choice.first] - track.poses[choice.last]) < 0.9
        if beat.seconds > 1.5 * own and comes_back and beat.contact == "NONE":
            rounds = round(beat.seconds / own)
        if beat.seconds and not _TEMPOS[0] <= rounds * own / beat.seconds <= _TEMPOS[1]:
            best = round(own / (0.95 * _TEMPOS[1] if beat.seconds < own else 1.05 * _TEMPOS[0]), 2)
            raise Impossible(
                f"Its take lasts {own:.1f} s, and would look wrong in {beat.seconds:g} s. Change its duration.",
                replace(beat, seconds=best, kept=choice.option.take),
                f"Take {best:g} s",
            )
        counts = np.diff(np.round(np.linspace(0, (beat.seconds or own) * fps, rounds + 1))).astype(int).tolist()
        clips: list[Clip] = []
        for count in counts:
            clip = _on_floor(self.takes.clip(track, choice.first, choice.last, max(count, 1)))
            clips.append(joins.continue_from(clips[-1], clip, by_feet=True) if clips else clip)
        return stitched(clips), rounds

    def _continued(self, clip: Clip, *, by_feet: bool) -> Clip:
        """Place a clip where the character is."""
        if self.seat:
            clip = seats.seated(clip, 0, self.seat[0], self.heading, stays=False)
            self.sitting[len(self.pieces)] = seats.lowness(clip, 0)
            return clip
        if by_feet and (before := self.clip):
            return _on_floor(joins.continue_from(before, clip, by_feet=True))
        return placed(clip, 0, self.place, self.heading)

    def _add_action(self, clip: Clip, frames: tuple[object, int, int]) -> None:
        track, first, last = frames
        lows = self.sitting.get(len(self.pieces))
        self.add(self.level_piece(clip, (0, track.range(first, last))), track.port(last))  # type: ignore[attr-defined]
        self.seat = self.seat if lows is not None and lows[-1] > 0.7 else None

    def _bridge(self, port: Port) -> None:
        if self.pieces and (found := bridge(self.takes, self.port, port)):
            self._add_action(self._continued(_on_floor(self.takes.clip(*found)), by_feet=True), found)

    def _rise(self) -> None:
        """Get up, if the character has to walk and is not standing."""
        if self.port.is_low or self.seat:
            self._bridge(at_ease())
            self.seat = None

    def _lead_into(self, port: Port) -> None:
        """Put a fitting range before a clip that differs much from the last one in posture or speed."""
        if not self.pieces:
            return
        if not port.is_low:
            self._rise() if port.is_moving else None
        faster = max(self.port, port, key=lambda each: abs(each.velocity))
        speed = abs(faster.velocity)
        is_forward = faster.is_moving and abs(np.angle(faster.course(0.0) / ahead(0.0))) < 0.6 and not faster.is_low
        if is_forward and abs(port.velocity - self.port.velocity) > max(0.7, 0.4 * speed):
            if role := self.usual(runs=speed > gaits.RUNNING):
                self._rise()
                self.go_on(role, End(at_ease() if port.is_low else port))
                if not port.is_low:
                    return
        self._bridge(port)
        self.seat = self.seat if port.is_low or (self.port.is_low and port.pose[0] < 1.6) else None

    def _approach(self, clip: Clip, port: Port, level: float) -> None:
        """Walk to where a placed clip begins."""
        place, heading, found = complex(flat(clip.hips[0])), float(clip.headings[0]), None
        if port.is_low and (found := bridge(self.takes, at_ease(), port)):
            down = _on_floor(self.takes.clip(*found))
            down = placed(down, down.last, place, heading)
            place, heading, port = complex(flat(down.hips[0])), float(down.headings[0]), found[0].port(found[1])
        self.go_to(place, level, End(at_ease() if port.is_low else port, heading))
        if found:
            self._add_action(down, found)

    def _assumed(self, point: Floats, level: float, size: float) -> None:
        """Take it that something holds up a mark that is in no prop, such as an empty."""
        place, standing = complex(flat(point)) / self.scale, self.props.in_the_way(level / self.scale)
        if not (standing.gaps(place) < 0.05).any():
            corners = raised(place + size * np.exp(1j * np.radians(45) * np.arange(8)), level / self.scale)
            corners[0, 2] += max(point[2] / self.scale, 0.1)
            self.props = Props.concatenate([self.props, Props.around([corners])])

    def _on_seat(
        self, beat: Beat, clip: Clip, key: int, point: Floats, level: float
    ) -> tuple[Clip, tuple[Floats, float]]:
        assert beat.mark
        name, highest = beat.mark.name or "The seat", seats.highest(clip.proxy)
        if not -0.05 * self.scale < point[2] <= highest:
            where = f"{point[2]:.2f} m high, and the feet reach the floor from {highest:.2f} m at most. Lower it"
            where = where if point[2] > 0 else f"{-point[2]:.2f} m under the floor. Raise it"
            raise Impossible(
                f"{name} is {where}.",
                replace(beat, contact="NONE", words="stand", hit=None, kept=None),
                "Stand There Instead",
            )
        heading = beat.mark.heading if beat.mark.heading is not None else float(heading_of(self.place - flat(point)))
        self._assumed(point, level, 0.22)
        return seats.seated(clip, key, point, heading, stays=True), (point, heading)

    def _within_reach(self, beat: Beat, clip: Clip, key: int, point: Floats, level: float) -> Clip:
        assert beat.mark
        self._assumed(point, level, 0.18 if point[2] > 0.3 * self.scale else 0.05)
        props, side = self.props.in_the_way(level / self.scale), int(beat.contact == "HAND.R")
        if found := reaching.stood(clip, key, side, point, props, self.place, self.scale):
            return found
        name = beat.mark.name or "The mark"
        if reaching.stood(clip, key, side, point, props[:0], self.place, self.scale):
            why = "there is no room to stand near enough to it. Move it nearer to an edge, or clear the way"
        elif point[2] > self.scale:
            why = f"it is {point[2]:.2f} m above the floor. Lower it"
        else:
            why = f"it is {'too low' if point[2] >= 0 else f'{-point[2]:.2f} m under the floor'}. Raise it"
        raise OutOfReach(f"{name} is out of reach: {why}.", replace(beat, contact="NONE"), "Leave Out the Contact")


def _entry(choice: Choice) -> Port:
    return choice.option.track.port(choice.first)


def _on_floor(clip: Clip) -> Clip:
    """Lower a clip so that it begins on a floor at 0."""
    return clip.moved(0.0, float(clip.contacts.levels[0].min()) * UP, np.zeros(3))
