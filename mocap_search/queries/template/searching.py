"""Searching with templates: keyframes cut the library down, and template DTW ranks what is left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np

from ...arrays import Floats
from ...body.body import RATE
from ...errors import MocapError
from ...features.relational import FEATURES
from ...kernels.intervals import Runs
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...store.columns import DESCRIPTOR
from ...store.snapshot import Snapshot
from ..example.baak import for_each_gap
from ..example.query import STIFFNESS
from . import keyframes as keyframing
from . import saved, scoring
from .keyframes import Keyframes
from .model import Model, learn
from .query import Template

_FIRST_CUT_FROM = 1800 * RATE
"""A smaller library is scored whole, since one action may fill more of it than the keyframes let through."""


@dataclass(frozen=True, eq=False)
class Link:
    """One template of a chain, or its mirror image, with its keyframes."""

    model: Model
    keyframes: Keyframes

    def matches_in(self, snapshot: Snapshot, runs: Runs) -> Matches:
        matches = scoring.matches_in(snapshot, self.model, runs)
        if self.keyframes.may_miss_one or not self.keyframes.stiffness:
            return matches
        # A stiffness that the user chose holds for the whole hit too, however loose the keyframes become.
        frames, stiffness = self.keyframes.frames, self.keyframes.stiffness
        ends = [0, *frames, self.model.frames - 1]
        least, most = np.sum(Keyframes(ends, [stiffness[0], *stiffness, stiffness[-1]], False).gaps, axis=0)
        lengths = matches.ends - matches.starts
        return matches[(lengths >= least - DESCRIPTOR.step) & (lengths <= most + DESCRIPTOR.step)]


def _sides(snapshot: Snapshot, template: Template, models: Sequence[Model]) -> list[Link]:
    last = models[0].frames - 1
    frames = sorted({round(seconds * RATE) for seconds in template.keyframes})
    if frames and frames[-1] > last:
        raise MocapError(f"The template ends at {last / RATE:.2f} s. Choose keyframes up to there.")
    frames = frames or keyframing.choose(snapshot, models[0])
    given = STIFFNESS if template.stiffness is None else template.stiffness
    stiffness = for_each_gap("stiffness", given, len(frames) - 1, "keyframes")
    keyframes = Keyframes(frames, stiffness, template.stiffness is None)
    return [Link(model, keyframes) for model in models]


def _saved_sides(context: Context, name: str, query: Template) -> list[Link]:
    template, models = saved.learnt(context, name, query.parts)
    if query.keyframes:
        each_gap = isinstance(template.stiffness, tuple)
        template = replace(template, keyframes=query.keyframes, stiffness=None if each_gap else template.stiffness)
    if query.stiffness is not None:
        template = replace(template, stiffness=query.stiffness)
    return _sides(context.snapshot, template, models)


def chains_of(context: Context, query: Template) -> list[tuple[Link, ...]]:
    """Build the query's chain of templates, and the mirrored chain if that is wanted."""
    if query.examples:
        links = [_sides(context.snapshot, query, learn(query, context.body_of))]
    else:
        links = [_saved_sides(context, name, query) for name in query.names]
    return [*zip(*links, strict=True)][: 2 if query.mirror else 1]


def _chained_candidates(snapshot: Snapshot, links: Sequence[Link], pauses: Sequence[int]) -> Iterator[list[Runs]]:
    """Yield ever wider candidates for each link, keeping only those near a candidate of the neighbouring links."""
    each = [chain(keyframing.candidates(snapshot, k.model, k.keyframes), repeat(snapshot.everything)) for k in links]
    for step in zip(*each, strict=True):
        runs = list(step)
        for n, pause in enumerate(pauses):
            runs[n + 1] &= runs[n].shifted(0, pause + 2 * links[n + 1].model.frames)
        for n, pause in reversed(list(enumerate(pauses))):
            runs[n] &= runs[n + 1].shifted(-pause - 2 * links[n].model.frames, 0)
        yield runs
        if all(found is snapshot.everything for found in step):
            return


def _chained_matches(snapshot: Snapshot, links: Sequence[Link], pauses: Sequence[int], runs: list[Runs]) -> Matches:
    found = links[0].matches_in(snapshot, runs[0])
    for before, link, pause, among in zip(links, links[1:], pauses, runs[1:], strict=False):
        overlap = min(before.model.frames, link.model.frames) // 3
        found = scoring.followed_by(found, link.matches_in(snapshot, among), pause=pause, overlap=overlap)
    return replace(found, scores=found.scores / len(links))


def match(context: Context, query: Template) -> Matches:
    """Score the template, or the chain of saved ones, by DTW in the ranges that its keyframes leave."""
    snapshot = context.snapshot
    chains = chains_of(context, query)
    pauses = [round(s * RATE) for s in for_each_gap("within", query.within, len(chains[0]) - 1, "templates")]
    if query.exhaustive:
        sides = [[snapshot.everything] * len(links) for links in chains]
    else:
        steps = [_chained_candidates(snapshot, links, pauses) for links in chains]
        sides = context.quota.widen(steps, lambda runs: runs[0], snapshot.everything)
    found = [_chained_matches(snapshot, links, pauses, runs) for links, runs in zip(chains, sides, strict=True)]
    return Matches.joined(found)


def template_ranges(context: Context, name: str, *, mirrored: bool = False) -> Matches:
    """Find the disjoint, ascending ranges that match a saved template well enough to count as its action."""
    link = _saved_sides(context, name, Template(names=[name]))[mirrored]
    return context.snapshot.cached((template_ranges, link.model), lambda: _good_ranges(context.snapshot, link))


def _good_ranges(snapshot: Snapshot, link: Link) -> Matches:
    cuts = iter([snapshot.everything])
    if snapshot.everything.frames >= _FIRST_CUT_FROM:
        cuts = keyframing.candidates(snapshot, link.model, link.keyframes)
    found, good = Matches.joined([]), scoring.good_score(link.model)
    for runs in cuts:
        matches = link.matches_in(snapshot, runs)
        before, found = len(found), scoring.disjoint(matches[matches.scores >= good])
        # The first candidates miss some of a common action, such as walking, so widen them while that finds more.
        if len(found) <= 1.05 * before:
            break
    return found


@dataclass(frozen=True, eq=False)
class Learnt:
    """What a template has learnt, for the user to look at."""

    seconds: float
    features: tuple[str, ...]
    values: Floats
    """(frames, features): 0 or 1 where the examples agree, and 0.5 where they do not."""
    keyframes: tuple[float, ...]
    stiffness: tuple[float, ...]


def summary(context: Context, query: Template) -> Learnt:
    """Describe what a single template has learnt."""
    link, *others = chains_of(context, query)[0]
    if others:
        raise MocapError("This is a chain of templates. Look at them one at a time.")
    return Learnt(
        (link.model.frames - 1) / RATE,
        tuple(feature.name for feature in FEATURES),
        link.model.quantised,
        tuple(frame / RATE for frame in link.keyframes.frames),
        tuple(link.keyframes.stiffness),
    )
