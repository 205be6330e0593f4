"""Put a chain of steps on the rig, and bend it onto its route. The feet are planted again afterwards."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...body.body import RATE
from ...motion import quaternions
from ...motion.rotations import UP, from_rotvec, wrapped
from ...queries import Hit
from ...retarget import Clip, limbs
from ...retarget.easing import blur, fade, soft_threshold
from ..finishing.seams import stitched
from ..plane import Places, ahead, flat, heading_of, placed, raised, travelled
from ..takes import Takes, resampled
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
    clip, fps, scale = _ramped(stitched(clips), chain.leads, speed), takes.stage.fps, takes.scale

    hips = flat(clip.hips) / scale
    smooth = flat(blur(clip.hips, STRIDE_BLUR * fps)) / scale
    first, last = (
        round(max(lead.frames / RATE, _SETTLING, 0.7 * ramp_seconds(speed, lead.ramp) * (lead.ramp < 1)) * fps)
        for lead in chain.leads
    )
    first, last = (first, clip.last - last) if first + last < clip.last else (clip.last * first // (first + last),) * 2
    steady, along = slice(first, last + 1), travelled(smooth)
    own = along[steady] - along[first] + abs(smooth[first] - hips[0])
    total = own[-1] + abs(hips[-1] - smooth[last])
    route = Route.through(raised(route.at(np.linspace(0, total, 9)), route.points[0, 2])) if is_loose else route
    stretch = route.length / max(total, 1e-6)
    distances = stretch * np.interp(along, [0, *along[steady], along[-1] + 1e-9], [0, *own, total])

    line = route.rounded(0.13)
    on_line = line.at(distances * line.length / route.length)
    courses = np.unwrap(heading_of(np.gradient(flat(blur(raised(on_line), STRIDE_BLUR * fps)))[steady]))
    turns = np.zeros(len(hips))
    turns[steady] = courses - np.unwrap(heading_of(np.gradient(smooth)[steady]))
    for frame, inner, end, lead in zip((0, -1), (first, last), ends, chain.leads, strict=True):
        heading = clip.headings[frame] + turns[inner]
        wanted = end.heading
        if wanted is None:  # It goes on as it does relative to its own way.
            ways = route.heading(np.array([distances[frame], distances[inner]]))
            wanted = clip.headings[inner] + turns[inner] + ways[0] - ways[1]
        turns[frame] = turns[inner] + np.clip(wrapped(wanted - heading), -lead.give, lead.give)
    known = np.unique([0, *range(first, last + 1), clip.last])
    turns = _spread(clip, turns, known)
    sway = (hips - smooth) * np.exp(1j * turns)
    goals = on_line + sway * np.minimum(1, _SWAY / np.maximum(np.abs(sway), 1e-9))
    goals[[0, -1]] = route.places[[0, -1]]
    bent = _integrated(hips * stretch, turns)
    bent += flat(_spread(clip, raised(goals - bent), known))
    left = 1j * ahead(line.heading(distances * line.length / route.length))
    for _ in range(2):  # A real start or stop may swing wide of the route.
        bent += flat(blur(raised(left * soft_threshold(((on_line - bent) / left).real, _STRAY)), 0.2 * fps))
    clip = clip.moved(turns, raised(flat(clip.hips)), raised(bent * scale))

    # A turn that the takes don't have is leant into, and a sharp one is taken more slowly.
    velocities = np.gradient(flat(blur(raised(bent), 0.15 * fps))) * fps
    sideways = blur(np.gradient(turns) * fps * np.abs(velocities), 0.15 * fps)
    sideways *= 1 - fade(np.minimum(np.arange(len(bent)), np.arange(len(bent))[::-1]) / (0.4 * fps))
    delays = blur(np.clip(np.sqrt(np.abs(sideways) / _GRIP), 1, 1.3), 0.2 * fps)
    clip = _leaning(clip, velocities, np.clip(np.arctan(0.7 * sideways / delays**2 / _GRAVITY), -_LEAN, _LEAN))
    ranges = tuple((int(at), track.range(*frames)) for at, (track, *frames) in zip(starts, chain.ranges, strict=True))
    piece = Piece(clip, route.height(distances) * scale, ranges)
    times = np.cumsum(delays) - delays[0]
    return piece if times[-1] < clip.last + 1 else retimed(piece, round(times[-1]), times)


def retimed(piece: Piece, frames: int, times: Floats | None = None) -> Piece:
    """Make a piece last this many `frames` after its first. `times` say when each of its frames comes, in any unit."""
    old = np.arange(piece.clip.take.frames)
    times = old.astype(float) if times is None else times
    new = np.interp(np.linspace(0, times[-1], max(frames, 1) + 1), times, old)
    ranges = tuple((int(np.searchsorted(new, frame)), hit) for frame, hit in piece.ranges)
    return Piece(resampled(piece.clip, new), np.interp(new, old, piece.floor), ranges)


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


def _spread(clip: Clip, values: Floats, known: np.ndarray) -> Floats:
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
