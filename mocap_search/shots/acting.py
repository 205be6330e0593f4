"""Play a beat's action: lead into it, or walk to its mark, and fit it to its seat or prop."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, length
from ..body.body import RATE
from ..motion.rotations import UP
from ..retarget import Clip, joins
from .actions import reaching, seats
from .actions.bridges import bridge
from .actions.choosing import Choice
from .beats import Beat, Impossible, Spot
from .finishing.seams import stitched
from .marks import handling
from .plane import ahead, flat, heading_of, placed, raised
from .takes import on_floor
from .tracks import State, Track, at_ease
from .travel import gaits
from .travel.chaining import End
from .travel.props import Props
from .walking import Walker

_TEMPOS = (0.35, 2.5)  # the shares of its own speed that an action can be played at
# In a Body's lengths: what is taken to hold up a mark that is in no prop, and the largest thing that is picked up.
_CHAIR, _STAND, _PORTABLE = 0.22, 0.18, 0.9


class OutOfReach(Impossible):
    """Another take of the beat may still reach the mark."""


class Actor:
    """Add actions to a walker's motion, and remember the seat that the character is on."""

    def __init__(self, walker: Walker) -> None:
        self.walker, self.takes, self.scale = walker, walker.takes, walker.scale
        self.seat: Floats | None = None
        """Its point, with the height over the floor."""
        self.sitting: dict[int, Floats] = {}
        """For each piece on a seat, by its number, how far down it is in each frame."""

    def act(self, beat: Beat, choice: Choice, *, has_arrived: bool) -> tuple[int, int]:
        """Play an action, and return the number of its piece and its key frame there.

        If the character `has_arrived`, its hips stay where they are as the action begins.
        """
        walker, state = self.walker, choice.entry
        clip, key = self._clip(beat, choice)
        if beat.mark:
            self.take_up(at_ease())
            level = walker.level_at(beat.mark.point)
            level = level if beat.contact == "NONE" else walker.floor_by(beat.mark.point, walker.level)
            clip = self._at_mark(beat, replace(beat.mark, point=beat.mark.point - level * UP), level, clip, key)
            self._approach(clip, state, level)
            if beat.contact == "SEAT":
                self.seat, self.sitting[len(walker.pieces)] = beat.mark.point - level * UP, seats.lowness(clip, key)
        else:
            count = len(walker.pieces)
            self._lead_into(state)
            clip = self._continued(clip, by_feet=not has_arrived or len(walker.pieces) > count)
        number = len(walker.pieces)
        self._add(clip, choice.option.track, choice.first, choice.last)
        if beat.mark and beat.contact.startswith("HAND") and handling(beat.words) == "GRAB":
            walker.props = walker.props.without(beat.mark.point / self.scale, _PORTABLE)
        return number, key

    def hold(self, seconds: float) -> None:
        """Come to rest, and stay so."""
        if self.walker.state.is_moving:
            self._lead_into(at_ease())
        self.walker.stand(seconds)
        if self.seat is not None:
            self.sitting[len(self.walker.pieces) - 1] = np.ones(len(self.walker.pieces[-1].floor))

    def take_up(self, rest: State) -> None:
        """Get up from a seat or the floor to walk, or down to crawl. `rest` is the pose that the gait starts from."""
        if self.walker.state.is_low or rest.is_low or self.seat is not None:
            self._bridge(rest)
            self.seat = None

    def _clip(self, beat: Beat, choice: Choice) -> tuple[Clip, int]:
        """Put an action on the rig in the beat's seconds, several times over if need be. Also returns its key."""
        track, own, rounds = choice.option.track, (choice.last - choice.first) / RATE, 1
        comes_back = length(track.poses[choice.first] - track.poses[choice.last]) < 0.9
        if beat.seconds > 1.7 * own and comes_back and beat.contact == "NONE":
            rounds = round(beat.seconds / own)
        if beat.seconds and not _TEMPOS[0] <= rounds * own / beat.seconds <= _TEMPOS[1]:
            best = round(own / (0.7 * _TEMPOS[1] if beat.seconds < own else 1.4 * _TEMPOS[0]), 1)
            message = f"Its take lasts {own:.1f} s, and would look wrong in {beat.seconds:g} s. Change its duration."
            raise Impossible(message, replace(beat, seconds=best), f"Take {best:g} s")
        ends = np.round(np.linspace(0, (beat.seconds or own) * self.takes.stage.fps, rounds + 1)).astype(int)
        clips: list[Clip] = []
        for count in np.diff(ends).tolist():
            clip = self.takes.clip(track, choice.first, choice.last, max(count, 1))
            clips.append(joins.continue_from(clips[-1], clip, by_feet=True) if clips else clip)
        share = np.clip((choice.option.event.key - choice.first) / (choice.last - choice.first), 0, 1)
        return stitched(clips), round(share * clips[0].last)

    def _continued(self, clip: Clip, *, by_feet: bool) -> Clip:
        """Place a clip where the character is."""
        walker = self.walker
        if self.seat is not None:
            clip = seats.seated(clip, 0, self.seat, walker.heading, self._front(self.seat, walker.heading))
            self.sitting[len(walker.pieces)] = seats.lowness(clip, 0)
            return clip
        if by_feet and (before := walker.clip):
            return on_floor(joins.continue_from(before, clip, by_feet=True))
        return placed(clip, 0, walker.place, walker.heading)

    def _add(self, clip: Clip, track: Track, first: int, last: int) -> None:
        lows = self.sitting.get(len(self.walker.pieces))
        self.walker.add_clip(clip, track.state(last), track.range(first, last))
        self.seat = self.seat if lows is not None and lows[-1] > 0.7 else None

    def _bridge(self, state: State) -> None:
        if self.walker.pieces and (found := bridge(self.takes, self.walker.state, state)):
            self._add(self._continued(self.takes.clip(*found), by_feet=True), *found)

    def _lead_into(self, state: State) -> None:
        """Put a fitting range before a clip that differs much from the last one in posture or speed."""
        walker = self.walker
        if not walker.pieces:
            return
        faster = max(walker.state, state, key=lambda each: abs(each.velocity))
        speed, gap = abs(faster.velocity), abs(state.velocity - walker.state.velocity)
        is_start_or_stop = faster.is_striding and gap > max(0.7, 0.4 * speed)
        if is_start_or_stop and (role := walker.usual(runs=speed > gaits.RUNNING)):
            self.take_up(at_ease())
            walker.go_on(role, End(at_ease() if state.is_low else state))
        if not is_start_or_stop or state.is_low:
            self._bridge(state)
        if not state.may_sit:
            self.seat = None

    def _approach(self, clip: Clip, state: State, level: float) -> None:
        """Walk to where a placed clip begins, and get down there if it begins low."""
        place, heading = complex(flat(clip.hips[0])), float(clip.headings[0])
        if not state.is_low or not (found := bridge(self.takes, at_ease(), state)):
            self.walker.go_to(place, level, End(at_ease() if state.is_low else state, heading))
            return
        down = self.takes.clip(*found)
        down = placed(down, down.last, place, heading)
        self.walker.go_to(complex(flat(down.hips[0])), level, End(found[0].state(found[1]), float(down.headings[0])))
        self._add(down, *found)

    def _at_mark(self, beat: Beat, mark: Spot, level: float, clip: Clip, key: int) -> Clip:
        """Place a clip at its mark, whose height is over the floor at `level`."""
        walker, place = self.walker, complex(flat(mark.point))
        if beat.contact == "NONE":
            way = heading_of(place - walker.place) if abs(place - walker.place) > 0.5 * self.scale else walker.heading
            return placed(clip, 0, place, float(way) if mark.heading is None else mark.heading)
        if not (walker.props.in_the_way(level / self.scale).gaps(place / self.scale) < 0.05).any():
            size = _CHAIR if beat.contact == "SEAT" else _STAND if mark.point[2] > 0.3 * self.scale else 0.05
            corners = raised(place / self.scale + size * np.exp(1j * np.radians(45) * np.arange(8)), level / self.scale)
            corners[0, 2] += max(mark.point[2] / self.scale, 0.1)
            walker.props = Props.concatenate([walker.props, Props.around([corners])])
        if beat.contact == "SEAT":
            _check_seat(beat, mark.point[2], seats.highest(clip.proxy))
            heading = float(heading_of(walker.place - place)) if mark.heading is None else mark.heading
            return seats.seated(clip, key, mark.point, heading, self._front(mark.point, heading), stays=True)
        props, side = walker.props.in_the_way(level / self.scale), int(beat.contact == "HAND.R")
        if found := reaching.stood(clip, key, side, mark.point, props, walker.place, self.scale):
            return found
        if reaching.stood(clip, key, side, mark.point, props[:0], walker.place, self.scale):
            why = "there is no room to stand near enough to it. Move it nearer to an edge, or clear the way"
        elif mark.point[2] > self.scale:
            why = f"it is {mark.point[2]:.2f} m above the floor. Lower it"
        else:
            why = f"it is {'too low' if mark.point[2] >= 0 else f'{-mark.point[2]:.2f} m under the floor'}. Raise it"
        raise OutOfReach(f"{mark.name or 'The mark'} is out of reach: {why}.", *_only_walking(beat))

    def _front(self, seat: Floats, heading: float) -> float:
        """The distance from a seat's point to its front edge."""
        props, place = self.walker.props.in_the_way(self.walker.level / self.scale), complex(flat(seat)) / self.scale
        distances = np.linspace(0, 0.45, 19)
        inside = props[props.gaps(place) < 0.05].gaps(place + ahead(heading) * distances).min(axis=1, initial=1) < 0
        return float(distances[np.argmin(inside)] if not inside.all() else 0) * self.scale


def _check_seat(beat: Beat, height: float, highest: float) -> None:
    assert beat.mark
    if height > highest:
        why = f"{height:.2f} m high, and the feet reach the floor from {highest:.2f} m at most. Lower it"
    elif height < -0.1 * highest:
        why = f"{-height:.2f} m under the floor. Raise it"
    else:
        return
    raise Impossible(f"{beat.mark.name or 'The seat'} is {why}.", *_only_walking(beat))


def _only_walking(beat: Beat) -> tuple[Beat, str]:
    return replace(beat, words="walk", contact="NONE", hit=None, kept=None, match=0, seconds=0.0), "Only Walk There"
