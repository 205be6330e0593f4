"""Fitting a skeleton to a graph of strokes.

Each likely spine is tried, with the likeliest limbs from its ends. The result is the spine, neck, arms and legs that
together explain the ink best, with the most human proportions. Costs are as in `graph.py`.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ....arrays import Floats, Ints, ParallelArrays, dot, length, unit
from .drawing import HEAD
from .graph import NEVER, StrokeGraph
from .strokes import distances

_SPINES, _LIMBS, _PAIRS, _NECKS = 14, 14, 24, 3
"""How many of each are tried."""
_SPINE = 0.49
_REUSE = 1.0
"""A bone's cost for each metre of ink that another bone also follows."""
_TOO_LONG = 1.0
_UNEQUAL = 0.25
"""The cost of two arms, or two legs, for each metre of height between their starts."""


@dataclass(frozen=True)
class _LimbKind:
    upper: float
    lower: float
    bar: float
    """The longest way from the spine to the limb: half a shoulder bar or hip bar."""
    missing: float
    raised: float
    """The cost of pointing towards the head."""


_ARM, _LEG = _LimbKind(0.32, 0.26, 0.2, 0.1, 0.03), _LimbKind(0.46, 0.43, 0.15, 0.15, 0.5)


@dataclass(frozen=True, eq=False)
class _Options(ParallelArrays):
    """Alternative placements of one part of the skeleton, or of several parts together."""

    nodes: Ints
    """(options, joints); -1 for a joint that is not drawn."""
    costs: Floats
    owned: Floats
    """(options, pieces): how many bones follow each piece."""
    covered: Floats

    def beside(self, other: "_Options") -> "_Options":
        """Combine each option with the one at the same index in `other`."""
        nodes, covered = np.hstack([self.nodes, other.nodes]), np.maximum(self.covered, other.covered)
        return _Options(nodes, self.costs + other.costs, self.owned + other.owned, covered)

    def times(self, other: "_Options") -> "_Options":
        """Combine each option with every option in `other`."""
        ours, theirs = np.divmod(np.arange(len(self) * len(other)), len(other))
        return self[ours].beside(other[theirs])


@cache
def _pairs(count: int) -> tuple[Ints, ...]:
    """List the index pairs of `count` limbs. The last limb stands for a missing one, so it also pairs with itself."""
    return tuple(np.append(each, count - 1) for each in np.triu_indices(count, 1))


def _misfit(lengths: Floats, expected: float, *, short: float = 0.1) -> Floats:
    """Compute the cost of bone lengths. Too short costs less than too long, since a bone may be foreshortened."""
    ratios = np.log((lengths + 0.03) / (expected + 0.03))
    costs: Floats = np.where(ratios > 0, np.float32(_TOO_LONG), np.float32(short)) * ratios**2
    return costs


class _Fitting:
    def __init__(self, graph: StrokeGraph, head: Floats | None, radius: float) -> None:
        self.graph, self.head, self.radius = graph, head, radius
        self.apart = distances(graph.points, graph.points)
        self.directions = unit(graph.points - graph.points[:, None])
        self.tips, self.tip_costs = self._tips()

    def _tips(self) -> tuple[Ints, Floats]:
        """For each forearm or shin, choose the node at the tip of its hand or foot (or its own end), and the cost."""
        graph = self.graph
        whole = np.bincount(graph.strokes[:-1][np.diff(graph.strokes) == 0], graph.pieces, graph.strokes[-1] + 1)
        own = (graph.strokes[:, None] == graph.strokes) | (whole[graph.strokes] < 0.3)
        inks = graph.owned @ graph.pieces
        costs = np.where(own & graph.ends & (inks < 0.3), 0.05 + graph.costs + _misfit(inks, 0.14, short=0), NEVER)
        gains = (costs - inks)[:, None] + NEVER * graph.shared
        tips, wrists, bare = gains.argmin(axis=2).T, np.arange(len(gains)), np.where(graph.ends, 0, 0.15)
        better = bare > gains.min(axis=2).T
        return np.where(better, tips, wrists), np.where(better, costs[wrists, tips], bare).astype(np.float32)

    def _laid(self, nodes: Ints, costs: Floats, starts: Ints, ends: Ints) -> _Options:
        """`starts` and `ends` are (bones, options). A bone from a node to itself is none."""
        graph = self.graph
        return _Options(nodes, costs, graph.owned[starts, ends].sum(axis=0), graph.covered[starts, ends].max(axis=0))

    def totals(self, options: _Options) -> Floats:
        totals: Floats = (1 - options.covered + _REUSE * np.maximum(options.owned - 1, 0)) @ self.graph.pieces
        return totals + options.costs

    def _best(self, options: _Options, count: int, spine: _Options | None = None) -> _Options:
        return options[np.argsort(self.totals(spine.times(options) if spine else options))[:count]]

    def spines(self) -> _Options:
        """The neck's and the hips' nodes, the likeliest first."""
        graph, up = self.graph, self.directions
        costs = graph.costs + _misfit(self.apart, _SPINE, short=0.3) + 0.15 * (1 - up[..., 1])
        if self.head is not None:
            to_head = self.head - graph.points
            neck = np.maximum(length(to_head) - self.radius, 0)
            costs += 0.3 * neck + 4 * np.maximum(neck - 0.15, 0) ** 2 + 0.14 * (1 - dot(up, unit(to_head)))
        # Limbs branch at both ends of the spine, so there is more ink round them than along one line.
        firsts = np.flatnonzero(np.diff(graph.strokes) == 0)
        near = np.exp(-((self.apart / 0.13) ** 2))
        crowd = np.minimum((near[:, firsts] + near[:, firsts + 1]) @ graph.pieces / 2, 0.33)
        below = -np.einsum("hni,hki->hnk", up, graph.points - graph.points[:, None]).min(axis=2)
        estimates = costs - 0.9 * (crowd[:, None] + crowd) - 0.07 * graph.ends[:, None] - 0.03 * graph.ends
        estimates += 0.5 * np.maximum(below - 1.05, 0) + 0.2 * np.maximum(0.7 - below, 0)
        best = np.argsort(estimates, axis=None)[: _SPINES * (2 if self.head is None else 1)]
        hips, necks = np.unravel_index(best[costs.flat[best] < 1], costs.shape)
        return self._laid(np.column_stack([necks, hips]), costs[hips, necks], hips[None], necks[None])

    def _worth(self, laid: _Options) -> Floats:
        """Measure the ink (nodes, nodes) that each bone would explain beyond what the first option explains."""
        graph, covered = self.graph, laid.covered[0]
        fresh = np.maximum(graph.covered, covered).reshape(-1, len(covered)) @ graph.pieces - covered @ graph.pieces
        reused = graph.owned.reshape(-1, len(covered)) @ (graph.pieces * np.minimum(laid.owned[0], 1))
        worth: Floats = (fresh - _REUSE * reused).reshape(self.apart.shape)
        return worth

    def _necks(self, neck: int, hips: int, worth: Floats) -> _Options:
        """List the best options for the neck bone, and the option of having none."""
        graph = self.graph
        aim = self.directions[hips, neck] if self.head is None else self.head - graph.points[neck]
        reach = 0.3 if self.head is None else float(length(aim))
        costs = graph.costs[neck] + 0.25 * (1 - self.directions[neck] @ unit(aim)) + 0.08 * ~graph.ends
        costs += _misfit(self.apart[neck], reach, short=0)
        tops = np.argsort(costs - worth[neck])[: _NECKS - 1]
        starts, ends = np.full((1, len(tops) + 1), neck), np.append(tops, neck)[None]
        return self._laid(np.append(tops, -1)[:, None], np.append(costs[tops], 0), starts, ends)

    def _limbs(self, kind: _LimbKind, root: int, up: Floats, scale: float, worth: Floats) -> _Options:
        """List the best options for one limb that starts near the node `root`."""
        graph, nodes = self.graph, np.arange(len(worth))
        starts, near = (np.flatnonzero(self.apart[root] < reach) for reach in (0.12 + kind.bar, 0.1))
        away = self.apart[root, starts]
        gaps = 0.4 * away + 3 * away**2
        ways = graph.costs[near][:, starts] + 0.4 * self.apart[root, near, None]
        chosen = (ways - worth[near][:, starts]).argmin(axis=0)
        origins = near[chosen]
        bars = ways[chosen, np.arange(len(starts))] + _misfit(away, kind.bar * scale, short=0)
        bars += np.where(graph.ends[starts], 0.03, 0.07)
        barred = (bars - worth[origins, starts])[:, None] + 2 * graph.shared[starts, origins]
        uppers = graph.costs[starts] + _misfit(self.apart[starts], kind.upper * scale)
        uppers += kind.raised * np.maximum(1.6 * self.directions[starts] @ up - 0.6, 0) ** 2
        lowers = graph.costs + _misfit(self.apart, kind.lower * scale) + self.tip_costs
        lowers += 0.3 * kind.raised * np.maximum(self.directions[..., 1], 0) ** 2

        inner = np.minimum(gaps[:, None], barred) + uppers - worth[starts]
        totals = inner[..., None] + 2 * graph.shared[:, starts].transpose(1, 0, 2)
        estimates = totals.min(axis=0) + lowers - worth - worth[nodes, self.tips]
        # Each end's best middles and each middle's best end, so that one limb's variants do not crowd out the rest.
        ranks = np.minimum(estimates - estimates.min(axis=0), estimates - estimates.min(axis=1)[:, None] + 0.05)
        best = np.argpartition(estimates + 5 * ranks, min(_LIMBS, estimates.size - 1), axis=None)[:_LIMBS]
        middles, ends = np.divmod(best, len(nodes))
        places = totals[:, middles, ends].argmin(axis=0)
        has_bar = barred[places, middles] < gaps[places]
        costs = np.where(has_bar, bars[places], gaps[places]) + uppers[places, middles] + lowers[middles, ends]
        roots = np.where(has_bar, origins[places], starts[places])
        chains = np.stack([roots, starts[places], middles, ends, self.tips[middles, ends]])
        return self._laid(chains[1:4].T, costs, chains[:-1], chains[1:])

    def figure(self, spine: _Options) -> _Options:
        """Fit the best figure on this spine. Its nodes are in the order of `JOINTS`."""
        (neck, hips), worth = spine.nodes[0], self._worth(spine)
        up, scale = self.directions[hips, neck], float(np.sqrt(self.apart[hips, neck] / _SPINE))
        figures = self._necks(neck, hips, worth).times(spine)
        nowhere = np.zeros((1, 1), int)
        for kind, root in ((_LEG, hips), (_ARM, neck)):
            # Half are laid as if the best other limbs had taken their ink.
            firsts = self._limbs(kind, root, up, scale, worth if kind is _LEG else self._worth(figures))
            seconds = self._limbs(kind, root, up, scale, self._worth(self._best(firsts.times(figures[:1]), 1)))
            missing = self._laid(np.full((1, 3), -1), np.array([kind.missing]), nowhere, nowhere)
            limbs = _Options.concatenate([firsts, seconds, missing])
            ones, others = _pairs(len(limbs))
            pairs = limbs[ones].beside(limbs[others])
            levels = self.graph.points[limbs.nodes[:, 0]] @ up
            pairs.costs[:] += _UNEQUAL * np.abs(levels[ones] - levels[others]) * (pairs.nodes[:, -1] >= 0)
            pairs.costs[-1] += kind.missing
            figures = self._best(figures.times(self._best(pairs, 2 * _PAIRS, spine)), _PAIRS)
        return replace(figures[:1], nodes=figures.nodes[:1, np.r_[:3, 9:15, 3:9]])


def fitted(graph: StrokeGraph, head: Floats | None, radius: float) -> tuple[Floats, float] | None:
    """Fit a skeleton. Return its joints (`JOINTS`, 2) and the share of the ink that it explains, or None."""
    fitting = _Fitting(graph, head, radius)
    spines = fitting.spines()
    figures = [fitting.figure(spines[number : number + 1]) for number in range(len(spines))]
    if not figures:
        return None
    best = min(figures, key=lambda figure: fitting.totals(figure)[0])
    joints = np.where(best.nodes[0, :, None] < 0, np.nan, graph.points[best.nodes[0]]).astype(np.float64)
    if head is not None:
        joints[HEAD] = head
    return joints, float(np.minimum(2 * best.covered[0], 1) @ graph.pieces / graph.pieces.sum())
