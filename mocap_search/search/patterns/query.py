"""The `Pattern` query, and a pattern as a filter on other searches."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ...arrays import Bools, Floats, Ints, unit
from ...body.body import RATE, Body
from ...errors import MocapError
from ...features import descriptor
from ...features.laban import KEYS
from ...features.parts import single_parts
from ...features.patterns import PatternError, parse, tree
from ...index.catalog import Catalog
from ...index.key_strings import prepare, string_of
from ...index.runs import Layout, Runs, take_of
from ...motion import Take
from .. import checks
from ..demand import Demand
from ..matching import Matches, descriptor_tapes
from ..queries import Query
from ..ranking import widened
from ..templates import template_ranges
from .evaluation import Finder
from .resolving import Resolver
from .spans import Spans

_COMPARED = 4
"""How many occurrences are compared with each other for each one that is wanted."""
_PLAIN_SHARE = 0.5
_ACTIVE_SHARE = 0.25


@dataclass(frozen=True)
class Pattern(Query):
    """Find motion that fits a description, such as `support: both air both`. docs/patterns.md has the language."""

    text: str

    def __post_init__(self) -> None:
        super().__post_init__()
        parse(checks.text("text", self.text))


def _template(catalog: Catalog, text: str, node: tree.Template, mirrored: bool) -> Spans:
    try:
        ranges = template_ranges(catalog, node.name, mirrored=mirrored)
    except MocapError as error:
        raise PatternError(text, node.place, len(node.name) + 2, str(error)) from None
    return Spans.outermost(ranges.starts, ranges.ends)


def _found(catalog: Catalog, text: str, sides: Iterable[bool], near: Runs | None = None) -> list[Spans]:
    """The occurrences of the text (False) and of its mirror image (True); the same object, if they say the same."""
    resolve, root = Resolver(), parse(text)
    roots = [resolve(root, side) for side in sides]
    prepare(catalog, (node.key for node in resolve.nodes if isinstance(node, tree.Progression)))
    layout, lead_ins = catalog.kept(Finder, lambda: (Layout.of(catalog.frames), np.rint(catalog.starts * RATE)))
    strings = cache(partial(string_of, catalog))
    finder = Finder(catalog.everything, layout, lead_ins.astype(int), strings, cache(partial(_template, catalog, text)))
    for node in resolve.nodes:
        if isinstance(node, tree.Template):
            finder.find(node)  # One that is unknown is an error, even where the rest leaves no need of it.
    return [finder.find(each, near) for each in roots]


def _plain_scores(spans: Spans) -> Floats:
    """From 0 to 1. A state is the surer the longer it lasts, and an event the less it is drawn out."""
    seconds = (spans.ends - spans.starts + 1) / RATE
    if spans.is_state or not len(spans):
        sureness: Floats = 1 - np.exp(-seconds)
        return sureness
    scores: Floats = np.minimum(np.median(seconds) / seconds, 1) ** 0.5
    return scores


def _typicality(catalog: Catalog, matches: Matches, parts: frozenset[str]) -> Floats:
    """From 0 to 1: how like each match's mean descriptor is to the mean of them all."""
    lens = descriptor.lens(parts)
    means = np.zeros((len(matches), 0), np.float32)
    for tape in descriptor_tapes(catalog, Runs.covering(matches.starts, matches.ends)):
        addresses, vectors = tape.addresses[~tape.blocked], lens(tape.rows[~tape.blocked])[:, :-1]
        sums = np.concatenate([np.zeros_like(vectors[:1]), np.cumsum(vectors, axis=0)])
        own = sums[np.searchsorted(addresses, matches.ends, "right")] - sums[np.searchsorted(addresses, matches.starts)]
        means = means + own if means.size else own
    means = unit(means)
    return (1 + means @ unit(means.mean(axis=0))) / 2


def _front_runners(matches: Matches, demand: Demand) -> Ints:
    """The best by their scores, where one long take does not use up the places."""
    order = np.lexsort((-matches.scores, take_of(matches.starts)))
    takes = take_of(matches.starts[order])
    order = order[np.arange(len(takes)) - np.searchsorted(takes, takes) < 2 * demand.per_take + 1]
    best: Ints = order[np.argsort(-matches.scores[order], kind="stable")[: _COMPARED * demand.ranges]]
    return best


def match(catalog: Catalog, query: Pattern, demand: Demand, body_of: Callable[[Take | Body], Body]) -> Matches:
    """Every occurrence. All fit the pattern, so the most typical of them come first and chance fits come last."""
    own, *others = _found(catalog, query.text, (False, True)[: 1 + query.mirror])
    sides = [(own, False), *((other[~other.inside(own, 0)], True) for other in others if other is not own)]
    matches = widened(
        catalog,
        Matches.joined(
            [
                Matches(spans.starts, spans.ends, _plain_scores(spans), np.full(len(spans), side))
                for spans, side in sides
            ]
        ),
    )
    scores = matches.scores * _PLAIN_SHARE
    if len(best := _front_runners(matches, demand)):
        scores[best] += (1 - _PLAIN_SHARE) * _typicality(catalog, matches[best], single_parts(query.parts))
    return Matches(matches.starts, matches.ends, scores, matches.mirrored)


def _frames_inside(runs: Runs, matches: Matches) -> Ints:
    before, starts = np.append(0, np.cumsum(runs.lengths)), np.append(runs.starts, np.iinfo(np.int64).max)

    def under(addresses: Ints) -> Ints:
        whole = np.searchsorted(runs.ends, addresses)
        frames: Ints = before[whole] + np.maximum(addresses - starts[whole], 0)
        return frames

    return under(matches.ends + 1) - under(matches.starts)


def effort_passes(catalog: Catalog, text: str, matches: Matches) -> Bools:
    """Which matches fit `text`, such as `sudden and strong`, for half of their active part. Any pattern will do.

    The active part is the frames of the most weight, down to where they make a quarter of the match. So a kick with
    idle ends is sudden, and is not light.
    """
    near, sides = Runs.covering(matches.starts, matches.ends) & catalog.everything, np.unique(matches.mirrored).tolist()
    fitting = {side: spans.frames & near for side, spans in zip(sides, _found(catalog, text, sides, near), strict=True)}
    weight = string_of(catalog, KEYS["weight"])
    levels = len(KEYS["weight"].values)
    passes = np.zeros(len(matches), bool)
    for least in range(levels):
        active = weight.within(range(least, levels), near)
        frames = _frames_inside(active, matches)
        judged = frames >= _ACTIVE_SHARE * (matches.ends - matches.starts + 1)
        for side, runs in fitting.items():
            enough = 2 * _frames_inside(runs & active, matches) >= frames
            passes = np.where(judged & (matches.mirrored == side), enough, passes)
    return passes
