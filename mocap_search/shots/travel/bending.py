"""Put a chain of steps on the rig, and bend it onto its route. The feet are planted again afterwards."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...body.body import RATE
from ...motion import quaternions
from ...motion.rotations import UP, from_rotvec, wrapped
from ...queries import Hit
from ...retarget import Clip, limbs
from ...retarget.easing import blur, fade, soft_threshold
from ..finishing.seams import stitched
from ..plane import Places, ahead, flat, heading_of, placed, raised, travelled
from ..takes import Takes
from ..tracks import STRIDE_BLUR
from . import standing
from .chaining import Chain, End, Lead, ramp_seconds
from .routes import Route

_SETTLING = 0.6  # the least seconds in which an end's place and heading give way to the route's
_SWAY, _STRAY = 0.045, 0.06  # a Body's lengths: the most that the hips sway, and are off the route in all
_GRAVITY, _LEAN = 9.81, np.radians(14)
_GRIP = 4.5  # the sideways acceleration from which a turn is taken more slowly


@dataclass(frozen=True, eq=False)
class Piece:
    """Hold a placed clip over a floor at 0."""

    clip: Clip
    floor: Floats
    """(frames,): how high that floor is in the world."""
    ranges: tuple[tuple[int, Hit], ...] = ()
    """The takes that play, each from a frame on."""


def follow(takes: Takes, chain: Chain, route: Route, ends: tuple[End, End], speed: float, *, is_loose: bool) -> Piece:
    """Make the walk along a route, at the gait's own pace. `speed` is the gait's, and the route is in a Body's size."""
    clips: list[Clip] = []
    for track, first, last in chain.ranges:
        clip = _level(takes.clip(track, first, last))
        clips.append(placed(clip, 0, complex(flat(clips[-1].hips[-1])), clips[-1].headings[-1]) if clips else clip)
    starts = np.cumsum([0, *(clip.last for clip in clips[:-1])])
    ranges = tuple((int(at), track.range(*frames)) for at, (track, *frames) in zip(starts, chain.ranges, strict=True))
    walk = _Walk(_ramped(stitched(clips), chain.leads, speed), chain.leads, speed, takes.scale)
    if is_loose:
        route = Route.through(raised(route.at(np.linspace(0, walk.distances[-1], 9)), route.points[0, 2]))
    distances = walk.distances * route.length / max(walk.distances[-1], 1e-6)
    turns, places = walk.onto(route, distances, ends)
    clip = walk.clip.moved(turns, raised(flat(walk.clip.hips)), raised(places * takes.scale))
    return _cornering(Piece(clip, route.height(distances) * takes.scale, ranges), turns, places)


class _Walk:
    """A chain as it was walked, in a Body's size. Between its leads it is steady, and goes where the route goes."""

    def __init__(self, clip: Clip, leads: tuple[Lead, Lead], speed: float, scale: float) -> None:
        self.clip, self.leads, self.blur = clip, leads, STRIDE_BLUR * clip.take.fps
        self.hips, self.smooth = flat(clip.hips) / scale, flat(blur(clip.hips, self.blur)) / scale
        ramps = (0.7 * ramp_seconds(speed, lead.ramp) * (lead.ramp < 1) for lead in leads)
        seconds = (max(lead.frames / RATE, _SETTLING, ramp) for lead, ramp in zip(leads, ramps, strict=True))
        early, late = (round(each * clip.take.fps) for each in seconds)
        if early + late >= clip.last:
            early = clip.last * early // (early + late)
            late = clip.last - early
        self.steady = np.arange(early, clip.last - late + 1)
        along = travelled(self.smooth)
        # A lead counts for its chord, as it may turn on the spot or swing out.
        own = along[self.steady] - along[early] + abs(self.smooth[early] - self.hips[0])
        total = own[-1] + abs(self.hips[-1] - self.smooth[self.steady[-1]])
        self.distances: Floats = np.interp(along, [0, *along[self.steady], along[-1] + 1e-9], [0, *own, total])

    def onto(self, route: Route, distances: Floats, ends: tuple[End, End]) -> tuple[Floats, Places]:
        """Give the turn and the place of each frame, so that it is at these `distances` along a route."""
        clip, steady, line = self.clip, self.steady, route.rounded(0.13)
        along, known = distances * line.length / route.length, np.unique([0, *steady, clip.last])
        on_line, turns = line.at(along), np.zeros(len(along))
        ways = (np.gradient(each)[steady] for each in (flat(blur(raised(on_line), self.blur)), self.smooth))
        turns[steady] = np.subtract(*(np.unwrap(heading_of(way)) for way in ways))
        for frame, end, lead in zip((0, -1), ends, self.leads, strict=True):
            inner = steady[frame]
            # With no heading given, it faces as it does at the steady end, relative to the route.
            own = (
                clip.headings[inner] + turns[inner] + route.heading(distances[frame]) - route.heading(distances[inner])
            )
            miss = wrapped((own if end.heading is None else end.heading) - clip.headings[frame] - turns[inner])
            turns[frame] = turns[inner] + np.clip(miss, -lead.give, lead.give)
        turns = _spread(clip, turns, known)
        sway = (self.hips - self.smooth) * np.exp(1j * turns)
        goals = on_line + sway * np.minimum(1, _SWAY / np.maximum(np.abs(sway), 1e-9))
        goals[[0, -1]] = route.places[[0, -1]]
        places = _integrated(self.hips, turns) * (route.length / max(float(self.distances[-1]), 1e-6))
        places += flat(_spread(clip, raised(goals - places), known))
        left = 1j * ahead(line.heading(along))
        for _ in range(2):  # A real start or stop may swing wide of the route.
            pull = left * soft_threshold(((on_line - places) / left).real, _STRAY)
            places += flat(blur(raised(pull), 0.2 * clip.take.fps))
        return turns, places


def _cornering(piece: Piece, turns: Floats, places: Places) -> Piece:
    """Lean into the turns that the takes don't have, and take the sharp ones more slowly."""
    fps, frames = piece.clip.take.fps, np.arange(len(places))
    velocities = np.gradient(flat(blur(raised(places), 0.15 * fps))) * fps
    sideways = blur(np.gradient(turns) * fps * np.abs(velocities), 0.15 * fps)
    sideways *= 1 - fade(np.minimum(frames, frames[::-1]) / (0.4 * fps))
    delays = blur(np.clip(np.sqrt(np.abs(sideways) / _GRIP), 1, 1.3), 0.2 * fps)
    leans = np.clip(np.arctan(0.7 * sideways / delays**2 / _GRAVITY), -_LEAN, _LEAN)
    piece, times = replace(piece, clip=_leaning(piece.clip, velocities, leans)), np.cumsum(delays) - delays[0]
    return piece if times[-1] < len(places) else retimed(piece, round(times[-1]), times)


def retimed(piece: Piece, frames: int, times: Floats | None = None) -> Piece:
    """Make a piece last this many `frames` after its first. `times` say when each of its frames comes, in any unit."""
    old = np.arange(piece.clip.take.frames)
    times = old.astype(float) if times is None else times
    new = np.interp(np.linspace(0, times[-1], max(frames, 1) + 1), times, old)
    ranges = tuple((int(np.searchsorted(new, frame)), hit) for frame, hit in piece.ranges)
    return Piece(piece.clip.resampled(new), np.interp(new, old, piece.floor), ranges)


def between(clip: Clip, places: tuple[complex, complex], headings: tuple[float, float]) -> Clip:
    """Bend a short clip so that it begins and ends at these places, with these headings."""
    hips, turns, known = flat(clip.hips), np.zeros(clip.take.frames), np.array([0, clip.last])
    turns[0] = headings[0] - clip.headings[0]
    turns[-1] = turns[0] + wrapped(headings[1] - clip.headings[-1] - turns[0])
    turns = _spread(clip, turns, known)
    bent, misses = _integrated(hips, turns), np.zeros(len(hips), complex)
    misses[known] = places - bent[known]
    return clip.moved(turns, raised(hips), raised(bent) + _spread(clip, raised(misses), known))


def _integrated(places: Places, turns: Floats) -> Places:
    return np.append(0, np.cumsum(np.diff(places) * np.exp(0.5j * (turns[1:] + turns[:-1]))))


def _spread(clip: Clip, values: Floats, known: Ints) -> Floats:
    """Interpolate corrections between the frames where they are known, as far as the feet move in between."""
    ankles = clip.take.world(clip.proxy.sides("foot"))[1]
    moved = sum(travelled(flat(ankles[:, side])) for side in range(2)) / clip.proxy.leg_length
    moved = blur(moved + 0.1 * np.arange(len(ankles)) / clip.take.fps, 0.12 * clip.take.fps)
    columns = [np.interp(moved, moved[known], column[known]) for column in values.reshape(len(values), -1).T]
    return blur(np.stack(columns, axis=1).reshape(values.shape), 0.08 * clip.take.fps)


def _level(clip: Clip) -> Clip:
    """Take out a clip's own stairs or slope, as the route has its own."""
    levels = clip.contacts.levels
    if not levels.any():
        return clip
    ground = blur(levels.mean(axis=1), 0.25 * clip.take.fps)[:, None] * UP
    lowered = clip.moved(0.0, ground, np.zeros(3))
    return replace(lowered, contacts=replace(clip.contacts, levels=np.zeros_like(levels)))


def _ramped(clip: Clip, leads: tuple[Lead, Lead], speed: float) -> Clip:
    """Let the steps grow out of standing, and shrink back into it, at the ends that have no real start or stop."""
    if min(lead.ramp for lead in leads) == 1:
        return clip
    seconds, sizes = np.arange(clip.take.frames) / clip.take.fps, np.ones(clip.take.frames)
    for lead, since in zip(leads, (seconds, seconds[::-1]), strict=True):
        done = np.minimum(since / ramp_seconds(speed, lead.ramp), 1)
        sizes = np.minimum(sizes, lead.ramp + (1 - lead.ramp) * (done + 1 - fade(done)) / 2)
    return standing.shrunk(clip, sizes)


def _leaning(clip: Clip, velocities: Places, angles: Floats) -> Clip:
    """Roll the body about its hips, to the left of its way for positive `angles`. The soles stay as high and level."""
    proxy, rotations, hips = clip.proxy, clip.take.rotations.copy(), clip.proxy.roles["hips"]
    feet, ankles = clip.take.world(proxy.sides("foot"))
    roll = from_rotvec(raised(-ahead(heading_of(velocities)) * angles))
    rotations[:, hips] = quaternions.multiply(roll, rotations[:, hips])
    translations = clip.take.translations.copy()
    translations[:, hips, 2] -= proxy.leg_length * (1 - np.cos(angles))
    take = clip.with_pose(rotations, translations).take
    moved = raised(flat(take.world(proxy.sides("foot"))[1]), ankles[..., 2])
    return replace(clip, take=limbs.solve_legs(proxy, take, feet, moved))
