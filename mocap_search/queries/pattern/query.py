"""The `Pattern` query, and a pattern as a filter on other searches."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ... import checks
from ...arrays import Bools, Floats, Ints, slices, unit
from ...body.body import RATE
from ...errors import MocapError
from ...features import descriptor
from ...features.laban import KEYS
from ...features.parts import single_parts
from ...features.pattern_syntax import PatternError, parse, tree
from ...indexes.descriptor_rows import coarse_of
from ...indexes.key_strings import KeyStrings
from ...kernels.intervals import NEVER, Runs, address, distinct, take_of
from ...kernels.ragged import Layout
from ...kernels.selection import top_k
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.query import Query
from ...retrieval.ranking import widened
from ...retrieval.scope import allowed_frames
from ...store.snapshot import Snapshot
from ..template import template_ranges
from .evaluation import Finder
from .resolving import Resolver
from .spans import Spans

_MOMENTS = 12
"""The number of frames that are sampled from each occurrence."""
_AT_ONCE = 250
_PLAIN_SHARE = 0.5
_ACTIVE_SHARE = 0.25


@dataclass(frozen=True)
class Pattern(Query):
    """Find motion that fits a description in the pattern language, which docs/reference/patterns.md defines.

    A `text` that cannot be parsed raises MocapError, which points at the mistake.

    >>> jump = Pattern("support: both air[for 0.2s] both")
    >>> combination = Pattern("kick.R then punch within 2s", mirror=False)
    """

    text: str

    def __post_init__(self) -> None:
        super().__post_init__()
        parse(checks.text("text", self.text))


def _template(context: Context, text: str, strings: KeyStrings, node: tree.Template, mirrored: bool) -> Spans:
    try:
        ranges = strings.from_library(template_ranges(context, node.name, mirrored=mirrored))
    except MocapError as error:
        raise PatternError(text, node.place, len(node.name) + 2, str(error)) from None
    return Spans.outermost(ranges.starts, ranges.ends)


def _found(
    context: Context, text: str, strings: KeyStrings, sides: Iterable[bool], near: Runs | None = None
) -> list[Spans]:
    """Find the pattern's occurrences for each of `sides` (True is mirrored). Symmetric patterns share one result.

    Addresses are those of `strings`.
    """
    resolve, root, numbers = Resolver(), parse(text), np.arange(len(strings.numbers))
    roots = [resolve(root, side) for side in sides]
    everything = Runs(address(numbers, 0), address(numbers, strings.frames - 1))
    lead_ins = np.rint(context.snapshot.starts[strings.numbers] * RATE).astype(int)
    templates = cache(partial(_template, context, text, strings))
    finder = Finder(everything, Layout.of(strings.frames), lead_ins, cache(strings.string), templates, context.tuning)
    for node in resolve.nodes:
        if isinstance(node, tree.Template):
            finder.find(node)  # Reports an unknown template, even if the evaluation would skip it.
    return [finder.find(each, near) for each in roots]


def _occurrences(context: Context, query: Pattern, allowed: Runs) -> list[Spans]:
    """Find the occurrences, and then any further ones of the mirror image.

    A large library is read a portion at a time, until the `allowed` frames have enough to choose from.
    """
    sides: tuple[list[Spans], ...] = [], []
    wanted = context.budget(context.tuning.enough_occurrences)
    for strings in KeyStrings.portions(context.snapshot, allowed):
        own, *others = _found(context, query.text, strings, (False, True)[: 1 + query.mirror])
        new = [*map(strings.to_library, [own, *(other[~other.inside(own)] for other in others if other is not own)])]
        for side, spans in zip(sides, new, strict=False):
            side.append(spans)
        middles = np.concatenate([spans.middles for spans in new])
        wanted -= np.bincount(take_of(middles[allowed.holds(middles)])).clip(max=context.quota.per_take).sum()
        if wanted <= 0 and not query.exhaustive:
            break
    return [Spans.joined(side) for side in sides if side]


def _plain_matches(spans: Spans, mirrored: bool) -> tuple[Matches, Floats]:
    """Score occurrences from 0 to 1 by length: longer is better for a state, and shorter for an event.

    Also return a priority for choosing among many, in which very brief events come after those of the median length.
    """
    lengths = spans.ends - spans.starts
    counts = np.bincount(lengths)
    seconds = (np.arange(len(counts)) + 1) / RATE
    if spans.is_state or not len(spans):
        scores, order = 1 - np.exp(-seconds), seconds / (1 + seconds)
    else:
        middle = np.searchsorted(np.cumsum(counts), [(len(spans) + 1) // 2, len(spans) // 2 + 1])
        haste = seconds[middle].mean() / seconds
        scores = np.sqrt(np.minimum(haste, 1))
        order = scores - 0.01 * (1 - 1 / np.maximum(haste, 1))
    # Ties are scattered, so that they do not all go to the library's first folder.
    order = order.take(lengths) + (spans.takes * 40503 & 0xFFFF) * 1e-11
    return Matches.of(spans.starts, spans.ends, scores.take(lengths), mirrored=mirrored), order


def _typicality(snapshot: Snapshot, matches: Matches, parts: frozenset[str]) -> Floats:
    """Score from 0 to 1 how similar each match's mean descriptor is to the mean of all matches."""
    projection, coarse = descriptor.projection(parts), coarse_of(snapshot)
    shares = (np.arange(_MOMENTS) + 0.5) / _MOMENTS
    moments = matches.starts[:, None] + (matches.lengths[:, None] * shares).astype(np.int64)
    places, sums = coarse.layout.places(moments), []
    for some in slices(len(places), _AT_ONCE):
        # The moments of a short match share a few rows, which are projected once.
        rows, numbers = np.unique(places[some].T.ravel(), return_inverse=True)
        vectors = projection(coarse.rows.take(rows, axis=0)).take(numbers, axis=0)
        sums.append(vectors.reshape(_MOMENTS, len(places[some]), -1).sum(axis=0))
    means = unit(np.concatenate(sums)[:, :-1])
    return (1 + means @ unit(means.mean(axis=0))) / 2


def match(context: Context, query: Pattern) -> Matches:
    """Find the pattern's occurrences, and score them by their length and by how typical they are of them all."""
    snapshot, allowed = context.snapshot, allowed_frames(context.snapshot, query)
    sides = _occurrences(context, query, allowed)
    each_side, orders = zip(*map(_plain_matches, sides, (False, True)), strict=True)
    matches, order = Matches.joined(each_side), np.concatenate(orders)
    if allowed is not snapshot.everything:
        inside = allowed.holds(matches.middles)
        matches, order = matches[inside], order[inside]
    if not query.exhaustive and len(matches) > (count := context.budget(context.tuning.pattern_occurrences)):
        matches = matches[top_k(order, count, matches.takes, 2 * context.quota.per_take + 1)]
    if not len(matches):
        return matches
    matches = widened(snapshot, matches)
    typicality = _typicality(snapshot, matches, single_parts(query.parts))
    return replace(matches, scores=_PLAIN_SHARE * matches.scores + (1 - _PLAIN_SHARE) * typicality)


def _frames_inside(runs: Runs, matches: Matches) -> Ints:
    before, starts = np.append(0, np.cumsum(runs.lengths)), np.append(runs.starts, NEVER)

    def under(addresses: Ints) -> Ints:
        whole = np.searchsorted(runs.ends, addresses)
        frames: Ints = before[whole] + np.maximum(addresses - starts[whole], 0)
        return frames

    return under(matches.ends + 1) - under(matches.starts)


def effort_passes(context: Context, text: str, matches: Matches) -> Bools:
    """Tell which matches fit the pattern `text`, such as `sudden and strong`, for half of their active frames.

    The active frames are those with the highest Laban weight that make up at least a quarter of the match. So a kick
    with idle ends is sudden, and is not light.
    """
    covered = matches.covered() & context.snapshot.everything
    strings = KeyStrings(context.snapshot, distinct((covered or context.snapshot.everything[:1]).takes))
    matches, near, sides = strings.from_library(matches), strings.from_library(covered), np.unique(matches.mirrored)
    found = _found(context, text, strings, sides.tolist(), near)
    fitting = {side: spans.frames & near for side, spans in zip(sides, found, strict=True)}
    weight = strings.string(KEYS["weight"])
    levels = len(KEYS["weight"].values)
    passes = np.zeros(len(matches), bool)
    for least in range(levels):
        active = weight.within(range(least, levels), near)
        frames = _frames_inside(active, matches)
        judged = frames >= _ACTIVE_SHARE * matches.lengths
        for side, runs in fitting.items():
            enough = 2 * _frames_inside(runs & active, matches) >= frames
            passes = np.where(judged & (matches.mirrored == side), enough, passes)
    return passes
