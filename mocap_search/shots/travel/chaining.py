"""Choose the steps that follow a route best: a motion graph (Kovar et al. 2002), searched by dynamic programming.

The chain is bent onto the route afterwards, so a state is only a step and the distance along the route at its end.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, ParallelArrays
from ...body.body import RATE
from ...motion.rotations import wrapped
from ..plane import flat
from ..tracks import MOVING, State, Track, at_rest, cut_costs
from .gaits import Gait
from .routes import Route

_CUT, _OTHER_TAKE = 0.3, 0.35  # the cost of any cut, and what a change of take adds
_BEND = 2.5  # for each square radian by which a step is bent
_MISS = 8.0  # for each square length by which a step is moved
_STRETCH = 150.0  # for the square of the share by which all steps are made longer or shorter
_RAMP = 3.5  # of a start or stop that is made up
_TURN = 2.0  # of a turn on the spot
_GIVE = np.radians(50)  # the turn that a made-up start or stop can take
_LONGEST_END = 3 * RATE
_BINS, _LINKS = 6, 24  # to a step; and the steps that may come before each


@dataclass(frozen=True)
class End:
    """Say how a walk begins or ends."""

    state: State | None
    """None if the walk goes on."""
    heading: float | None = None
    """Of the hips; None leaves it open."""
    speed: float = np.inf
    """If it goes on: the most that it may have."""

    @property
    def is_still(self) -> bool:
        return self.state is not None and not self.state.is_moving

    @property
    def pace(self) -> float:
        return abs(self.state.velocity) if self.state else self.speed


@dataclass(frozen=True)
class Lead:
    """Say how a chain's steady steps are led into, or out of."""

    frames: float = 0.0
    """Of a real start or stop."""
    ramp: float = 1.0
    """Below 1, the steps shrink to this share of their size, as the library has no such start or stop."""
    give: float = np.pi
    """The most that it is bent to meet the end's heading. A turn on the spot does the rest."""


@dataclass(frozen=True)
class Chain:
    """Hold the ranges of a walk, each a track and its first and last frame."""

    ranges: list[tuple[Track, float, float]]
    leads: tuple[Lead, Lead]


@dataclass(frozen=True, eq=False)
class _Leads(ParallelArrays):
    steps: Ints
    frames: Floats
    """Where it begins or ends in the step's track."""
    lengths: Floats
    costs: Floats
    ramps: Floats
    turns_first: Bools


def ramp_seconds(speed: float, share: float) -> float:
    """Give the time in which a gait of this speed is reached from a share of it."""
    return min(max(0.9, 0.5 * speed), 2.0) * (1 - share) + 0.3 * share


def chain(gait: Gait, route: Route, start: End, end: End, *, is_loose: bool = False) -> Chain:
    """Find the cheapest chain along a route. If it `is_loose`, the route's length is only a suggestion."""
    steps, style = gait.steps, gait.style
    stride = float(style.steps.lengths.mean())
    size, smooth = stride / _BINS, route.rounded(0.25 * stride)
    opening, closing = _leads(gait, route, start, 0), _leads(gait, route, end, 1)
    margin = int(np.ceil(style.speed * ramp_seconds(style.speed, 0) / 2 / size)) + 2 * _BINS
    along = (np.arange(int(route.length / size) + 2 * margin + 1) - margin) * size
    spans, numbers = np.maximum(np.round(steps.lengths / size).astype(int), 1), np.arange(len(steps))

    links = (
        _CUT + _OTHER_TAKE * (steps.tracks[:, None] != steps.tracks) + cut_costs(steps.poses[:, 0], steps.poses[:, -1])
    )
    links[(steps.tracks[:, None] == steps.tracks) & (steps.frames[:, :1] == steps.frames[:, 1])] = 0
    links[steps.sides[:, None] == steps.sides] = np.inf
    # The style's own steps can always be come back to.
    is_own = gait.costs <= np.sort(gait.costs)[len(style.steps) - 1]
    befores = np.argsort(np.where(is_own, np.minimum(links, _CUT + 1e-3 * links), links), axis=1)[:, :_LINKS]
    links = np.take_along_axis(links, befores, axis=1)

    begun, first = np.full((len(along), len(steps)), np.inf, np.float32), {}
    bins = np.clip(np.round(opening.lengths / size).astype(int) + margin, 0, len(along) - 1)
    np.minimum.at(begun, (bins, opening.steps), opening.costs.astype(np.float32))
    for lead in np.flatnonzero(begun[bins, opening.steps] == opening.costs.astype(np.float32)).tolist():
        first[bins[lead], opening.steps[lead]] = lead
    done = np.full((len(along) + spans.max(), len(steps)), np.inf, np.float32)
    came = np.zeros(begun.shape, np.int16)
    own, headings = gait.costs * steps.lengths / stride, smooth.heading(np.arange(len(done)) * size + along[0])
    for at in range(len(along)):
        ways = done[at, befores] + links
        best = ways.argmin(axis=1)
        costs = ways[numbers, best]
        came[at] = np.where(begun[at] <= costs, -1, befores[numbers, best])
        bends = headings[at + spans] - headings[at] - steps.turns
        done[at + spans, numbers] = np.minimum(begun[at], costs) + own + _BEND * bends**2

    wanted = (route.length - closing.lengths) / size + margin
    bins = np.clip(np.round(wanted).astype(int)[:, None] + np.arange(-2 * _BINS, 2 * _BINS + 1), 0, len(done) - 1)
    stretch = (bins - wanted[:, None]) * size / (route.length + 0.3)
    stretch *= np.where(stretch < 0, 1.4, 1)  # Longer steps lower the hips.
    totals = done[bins, closing.steps[:, None]] + closing.costs[:, None] + (2 if is_loose else _STRETCH) * stretch**2
    last, column = np.unravel_index(np.argmin(totals), totals.shape)
    at, step, taken = int(bins[last, column]), int(closing.steps[last]), []
    while step >= 0:
        taken.append(step)
        at -= int(spans[step])
        step = int(came[at, step])
    return _chain_of(gait, taken[::-1], opening[np.array([first[at, taken[-1]]])], closing[np.array([last])])


def _chain_of(gait: Gait, taken: list[int], opening: _Leads, closing: _Leads) -> Chain:
    ranges: list[tuple[Track, float, float]] = []
    for step in taken:
        track, (first, last) = gait.tracks[gait.steps.tracks[step]], gait.steps.frames[step].tolist()
        if ranges and ranges[-1][0] is track and ranges[-1][2] == first:
            first = ranges.pop()[1]
        ranges.append((track, first, last))
    frames = ranges[0][1] - float(opening.frames[0]), float(closing.frames[0]) - ranges[-1][2]
    ranges[0] = ranges[0][0], float(opening.frames[0]), ranges[0][2]
    ranges[-1] = *ranges[-1][:2], float(closing.frames[0])
    one, other = (
        Lead(count, float(lead.ramps[0]), (_GIVE / 2 if lead.ramps[0] < 1 else 0.2) if lead.turns_first[0] else np.pi)
        for count, lead in zip(frames, (opening, closing), strict=True)
    )
    return Chain(ranges, (one, other))


def _leads(gait: Gait, route: Route, end: End, which: int) -> _Leads:
    """All ways from an end of the route (0 or 1) to a step: along the step's own track, or made up."""
    steps, style, count = gait.steps, gait.style, len(gait.steps)
    nodes, state = steps.frames[:, which], end.state
    share = end.pace / style.speed
    ramps = np.full(count, (share if end.pace > MOVING else 0) if share < 0.7 else 1.0)
    lengths = -style.speed * ramp_seconds(style.speed, ramps[0]) * (1 - ramps) / 2
    bends = np.zeros(count)
    if end.heading is not None:
        bends = wrapped(end.heading - route.heading(which * route.length) - steps.crabs)
    costs = _RAMP * (1 - ramps) + 1.5 * gait.costs + np.minimum(_BEND * bends**2, _TURN + _BEND * _GIVE**2)
    if state and state.is_moving:
        costs += state.costs(steps.poses[:, -which]) * ramps**3
    turns_first = (np.abs(bends) > 1.2 * _GIVE) & (ramps == 0)
    made_up = _Leads(np.arange(count), nodes, lengths, costs, ramps, turns_first)
    if state is None:
        return made_up

    sizes = np.array([track.frames for track in gait.tracks])
    offsets = np.append(0, np.cumsum(sizes))[steps.tracks][:, None]
    places, headings, courses, poses, stands, odd = (
        np.concatenate(column)
        for column in zip(
            *((t.places, t.headings, t.courses, t.poses, t.planted.all(axis=1), style.oddness(t)) for t in gait.tracks),
            strict=True,
        )
    )
    near = np.round(nodes).astype(int)[:, None]
    far = np.clip(near + (2 * which - 1) * np.arange(1, _LONGEST_END), 0, sizes[steps.tracks, None] - 1)
    seconds, i, j = np.abs(far - near) / RATE, offsets + near, offsets + far
    lengths = np.abs(places[j] - places[i])
    distance = route.length - lengths if which else lengths
    turn = route.heading(distance) - courses[i]
    bends = np.zeros(far.shape) if end.heading is None else wrapped(end.heading - headings[j] - turn)
    wanted, own = flat(route.points[-which]) - route.at(distance), (places[j] - places[i]) * np.exp(1j * turn)
    # Halfway, the route may be somewhere else than the take.
    halfway = route.at((distance + which * route.length) / 2) - route.at(distance) - wanted / 2
    swing = (places[(i + j) // 2] - places[i]) * np.exp(1j * turn) - own / 2
    wide = 2 * _MISS * ((halfway - swing) * np.exp(-1j * np.angle(wanted))).imag ** 2
    footfalls = 1 + np.minimum(seconds, 2 * lengths) / 0.5
    bent = (_BEND * 2 * bends**2 + _MISS * np.abs(wanted - own * np.exp(0.5j * bends)) ** 2) / footfalls
    turned = _TURN + _MISS * np.abs(wanted - own) ** 2 / footfalls + 99 * state.is_moving
    gaps = state.costs(poses)[j]
    # At rest, and before a turn on the spot, both feet are down.
    turned += 1.5 * ~stands[j] + np.maximum(at_rest(state.pose).costs(poses)[j] - gaps, 0)
    gaps += 1.5 * ~stands[j] * (state.track is None and not state.is_moving)
    is_guest = np.array([track is state.track for track in gait.tracks])[steps.tracks, None]
    costs = np.minimum(bent, turned) + wide + gaps + _CUT * (gaps > 0.02) + 0.35 * seconds
    costs += np.abs(odd[j] - odd[i]) * np.where(is_guest, 0.25, 1)
    costs += 6 * gait.strangeness[steps.tracks, None] ** 2 * (0.5 + seconds) * ~is_guest + 50 * (lengths > route.length)
    rows = np.repeat(np.arange(count), 4), np.argpartition(costs, 4, axis=1)[:, :4].ravel()
    ones = np.ones(len(rows[0]))
    real = _Leads(rows[0], far[rows].astype(float), lengths[rows], costs[rows], ones, (turned < bent)[rows])
    return _Leads.concatenate([real, made_up])
