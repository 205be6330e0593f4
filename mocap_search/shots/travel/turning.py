"""Turn on the spot, or move a short way, from standing to standing."""

import numpy as np

from ...body.body import RATE
from ...motion.rotations import LEVEL, wrapped
from ...retarget import Clip
from ...retarget.easing import fade
from ..plane import raised
from ..takes import Takes
from ..tracks import State, Track
from .bending import Piece, between
from .gaits import Style

_LONGEST, _EVERY = 3 * RATE, 3  # frames
_MADE_UP = 3.2  # the cost from which stepping round in a held pose is better than any take
_STAIR = 0.05  # a Body's length: a take whose ground changes by this much steps on or off something
_BRISK = np.radians(220)  # a second: a faster turn is a spin
_TURN_RATE, _SPEED = np.radians(115), 0.45  # of those steps, a second


def step_to(
    takes: Takes,
    style: Style | None,
    stance: Clip,
    states: tuple[State, State],
    places: tuple[complex, complex],
    headings: tuple[float, float],
    level: float,
) -> Piece:
    """Go from one place and heading to another with a take that does about that, or else in the one frame `stance`."""
    move = (places[1] - places[0]) * np.exp(-1j * headings[0]) / takes.scale
    turn = float(wrapped(headings[1] - headings[0]))
    found: list[tuple[float, Track, int, int]] = []
    if style:
        hits = [*takes.search("turn in place", 8), *takes.search("stand then turn", 6)]
        hits += takes.search("step sideways", 6) + takes.search("step backward", 6) if abs(move) > 0.25 else []
        tracks = [*takes.tracks(hits, most=8.0), *(state.track for state in states if state.track)]
        both = dict.fromkeys([*tracks, *map(takes.mirrored, tracks)])
        found = [_best_range(track, style, states, move, turn) for track in both if track.frames > RATE // 2]
    if found and (best := min(found, key=lambda each: each[0]))[0] < _MADE_UP:
        _, track, first, last = best
        clip = between(takes.clip(track, first, last), places, headings)
        if np.ptp(clip.contacts.levels) < _STAIR * takes.scale:
            return Piece(clip, np.full(clip.take.frames, level), ((0, track.range(first, last)),))
    # Planting the feet adds the steps.
    seconds = 0.45 + np.hypot(turn / _TURN_RATE, abs(move) / _SPEED)
    done = np.linspace(0, 1, max(round(seconds * takes.stage.fps), 2) + 1)
    done = (done + 2 * (1 - fade(done))) / 3
    clip = stance.frames(np.zeros(len(done), int))
    way = raised(places[0] + (places[1] - places[0]) * done)
    clip = clip.moved(headings[0] - stance.headings[0] + turn * done, clip.hips * LEVEL, way)
    return Piece(clip, np.full(len(done), level))


def _best_range(
    track: Track, style: Style, states: tuple[State, State], move: complex, turn: float
) -> tuple[float, Track, int, int]:
    firsts = np.arange(0, track.frames, _EVERY)[:, None]
    lasts = np.minimum(firsts + np.arange(RATE // 2, _LONGEST, _EVERY), track.frames - 1)
    entering, leaving = (state.costs(track.poses) + 2 * ~track.planted.all(axis=1) for state in states)
    moves = (track.places[lasts] - track.places[firsts]) * np.exp(-1j * track.headings[firsts])
    turns = track.headings[lasts] - track.headings[firsts]
    bends = np.where(np.abs(turns) < 4.2, wrapped(turns - turn), np.inf)
    is_spin = (np.abs(np.gradient(track.headings)) * RATE > _BRISK) | ~track.planted.any(axis=1)
    odd = style.oddness(track) + np.cumsum(0.4 * is_spin + 0.5 * np.abs(track.velocities) / RATE)
    costs = 0.6 * (entering[firsts] + leaving[lasts]) + 2.5 * bends**2 + 10 * np.abs(moves - move) ** 2
    costs += 9 * (np.abs(bends) > max(0.5 * abs(turn), 0.25)) + 9 * (np.abs(moves - move) > max(0.6 * abs(move), 0.2))
    costs += odd[lasts] - odd[firsts] + 0.3 * (lasts - firsts) / RATE + 99 * (lasts - firsts < RATE // 2)
    row, column = np.unravel_index(np.argmin(costs), costs.shape)
    return float(costs[row, column]), track, int(firsts[row, 0]), int(lasts[row, column])
