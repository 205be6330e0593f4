"""Method `fuzzy`: the query as a few steps, each a set of alternative words that widens until there are enough hits."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..body.body import RATE
from ..features.relational import SETS, to_words
from ..index.catalog import Catalog
from ..index.inverted import segment_starts
from ..index.runs import Runs
from ..index.segments import Segments, segments_of
from . import exact, muller
from .demand import Demand
from .exact import around, follow, under_mask
from .feature_choice import (
    TOLERANCES,
    evidence,
    frames_like,
    frames_with,
    mask_bits,
    most_telling,
    shortfalls,
    surprise,
    usual_rates,
    within,
)
from .queries import Example
from .steps import Step
from .target import Target

_MOST_STEPS = 3
_SHORTEST_STEP = RATE // 6
_MOST_STEPS_WRITTEN = 6
_MOST_FEATURES_WRITTEN = 4
_WINDOW = 3 * RATE // 2
"""Of a longer query, the most telling stretch of this many frames makes the steps."""


def _split(values: Floats) -> tuple[float, list[int]]:
    """Cut frames, at segment borders, into the steps that explain most of their variance; and how much that is."""
    sums = np.concatenate([np.zeros((1, values.shape[1])), np.cumsum(values, axis=0)])
    borders = segment_starts(to_words(values != 0))
    cuts, explained = [0, len(values)], 0.0
    while len(cuts) <= _MOST_STEPS:
        options = [(1e-9, 0)]
        for first, end in pairwise(cuts):
            at = borders[(borders >= first + _SHORTEST_STEP) & (borders <= end - _SHORTEST_STEP)]
            before, after = at - first, end - at
            change = (sums[at] - sums[first]) / before[:, None] - (sums[end] - sums[at]) / after[:, None]
            options += zip(
                ((change**2).sum(axis=1) * before * after / (end - first)).tolist(), at.tolist(), strict=True
            )
        gain, cut = max(options)
        if not cut:
            break
        cuts, explained = sorted([*cuts, cut]), explained + gain
    return explained, cuts


def _territories(words: Bools, steps: Floats, weights: Floats) -> list[Bools]:
    """For each step, the words that are nearer to it than to its neighbours, so that neighbours share none."""
    nearness = (words * weights) @ (steps * weights).T - ((steps * weights) ** 2).sum(axis=1) / 2
    padded = np.pad(nearness, ((0, 0), (1, 1)), constant_values=-np.inf)
    return list(((nearness > padded[:, :-2]) & (nearness >= padded[:, 2:])).T)


def _with_chosen_features(catalog: Catalog, target: Target) -> Runs:
    """The user's features, where words that the query only passes through may be there or not."""
    words = to_words(target.bits) & np.uint64(target.mask)
    firsts = segment_starts(words)
    lasting = firsts[np.diff(firsts, append=len(words)) >= _SHORTEST_STEP]
    lasting = lasting[segment_starts(words[lasting])]
    found = under_mask(catalog, target, target.mask)
    if len(lasting) < 2:
        return found
    steps = words[lasting].tolist()
    frames = []
    for word, following in zip(steps, [*steps[1:], None], strict=True):
        # On the way to the next step, the features that change may do so in any order.
        on_the_way = frames_like(catalog, word, target.mask & ~(word ^ (word if following is None else following)))
        frames.append(on_the_way if following is None else on_the_way - frames_like(catalog, following, target.mask))
    return found | around(muller.adaptive_hits(frames), lasting, target.frames)


def _with_given_steps(catalog: Catalog, target: Target, texts: Sequence[str]) -> Runs:
    steps = [Step.parse(text, mirrored=target.mirrored) for text in texts]
    mask = reduce(int.__or__, (step.mask for step in steps))
    library, own = segments_of(catalog).under(mask), Segments.build(to_words(target.bits), np.array([target.frames]))
    in_query = muller.adaptive_hits(own.runs(step.admits(own.words)) for step in steps)
    # Steps that the example does not follow are taken to be evenly spread over it.
    firsts = in_query[0, :-1] if len(in_query) else np.arange(len(steps)) * target.frames // len(steps)
    frames = (library.runs(step.admits(library.words)) for step in steps)
    return follow(catalog, target, frames, np.append(0, firsts[1:]), mask)


def written_steps(catalog: Catalog, target: Target) -> list[str]:
    """The query's segments as steps to edit: under the user's features, or else under a few telling ones."""
    words, mask = to_words(target.bits), target.mask
    if not target.query.features:
        first, *others = most_telling(catalog, target.bits, target.mask)
        mask = 1 << first
        for bit in others:
            firsts = segment_starts(words & np.uint64(mask | 1 << bit))
            if len(firsts) <= _MOST_STEPS_WRITTEN and mask.bit_count() < _MOST_FEATURES_WRITTEN:
                mask |= 1 << bit
    words = words & np.uint64(mask)
    return [str(Step(((word, mask),))) for word in words[segment_starts(words)].tolist()]


def propose(catalog: Catalog, target: Target, demand: Demand) -> Iterator[Runs]:
    if isinstance(target.query, Example) and target.query.steps:
        yield _with_given_steps(catalog, target, target.query.steps)
        return
    if target.query.features:
        yield _with_chosen_features(catalog, target)
        return
    # A few steps can misdescribe a motion that repeats. So exact hits, the query's own take among them, always
    # count, and masks take over if the widest steps still find too little.
    masks = exact.propose(catalog, target, demand)
    yield next(masks)
    yield from _with_chosen_steps(catalog, target)
    yield from masks


def _with_chosen_steps(catalog: Catalog, target: Target) -> Iterator[Runs]:
    rates = target.bits.astype(np.float32)
    telling = surprise(catalog, rates, target.mask).sum(axis=1)
    first = int(np.convolve(telling, np.ones(min(_WINDOW, len(telling))), "valid").argmax())
    rates = rates[first : first + _WINDOW]

    # The set in which the query changes most tells the steps apart; the others only have to fit.
    usual = usual_rates(catalog)
    weights = {name: mask_bits(mask & target.mask) / (usual * (1 - usual)) ** 0.25 for name, mask in SETS.items()}
    (_, cuts), lead = max((_split(rates * weights[name]), name) for name in SETS)
    steps = np.array([rates[start:end].mean(axis=0) for start, end in pairwise(cuts)])
    territories = _territories(catalog.inverted[lead].bits, steps, weights[lead])
    step_shortfalls = [shortfalls(catalog, odds) for odds in evidence(catalog, steps, target.mask)]
    firsts: Ints = np.array([0, *(first + cut for cut in cuts[1:-1])])
    for tolerance in TOLERANCES:
        fuzzy_sets = [within(shortfall, tolerance) for shortfall in step_shortfalls]
        frames = (
            frames_with(catalog, words | {lead: words.get(lead, True) & territory})
            for words, territory in zip(fuzzy_sets, territories, strict=True)
        )
        yield follow(catalog, target, frames, firsts, target.mask)
