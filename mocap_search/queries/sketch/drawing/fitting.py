"""Fitting a skeleton to a graph of strokes.

All likely spines are tried at once, each with the likeliest limbs from its ends. The result is the spine, neck, arms
and legs that together explain the ink best, with the most human proportions. Costs are as in `graph.py`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ....arrays import Bools, Floats, Ints, ParallelArrays, dot, length, matmul, unit
from .drawing import HEAD
from .graph import NEVER, StrokeGraph
from .strokes import distances

_SPINES, _MIDDLES, _LIMBS, _PAIRS, _NECKS = 8, 16, 16, 20, 3
"""How many of each are tried. A middle is an elbow or a knee. Without a head, half as many spines again are tried."""
_SPINE = 0.49
_UNLIKELY = 0.045
"""The share of a spine's `_oddness` that counts in the figure's cost."""
_REUSE = 0.7
"""A bone's cost for each metre of ink that another bone also follows."""
_TOO_LONG = 1.0
_UNEQUAL = 0.6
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


_ARM, _LEG = _LimbKind(0.34, 0.29, 0.2, 0.1, 0.03), _LimbKind(0.46, 0.43, 0.15, 0.15, 0.5)


@dataclass(frozen=True, eq=False)
class _Options(ParallelArrays):
    """For each spine, alternative placements of one part of the skeleton, or of several parts together."""

    nodes: Ints
    """(spines, options, joints); -1 for a joint that is not drawn."""
    costs: Floats
    owned: Floats
    """(spines, options, pieces): how many bones follow each piece."""
    covered: Floats

    def chosen(self, places: Ints) -> "_Options":
        """Choose each spine's own options, (spines, n)."""
        spines = np.arange(len(self))[:, None]
        return _Options(*(each[spines, places] for each in vars(self).values()))

    def beside(self, other: "_Options") -> "_Options":
        """Combine each option with the one at the same index in `other`, or with its only one."""
        theirs = np.broadcast_to(other.nodes, (*self.costs.shape, other.nodes.shape[2]))
        nodes, covered = np.concatenate([self.nodes, theirs], axis=2), np.maximum(self.covered, other.covered)
        return _Options(nodes, self.costs + other.costs, self.owned + other.owned, covered)


@cache
def _pairs(count: int) -> tuple[Ints, ...]:
    """List the index pairs of `count` limbs. The last limb stands for a missing one, so it also pairs with itself."""
    return tuple(np.append(each, count - 1) for each in np.triu_indices(count, 1))


def _misfit(lengths: Floats, expected: Floats | float, *, short: float = 0.07) -> Floats:
    """Compute the cost of bone lengths. Too short costs less than too long, since a bone may be foreshortened."""
    ratios = np.log(lengths + 0.03) - np.log(np.add(expected, 0.03, dtype=np.float32))
    costs: Floats = short * ratios**2 + (_TOO_LONG - short) * np.maximum(ratios, 0) ** 2
    return costs


def _least(costs: Floats, count: int) -> Ints:
    """Find the places of the `count` least costs in each row, the least first."""
    if count == 1:
        return np.expand_dims(costs.argmin(axis=1), 1)
    rows, places = np.arange(len(costs))[:, None], costs.argpartition(min(count, costs.shape[1]) - 1)[:, :count]
    least: Ints = places[rows, costs[rows, places].argsort()]
    return least


def _listed(chosen: Bools) -> tuple[Ints, Floats]:
    """List the chosen nodes of each spine, padded with others, and a cost that rules those out."""
    nodes = np.argsort(~chosen, axis=1, kind="stable")[:, : chosen.sum(axis=1).max()]
    return nodes, ~chosen[np.arange(len(nodes))[:, None], nodes] * np.float32(10 * NEVER)


class _Fitting:
    def __init__(self, graph: StrokeGraph, head: Floats | None, radius: float) -> None:
        self.graph, self.head, self.radius = graph, head, radius
        self.apart = distances(graph.points, graph.points)
        self.directions = unit(graph.points - graph.points[:, None])
        self.inks = matmul(graph.owned, graph.pieces)
        self.tips, self.tip_costs = self._tips()
        self.pieces_by_bone = np.dstack([graph.covered, graph.owned]).reshape(self.apart.size, -1).T.copy()

    def _tips(self) -> tuple[Ints, Floats]:
        """For each forearm or shin, choose the node at the tip of its hand or foot (or its own end), and the cost."""
        graph, inks = self.graph, self.inks
        whole = np.bincount(graph.strokes[:-1][np.diff(graph.strokes) == 0], graph.pieces, graph.strokes[-1] + 1)
        own = (graph.strokes[:, None] == graph.strokes) | (whole[graph.strokes] < 0.3)
        costs = np.where(own & graph.ends & (inks < 0.3), 0.05 + graph.costs + _misfit(inks, 0.14, short=0), NEVER)
        gains = (costs - inks)[:, None] + NEVER * graph.shared
        tips, wrists, bare = gains.argmin(axis=2).T, np.arange(len(gains)), np.where(graph.ends, 0, 0.25)
        better = bare > gains.min(axis=2).T
        return np.where(better, tips, wrists), np.where(better, costs[wrists, tips], bare).astype(np.float32)

    def _laid(self, nodes: Ints, costs: Floats, starts: Ints, ends: Ints) -> _Options:
        """`starts` and `ends` are (bones, spines, options). A bone from a node to itself is none."""
        graph = self.graph
        return _Options(nodes, costs, graph.owned[starts, ends].sum(axis=0), graph.covered[starts, ends].max(axis=0))

    def totals(self, ours: _Options, theirs: _Options) -> Floats:
        """Compute the cost (spines, ours, theirs) of each two options together, with the ink left over or shared.

        Covers of a and b together cover a + b - a * b of a piece, so what two options share is a matrix product.
        """
        pieces = self.graph.pieces
        mine = np.concatenate([ours.covered * pieces, np.minimum(ours.owned, 1) * (_REUSE * pieces)], axis=2)
        shared = matmul(mine, np.concatenate([theirs.covered, np.minimum(theirs.owned, 1)], axis=2).swapaxes(1, 2))
        own, other = (
            each.costs + matmul(_REUSE * np.maximum(each.owned - 1, 0) - each.covered, pieces)
            for each in (ours, theirs)
        )
        together: Floats = shared + (pieces.sum() + own)[..., None] + other[:, None]
        return together

    def _best(self, ours: _Options, theirs: _Options, count: int) -> tuple[_Options, Floats]:
        """Combine the `count` best twos of options, the best first. Also returns each spine's least total."""
        totals = self.totals(ours, theirs).reshape(len(ours), -1)
        ones, others = np.divmod(_least(totals, count), theirs.costs.shape[1])
        return ours.chosen(ones).beside(theirs.chosen(others)), totals.min(axis=1)

    def _oddness(self) -> Floats:
        """Estimate how unlikely (hips, necks) each bone is to be the spine. The weights are a logistic regression's."""
        graph, apart, up = self.graph, self.apart, self.directions
        # Limbs branch at both ends of the spine: a stroke ends near there, another passes, and there is much ink.
        to_end = np.minimum(apart[graph.ends].min(axis=0), 0.2)
        to_other = np.where(graph.strokes[:, None] == graph.strokes, 0.15, np.minimum(apart, 0.15)).min(axis=0)
        firsts, near = np.flatnonzero(graph.strokes[1:] == graph.strokes[:-1]), np.exp(-((apart / 0.13) ** 2))
        crowd = np.minimum(graph.pieces @ (near[firsts] + near[firsts + 1]) / 2, 0.33)
        off_centre = length(graph.points - graph.pieces @ graph.points[firsts] / graph.pieces.sum())
        hips, necks = 15 * to_end + 8 * to_other - 4 * crowd + 5 * off_centre, 6 * to_end + 13 * to_other - 10 * crowd
        # A leg leaves the hips along other ink than the spine's.
        bones = graph.costs + _misfit(apart, _LEG.upper) - np.minimum(self.inks, _LEG.upper)
        thighs = bones + (bones + 0.15 * ~graph.ends).min(axis=1)
        oddness: Floats = 3 * np.minimum((thighs[..., None] + 3 * graph.shared).min(axis=1), 0) + hips[:, None] + necks
        oddness += 1.4 * graph.costs + 9 * _misfit(apart, 0.43, short=0.6) + NEVER * (graph.costs > 0.6)
        if self.head is None:
            above = np.einsum("hni,hki->hnk", up, graph.points - graph.points[:, None]).max(axis=2) - apart
            oddness += 1.5 * (1 - up[..., 1]) + 5 * np.minimum(above, 0.15) - 8 * apart.max(axis=0)
        else:
            to_head = self.head - graph.points
            neck = np.maximum(length(to_head) - self.radius, 0)
            oddness += 16 * neck + 15 * np.maximum(0.06 - neck, 0) + 1.5 * (1 - dot(up, unit(to_head)))
        return oddness

    def spines(self) -> _Options:
        """The neck's and the hips' nodes, the likeliest first."""
        graph, up, oddness = self.graph, self.directions, self._oddness()
        costs = graph.costs + _misfit(self.apart, _SPINE, short=0.3) + 0.15 * (1 - up[..., 1])
        if self.head is not None:
            to_head = self.head - graph.points
            neck = np.maximum(length(to_head) - self.radius, 0)
            costs += 0.3 * neck + 4 * np.maximum(neck - 0.15, 0) ** 2 + 0.14 * (1 - dot(up, unit(to_head)))
        best = _least(oddness.reshape(1, -1), _SPINES + _SPINES // 2 * (self.head is None))[0]
        hips, necks = np.divmod(best[costs.flat[best] < 1], len(costs))
        nodes, own = np.column_stack([necks, hips])[:, None], (costs + _UNLIKELY * oddness)[hips, necks, None]
        return self._laid(nodes, own.astype(np.float32), hips[None, :, None], necks[None, :, None])

    def _worth(self, laid: _Options) -> Floats:
        """Measure the ink (spines, nodes, nodes) that each bone would explain beyond what the first option explains."""
        gains = (
            np.stack([1 - laid.covered[:, 0], -_REUSE * np.minimum(laid.owned[:, 0], 1)], axis=1) * self.graph.pieces
        )
        return matmul(gains.reshape(len(laid), -1), self.pieces_by_bone).reshape(len(laid), *self.apart.shape)

    def _necks(self, necks: Ints, up: Floats, worth: Floats) -> _Options:
        """List the best options for the neck bone, and the option of having none."""
        graph, each = self.graph, np.arange(len(necks))
        aim = up if self.head is None else self.head - graph.points[necks]
        costs = graph.costs[necks] + 0.25 * (1 - dot(self.directions[necks], unit(aim)[:, None])) + 0.08 * ~graph.ends
        costs += _misfit(self.apart[necks], 0.3 if self.head is None else length(aim)[:, None], short=0)
        tops = _least(costs - worth[each, necks], _NECKS - 1)
        nodes, ends = np.pad(tops, ((0, 0), (0, 1)), constant_values=-1), np.column_stack([tops, necks])
        costs = np.pad(costs[each[:, None], tops], ((0, 0), (0, 1)))
        return self._laid(nodes[..., None], costs, necks[None, :, None], ends[None])

    def _limbs(self, kind: _LimbKind, roots: Ints, up: Floats, scales: Floats) -> Callable[[Floats], _Options]:
        """Make a function of a `_worth` that lists the best options for one limb from near each of the `roots`."""
        graph, nodes, each = self.graph, np.arange(len(self.apart)), np.arange(len(roots))[:, None]
        (starts, no_start), (near, not_near) = (_listed(self.apart[roots] < reach) for reach in (0.12 + kind.bar, 0.1))
        away, bar_ends = self.apart[roots[:, None], starts], (near[..., None], starts[:, None])
        gaps = 0.4 * away + 3 * away**2
        ways = graph.costs[bar_ends] + (0.4 * self.apart[roots[:, None], near] + not_near)[..., None]
        ways += (_misfit(away, kind.bar * scales[:, 0], short=0) + np.where(graph.ends[starts], 0.03, 0.07))[:, None]
        uppers = graph.costs[starts] + _misfit(self.apart[starts], kind.upper * scales) + no_start[..., None]
        uppers += kind.raised * np.maximum(1.6 * dot(self.directions[starts], up[:, None, None]) - 0.6, 0) ** 2
        lowers = _misfit(self.apart, kind.lower * scales)
        lowers += graph.costs + self.tip_costs + 0.3 * kind.raised * np.maximum(self.directions[..., 1], 0) ** 2
        shared = 2 * graph.shared

        def best(worth: Floats) -> _Options:
            gains = ways - worth[each[..., None], *bar_ends]
            chosen = gains.argmin(axis=1)
            origins, bars = near[each, chosen], ways[each, chosen, np.arange(starts.shape[1])]
            barred = gains.min(axis=1)[..., None] + 2 * graph.shared[starts, origins]
            reached = np.minimum(gaps[..., None], barred) + uppers - worth[each, starts]
            likely = _least(reached.min(axis=1), _MIDDLES)
            totals = reached[each, :, likely][..., None] + shared[likely[..., None], starts[:, None]]
            estimates = totals.min(axis=2) + (lowers - worth)[each, likely]
            estimates -= worth[each[..., None], nodes, self.tips[likely]]
            # Each end's best middles and each middle's best end, so that one limb's variants do not crowd out the rest.
            ranks = estimates - np.maximum(estimates.min(axis=1)[:, None], estimates.min(axis=2)[..., None] - 0.05)
            among, ends = np.divmod(_least((estimates + 5 * ranks).reshape(len(roots), -1), _LIMBS), len(nodes))
            middles, places = likely[each, among], totals[each, among, :, ends].argmin(axis=2)
            has_bar = barred[each, places, middles] < gaps[each, places]
            costs = np.where(has_bar, bars[each, places], gaps[each, places])
            costs += uppers[each, places, middles] + lowers[each, middles, ends]
            firsts = starts[each, places]
            chains = np.stack(
                [np.where(has_bar, origins[each, places], firsts), firsts, middles, ends, self.tips[middles, ends]]
            )
            return self._laid(chains[1:4].transpose(1, 2, 0), costs, chains[:-1], chains[1:])

        return best

    def _with_limbs(
        self, kind: _LimbKind, spines: _Options, figures: _Options, worth: Floats
    ) -> tuple[_Options, Floats]:
        """Add two legs or two arms to each spine's figures, as `_best` does."""
        necks, hips = spines.nodes[:, 0].T
        up, scales = self.directions[hips, necks], np.sqrt(self.apart[hips, necks] / _SPINE)[:, None, None]
        best = self._limbs(kind, hips if kind is _LEG else necks, up, scales)
        firsts = best(worth)
        # Half are laid as if the best other limbs had taken their ink.
        seconds = best(self._worth(self._best(firsts, figures.chosen(np.zeros(1, int)), 1)[0]))
        nowhere = np.zeros((1, len(spines), 1), int)
        missing = self._laid(
            np.full((len(spines), 1, 3), -1), np.full((len(spines), 1), kind.missing), nowhere, nowhere
        )
        limbs = _Options(
            *map(np.hstack, zip(*(vars(each).values() for each in (firsts, seconds, missing)), strict=True))
        )
        ones, others = _pairs(limbs.costs.shape[1])
        levels = dot(self.graph.points[limbs.nodes[..., 0]], up[:, None])
        extra = _UNEQUAL * np.abs(levels[:, ones] - levels[:, others]) * (limbs.nodes[:, others, -1] >= 0)
        extra[:, -1] += kind.missing
        chosen = _least(self.totals(limbs.beside(spines), limbs)[:, ones, others] + extra, 2 * _PAIRS)
        pairs = limbs.chosen(ones[chosen]).beside(limbs.chosen(others[chosen]))
        pairs.costs[:] += np.take_along_axis(extra, chosen, axis=1)
        return self._best(figures, pairs, _PAIRS if kind is _LEG else 1)

    def figure(self, spines: _Options) -> tuple[Ints, Floats]:
        """Fit the best figure on any of the spines: its nodes, ordered as `JOINTS`, and its cover of each piece."""
        (necks, hips), worth = spines.nodes[:, 0].T, self._worth(spines)
        trunks = self._necks(necks, self.directions[hips, necks], worth).beside(spines)
        figures = self._with_limbs(_LEG, spines, trunks, worth)[0]
        figures, totals = self._with_limbs(_ARM, spines, figures, self._worth(figures))
        return figures.nodes[totals.argmin(), 0, np.r_[:3, 9:15, 3:9]], figures.covered[totals.argmin(), 0]


def fitted(graph: StrokeGraph, head: Floats | None, radius: float) -> tuple[Floats, float] | None:
    """Fit a skeleton. Return its joints (`JOINTS`, 2) and the share of the ink that it explains, or None."""
    fitting = _Fitting(graph, head, radius)
    if not len(spines := fitting.spines()):
        return None
    nodes, covered = fitting.figure(spines)
    joints = np.where(nodes[:, None] < 0, np.nan, graph.points[nodes]).astype(np.float64)
    if head is not None:
        joints[HEAD] = head
    return joints, float(np.minimum(2 * covered, 1) @ graph.pieces / graph.pieces.sum())
