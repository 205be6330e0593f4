"""Method `fuzzy`: the query as a few steps, each a set of alternative words that widens until there are enough hits."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import pairwise

import numpy as np

from ....arrays import Floats, Ints
from ....body.body import RATE
from ....features.relational import SETS, to_words
from ....indexes.conditions import Condition, WeightedSum
from ....indexes.segments import FrameWords, segment_starts
from ....kernels.intervals import Runs
from ....kernels.ragged import Layout
from ....retrieval.context import Context
from ..plan import Plan, plans_of
from ..query import Example
from ..steps import Step
from . import muller
from .exact import follow, under_mask, under_shrinking_masks, without_mismatches
from .feature_choice import evidence, mask_bits, most_telling, shortfalls, surprise, usual_rates, within
from .lookup import Lookup

_MOST_STEPS = 3
_SHORTEST_STEP = RATE // 6
_MOST_STEPS_WRITTEN = 6
_MOST_FEATURES_WRITTEN = 4
_WINDOW = 3 * RATE // 2
"""The steps of a longer query come from its most informative stretch of this many frames."""


def _split(values: Floats) -> tuple[float, list[int]]:
    """Cut frames at segment borders into steps. Returns the variance that they explain, and the cuts."""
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


def _nearest_words(steps: Floats, weights: Floats) -> list[Condition]:
    """Give each step the words that are nearer to it than to its neighbours, so that neighbours share none."""
    nearest_words = [Condition()] * len(steps)
    for number, (own, following) in enumerate(pairwise(steps * weights)):
        nearer = WeightedSum((following - own) * weights, float(own @ own - following @ following) / 2).at_most(0)
        nearest_words[number] &= nearer
        nearest_words[number + 1] = ~nearer
    return nearest_words


def _with_chosen_features(lookup: Lookup) -> Runs:
    """Search by the user's features. Words that the query holds only briefly are optional."""
    plan = lookup.plan
    words = to_words(plan.bits) & np.uint64(plan.mask)
    firsts = segment_starts(words)
    lasting = firsts[np.diff(firsts, append=len(words)) >= _SHORTEST_STEP]
    lasting = lasting[segment_starts(words[lasting])]
    found = under_mask(lookup, plan.mask)
    if len(lasting) < 2:
        return found
    held, steps = words[lasting].tolist(), []
    for word, following in pairwise(held):
        # On the way to the next step, the features that change may do so in any order.
        steps.append(Condition.like(word, plan.mask & ~(word ^ following)) & ~Condition.like(following, plan.mask))
    return found | without_mismatches(lookup, [*steps, Condition.like(held[-1], plan.mask)], lasting, overlap=True)


def _with_given_steps(texts: Sequence[str], lookup: Lookup) -> Runs:
    plan = lookup.plan
    steps = [Step.parse(text, mirrored=plan.mirrored).condition for text in texts]
    own = FrameWords(to_words(plan.bits), np.arange(plan.frames), Layout.of(np.array([plan.frames])))
    opening = own.within(steps[0], Runs(np.array([0]), np.array([plan.frames - 1])))
    in_query = muller.adaptive_hits(own, steps, 0, opening) if len(steps) > 1 else np.zeros(0, int)
    # Steps that the example does not follow are taken to be evenly spread over it.
    firsts = np.append(0, in_query[0]) if len(in_query) else np.arange(len(steps)) * plan.frames // len(steps)
    return follow(lookup, steps, firsts, reduce(Condition.__and__, steps).mask, overlap=True)


def written_steps(context: Context, query: Example) -> list[str]:
    """Write the query's segments as steps to edit, in the user's features or else in a few informative ones."""
    plan = plans_of(query, context.body_of(query.motion), context.tuning)[0]
    words, mask = to_words(plan.bits), plan.mask
    if not plan.query.features:
        first, *others = most_telling(context.snapshot, plan.bits, plan.mask)
        mask = 1 << first
        for bit in others:
            firsts = segment_starts(words & np.uint64(mask | 1 << bit))
            if len(firsts) <= _MOST_STEPS_WRITTEN and mask.bit_count() < _MOST_FEATURES_WRITTEN:
                mask |= 1 << bit
    words = words & np.uint64(mask)
    return [str(Step(((word, mask),))) for word in words[segment_starts(words)].tolist()]


def propose(context: Context, plan: Plan) -> Iterator[Runs]:
    lookup = Lookup(context, plan)
    if isinstance(plan.query, Example) and plan.query.steps:
        yield from lookup.thoroughly(partial(_with_given_steps, plan.query.steps))
    elif plan.query.features:
        yield from lookup.thoroughly(_with_chosen_features)
    else:
        # A few steps can misdescribe a motion that repeats. So exact hits, the query's own take among them, always
        # count, and masks take over if the widest steps still find too little.
        masks = under_shrinking_masks(lookup)
        yield next(masks)
        yield from _with_chosen_steps(lookup)
        yield from masks


def _with_chosen_steps(lookup: Lookup) -> Iterator[Runs]:
    snapshot, plan = lookup.snapshot, lookup.plan
    rates = plan.bits.astype(np.float32)
    telling = surprise(snapshot, rates, plan.mask).sum(axis=1)
    first = int(np.convolve(telling, np.ones(min(_WINDOW, len(telling))), "valid").argmax())
    rates = rates[first : first + _WINDOW]

    # The set in which the query changes most tells the steps apart; the others only have to fit.
    usual = usual_rates(snapshot)
    weights = {name: mask_bits(mask & plan.mask) / (usual * (1 - usual)) ** 0.25 for name, mask in SETS.items()}
    (_, cuts), lead = max((_split(rates * weights[name]), name) for name in SETS)
    steps = np.array([rates[start:end].mean(axis=0) for start, end in pairwise(cuts)])
    nearest_words = _nearest_words(steps, weights[lead])
    step_shortfalls = [shortfalls(odds) for odds in evidence(snapshot, steps, plan.mask)]
    firsts: Ints = np.array([0, *(first + cut for cut in cuts[1:-1])])
    for tolerance in lookup.tolerances(step_shortfalls):
        fuzzy_sets = [within(own, tolerance) & each for own, each in zip(step_shortfalls, nearest_words, strict=True)]
        yield follow(lookup, fuzzy_sets, firsts, plan.mask)
