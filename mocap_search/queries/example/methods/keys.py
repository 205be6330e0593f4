"""Method `keys`: the example's string in each key is looked up in that key's trie (Kapadia et al. 2013, section 7).

Two performances seldom give the same whole string. So short substrings around each keyframe are looked up, from one
value with a tolerance to three values in a row, and each occurrence votes for where a match would lie.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ....arrays import Bools, Ints
from ....features.laban import KEYS, Key, key_named, keyframes_of
from ....features.laban.registry import DETAIL_FAMILIES, family_of, twin
from ....indexes.key_strings import KeyStrings
from ....kernels.intervals import Runs, concat_ranges
from ....kernels.ragged import Layout
from ....retrieval.context import Context
from ....store.snapshot import Snapshot
from ..plan import Plan
from ..query import Example
from .key_choice import Reading, most_telling, read_keys
from .lookup import promising

_KEYS_PICKED = 16
_MOST_KEYFRAMES = 8
_BIN = 6
"""Frames that share one count of votes."""
_MISS_CHANCE = 0.5
"""The chance that another performance of the motion lacks a piece."""
_POINTS = 100
"""Votes for one nat of evidence. Whole numbers sum without noise."""
_AGREEMENT = 0.5
"""The share of all votes that a match needs on keys that the user chose."""
_FIRST_TIER = 8
_GROWTH = 1.25

Piece = tuple[tuple[frozenset[int], ...], int]
"""A sequence for the trie, and which of its items is the keyframe's."""


class _Bins:
    """The frames of some takes in groups of `_BIN`, with `pad` spare bins on each side of every take."""

    def __init__(self, frames: Ints, pad: int) -> None:
        self.pad, self.counts = pad, -(-frames // _BIN)
        self._layout = Layout.of(frames + 2 * pad * _BIN, _BIN)
        self.firsts, self.size = self._layout.origins[:-1] + pad, int(self._layout.origins[-1])

    def of(self, addresses: Ints) -> Ints:
        return self._layout.places(addresses) + self.pad

    def addresses(self, ascending: Ints) -> Ints:
        return self._layout.addresses(ascending) - self.pad * _BIN


def _usable(plan: Plan) -> list[Key]:
    return [key for key in KEYS.values() if key.parts <= plan.parts and family_of(key) not in DETAIL_FAMILIES]


def _chosen(plan: Plan) -> list[Key]:
    keys = map(key_named, dict.fromkeys(plan.query.keys if isinstance(plan.query, Example) else ()))
    return [twin(key) if plan.mirrored else key for key in keys]


def readings_of(snapshot: Snapshot, plan: Plan) -> list[Reading]:
    """Evaluate the keys that the user chose, or else the most informative ones."""
    chosen = _chosen(plan)
    readings = read_keys(plan.body, plan.first, plan.last, chosen or _usable(plan))
    return readings if chosen else most_telling(snapshot, readings, _KEYS_PICKED)


def _anchors(plan: Plan) -> Ints:
    """Choose the frames that vote: the range's keyframes, thinned or filled in to spread over all of it."""
    keyframes = keyframes_of(plan.body.cut(plan.first, plan.last))
    stride = max(plan.frames / _MOST_KEYFRAMES, 1)
    even = np.arange(stride / 2, plan.frames, stride)
    nearest = keyframes[np.abs(keyframes[:, None] - even).argmin(axis=0)]
    anchors: Ints = np.unique(np.where(np.abs(nearest - even) <= stride / 2, nearest, even.astype(int)))
    return anchors


def _pieces(reading: Reading, frame: int) -> Iterator[Piece]:
    place = int(np.searchsorted(reading.starts, frame, side="right")) - 1
    exact = [frozenset([letter]) for letter in reading.letters]
    key, letter = reading.key, reading.letters[place]
    if key.ordered:
        yield (frozenset(range(max(letter - 1, 0), min(letter + 2, len(key.values)))),), 0
    yield (exact[place],), 0
    for first, last in ((place - 1, place), (place, place + 1), (place - 1, place + 1)):
        if first >= 0 and last < len(exact):
            yield tuple(exact[first : last + 1]), place - first


def _votes(strings: KeyStrings, plan: Plan, bins: _Bins, sample: Bools) -> tuple[Ints, int]:
    """Sum the evidence that a match has its middle in each bin. Also returns the largest possible sum.

    The takes of `sample` are used to estimate how common each substring is.
    """
    sampled = int(bins.counts[sample].sum())
    before = np.append(0, np.cumsum(np.repeat(sample, np.diff(bins.firsts, append=bins.size + bins.pad))))
    changes, full = np.zeros(bins.size + 1, np.int32), 0
    anchors, slack = _anchors(plan), _BIN // 2 + plan.frames // 12
    for reading in readings_of(strings.snapshot, plan):
        string = strings.string(reading.key)
        every = np.arange(len(string.codes) - 1)
        starts, ends = string.ranges(every, every)
        firsts, lasts = bins.of(starts - slack), bins.of(ends + slack)
        voters: dict[Piece, list[tuple[int, float]]] = defaultdict(list)
        for frame in anchors.tolist():
            pieces = list(_pieces(reading, frame))
            for piece in pieces:
                voters[piece].append(((frame - plan.frames // 2) // _BIN, len(pieces) ** -0.5))
        for (sequence, own), shifts in voters.items():
            places = string.find(sequence) + own
            near = Runs.joined(firsts.take(places), lasts.take(places))
            usual = max((before.take(near.ends + 1).sum() - before.take(near.starts).sum()) / sampled, 0.01)
            for shift, share in shifts:
                weight = round(_POINTS * share * math.log1p((1 - _MISS_CHANCE) / (_MISS_CHANCE * usual)))
                changes[near.starts - shift] += weight
                changes[near.ends + 1 - shift] -= weight
                full += weight
    return np.cumsum(changes[:-1], dtype=np.int32), full


def _by_votes(snapshot: Snapshot, plan: Plan, voting: Ints, sample: Ints) -> Iterator[Runs]:
    """Yield ever more ranges, by falling votes. Keys that the user chose must agree, even if that leaves few hits."""
    strings = KeyStrings(snapshot, np.union1d(voting, sample))
    bins = _Bins(strings.frames, pad=plan.frames * 2 // 3 // _BIN + 3)
    votes, full = _votes(strings, plan, bins, np.isin(strings.numbers, sample))
    inside = np.zeros(bins.size, bool)
    inside[concat_ranges(bins.firsts, bins.counts)] = True
    votes[~inside | (votes < _AGREEMENT * full * bool(_chosen(plan)))] = 0
    # Along a plateau, as of a held pose, one moment stands for each length of the example.
    spaced = np.arange(bins.size) % (plan.frames // _BIN + 1) == 0
    before, after = np.roll(votes, 1), np.roll(votes, -1)
    peaks = np.flatnonzero((votes > 0) & (votes >= after) & ((votes > before) | ((votes == before) & spaced)))
    middles = bins.addresses(peaks)[np.argsort(-votes[peaks], kind="stable")] + _BIN // 2
    reach, count = plan.frames * 3 // 4 + _BIN, _FIRST_TIER
    while True:
        yield strings.to_library(Runs.covering(middles[:count] - reach, middles[:count] + reach))
        if count >= len(middles):
            return
        count = int(count * _GROWTH)


def propose(context: Context, plan: Plan) -> Iterator[Runs]:
    snapshot, budget = context.snapshot, context.budget(context.tuning.voting_frames)
    every, frames = np.arange(len(snapshot.takes)), snapshot.everything.frames
    if frames > budget and not plan.query.exhaustive:
        sample = every[:: max(frames // context.tuning.voting_sample_frames, 1)]
        yield from _by_votes(snapshot, plan, promising(snapshot, plan, budget // 10).takes, sample)
    yield from _by_votes(snapshot, plan, every, every)
