"""Choose every action's take and cuts together, by the Viterbi algorithm over the whole shot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, length
from ..tracks import MOVING, POSTURE, State, at_ease, cut_costs, is_low, speeds_of
from .options import Option

_BRIDGE = 1.5  # the cost of a range that is put between two actions
_RISE = 3.0  # and of having to get up or down for it


@dataclass(frozen=True, eq=False)
class Slot:
    """Hold the options of one action."""

    options: list[Option]
    match: int
    """Which of them to take, counted from the best for the whole shot."""
    is_walked_to: bool
    is_held: bool


@dataclass(frozen=True, eq=False)
class Choice:
    """Hold an option, and the frames at which it is entered and left."""

    option: Option
    first: int
    last: int

    @property
    def entry(self) -> State:
        return self.option.track.state(self.first)


def choose(slots: Sequence[Slot], start: State | None) -> list[Choice]:
    """Choose for each slot. `start` is how the character moves before the shot, if it does."""
    if not slots:
        return []
    graph = _Graph(slots, start)
    for number, slot in enumerate(slots):
        if slot.match:
            totals = graph.totals()[number]
            ranks = np.argsort([totals[graph.owners[number][0] == each].min() for each in range(len(slot.options))])
            graph.inside[number][graph.owners[number][0] != ranks[slot.match % len(ranks)]] = np.inf
    behind, found = graph.behind(), []
    costs = graph.opening
    for number, slot in enumerate(slots):
        ways = costs[:, None] + graph.inside[number] + behind[number]
        entry, leaving = np.unravel_index(np.argmin(ways), ways.shape)
        (owners, _), (entries, exits) = graph.owners[number], graph.frames[number]
        found.append(Choice(slot.options[owners[entry]], int(entries[entry]), int(exits[leaving])))
        costs = graph.links[number][leaving] if number + 1 < len(slots) else costs
    return found


class _Graph:
    """The costs from each slot's entries to its exits, and from those to the next slot's entries."""

    def __init__(self, slots: Sequence[Slot], start: State | None) -> None:
        self.owners, self.frames, self.inside, poses = [], [], [], []
        for slot in slots:
            ends = [(option.entries, option.exits) for option in slot.options]
            frames = [np.concatenate(each) for each in zip(*ends, strict=True)]
            owners = [np.repeat(np.arange(len(ends)), list(map(len, each))) for each in zip(*ends, strict=True)]
            early, late = (np.concatenate(each) for each in zip(*(o.trimming for o in slot.options), strict=True))
            rows = [
                np.concatenate([o.track.poses[pair[end]] for o, pair in zip(slot.options, ends, strict=True)])
                for end in range(2)
            ]
            late = late + 4 * speeds_of(rows[1]) * slot.is_held
            own = (np.array([option.cost for option in slot.options])[owners[0]] + early)[:, None] + late
            is_range = (owners[0][:, None] == owners[1]) & (frames[0][:, None] < frames[1])
            self.inside.append(np.where(is_range, own, np.inf))
            self.owners.append(owners)
            self.frames.append(frames)
            poses.append(rows)
        self.links = [_links(a[1], b[0], slot) for a, b, slot in zip(poses, poses[1:], slots[1:], strict=False)]
        free = _to_rest(poses[0][0], _RISE) if slots[0].is_walked_to else 0.3 * _to_rest(poses[0][0], 0)
        self.opening = _links(start.pose[None], poses[0][0], slots[0])[0] if start else free
        self.closing = 0.5 * _to_rest(poses[-1][1], 0)

    def behind(self) -> list[Floats]:
        """For each slot's exits, the least cost of the rest of the shot."""
        costs = [self.closing]
        for links, inside in zip(self.links[::-1], self.inside[:0:-1], strict=True):
            costs.insert(0, (links + (inside + costs[0]).min(axis=1)).min(axis=1))
        return costs

    def totals(self) -> list[Floats]:
        """For each slot's entries, the least cost of a whole shot through it."""
        found, costs = [], self.opening
        for number, (inside, behind) in enumerate(zip(self.inside, self.behind(), strict=True)):
            found.append(costs + (inside + behind).min(axis=1))
            if number < len(self.links):
                costs = ((costs[:, None] + inside).min(axis=0)[:, None] + self.links[number]).min(axis=0)
        return found


def _links(exits: Floats, entries: Floats, slot: Slot) -> Floats:
    apart: Floats = _to_rest(exits, _RISE)[:, None] + _to_rest(entries, _RISE)
    return apart if slot.is_walked_to else np.minimum(cut_costs(exits, entries), apart + _BRIDGE)


def _to_rest(poses: Floats, rise: float) -> Floats:
    """About what it costs to get between each pose and standing or walking."""
    gaps = poses - at_ease().pose
    # Legs that stride, and the speed that they give, are nothing that a walk would mind.
    stride = np.clip(speeds_of(poses) / MOVING - 0.5, 0, 1)
    upper, whole = length(gaps[:, POSTURE]) ** 2, length(gaps) ** 2
    costs: Floats = 5 * (whole + (upper + 0.12 - whole) * stride * (whole > upper + 0.12))
    return np.where(is_low(poses), rise + 0.1 * np.minimum(costs, 10), np.minimum(costs, 2 + 0.3 * costs))
