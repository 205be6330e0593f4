"""Search by words, and words as a narrowing of another search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from ... import checks
from ...arrays import Bools, Floats, Ints, slices_by_size
from ...body.body import RATE
from ...errors import MocapError
from ...kernels.intervals import Intervals
from ...kernels.ragged import range_means
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.query import Query
from ...retrieval.ranking import widened
from ...retrieval.scope import allowed_frames
from ...store.snapshot import Snapshot
from . import hand_shapes, vocabulary
from .evidence import Evidence, classifier_of, gather
from .parsing import Reading, Step, Term, parse
from .texts import Texts, texts_of
from .timeline import FAINTEST, Overview, Timeline

_MOST_LETTERS = 500
_HOLDS = 0.5
_NARROWS = 0.35
"""Less than `_HOLDS`, since the other query vouches for a match too."""
_MANNER_FACTORS = np.interp(np.linspace(0, 1, 1001), (0.05, 0.3, 0.5, 1), (0, 0.2, 0.6, 1)).astype(np.float32)
"""For each thousandth of a manner's strength."""
_OTHER_SENSE = 0.3
"""The least that a manner leaves of a score, in a phrase with free words."""
_CONTEXT = 0.25
"""A style or activity tends to last, so the rest of a take has some say."""
_MIRRORED = 0.75
"""What is left of a score when the side that was asked for comes from a mirror image."""
_ELSEWHERE = 0.2
"""What a range loses when an unwanted word is in another part of its take."""
_PARTLY = 0.3
_LESS_CLEARLY = 0.9
"""In an overview, of a step that lies beside the next one, or well before it."""
_NEAR = RATE // 3
_LONGEST_PAUSE = 2 * RATE
_LEAD = 3 * RATE
"""Of a long first or last step, only this much belongs to the sequence."""
_BATCHES = 2
"""After this many, a plan that has enough hits looks no further."""


@dataclass(frozen=True)
class Words(Query):
    """Find the moments that a phrase describes, by the motion, and by tags, names and descriptions.

    Any English phrase will do. "then", "while", "or", "not", sides, speeds and quotes have their usual meanings.

    >>> Words("limps along then falls over").text
    'limps along then falls over'
    """

    text: str

    def __post_init__(self) -> None:
        super().__post_init__()
        if not checks.text("text", self.text).strip():
            raise MocapError("'text' is empty. Type an action, such as 'walk'.")
        if self.parts:
            raise MocapError("Words take no body parts. Name the limb in the text, as in 'wave left hand'.")


@dataclass(frozen=True, eq=False)
class _Phrase:
    """Terms that must hold at once."""

    terms: list[Evidence]
    classifier: Floats | None
    """For all of them together."""

    def strengths(self, timeline: Timeline) -> Floats:
        actions = [each for each in self.terms if not each.is_manner]
        moving = [each for each in actions if each.classifier is not None]
        needed = [each.strengths(timeline) for each in actions if each.classifier is None]
        if moving:
            needed.append(self._by_motion(moving, timeline))
        strengths = _together(needed or [np.ones(len(timeline.addresses), np.float32)])
        # Beside free words, "fast" or "up" may mean something else, and the phrase's classifier has seen it too.
        doubt = _OTHER_SENSE * any(each.word is None for each in moving)
        for manner in (each for each in self.terms if each.is_manner):
            # A factor, so that the wrong side is wrong however faint the action is.
            factors = _MANNER_FACTORS.take((1000 * manner.strengths(timeline) + 0.5).astype(np.intp))
            strengths = strengths * np.maximum(factors, np.float32(doubt))
        return strengths

    def _by_motion(self, terms: list[Evidence], timeline: Timeline) -> Floats:
        """The phrase as a whole, or term by term in the takes of which one of them is written."""
        assert self.classifier is not None
        whole = timeline.chances(self.classifier, _CONTEXT)
        written = np.any([each.is_written(timeline) for each in terms], axis=0)
        if not written.any():
            return whole
        apart = _together([each.strengths(timeline) for each in terms])
        best: Floats = np.maximum(whole, apart * np.repeat(written, timeline.counts))
        return best


@dataclass(frozen=True)
class _Step:
    wanted: _Phrase
    unwanted: list[_Phrase]

    def absent(self, timeline: Timeline) -> Floats:
        """How strongly the unwanted holds at each row."""
        groups = [each.strengths(timeline) for each in self.unwanted]
        strongest: Floats = np.max([np.zeros(len(timeline.addresses), np.float32), *groups], axis=0)
        return strongest

    def strengths(self, timeline: Timeline) -> Floats:
        strengths = self.wanted.strengths(timeline)
        if not self.unwanted:
            return strengths
        absent = self.absent(timeline)
        near, anywhere = timeline.widened(absent, _NEAR), np.repeat(timeline.peaks(absent), timeline.counts)
        left: Floats = np.where(near < _HOLDS, strengths * (1 - near) * (1 - _ELSEWHERE * anywhere), 0)
        # Where an overview has the unwanted word, part of those two seconds may still be free of it.
        return np.maximum(left, _PARTLY * strengths) if isinstance(timeline, Overview) else left


def _together(strengths: list[Floats]) -> Floats:
    """The weakest decides, and the others break its ties."""
    if len(strengths) == 1:
        return strengths[0]
    joint: Floats = reduce(np.minimum, strengths) * reduce(np.multiply, strengths) ** (0.2 / len(strengths))
    return joint ** (1 / 1.2)


def understand(snapshot: Snapshot, text: str) -> Reading:
    """Return how `text` is read in this library, with notes on words that were mended or meant nothing."""
    return _parsed(text, texts_of(snapshot))


def _parsed(text: str, texts: Texts) -> Reading:
    if len(text) > _MOST_LETTERS:
        raise MocapError(f"The words are {len(text)} letters long. Use at most {_MOST_LETTERS}.")
    return parse(text, texts)


def _plans(context: Context, text: str, *, mirror: bool) -> Iterator[tuple[list[_Step], bool]]:
    """Each way to answer the text, and whether it finds mirror images."""
    texts = texts_of(context.snapshot)

    def evidence(terms: list[Term], step: Step, mirrored: bool) -> _Phrase:
        action = next((term.word for term in (*terms, *step.wanted) if term.word in vocabulary.ACTIONS), None)
        own = [_other_side(term) if mirrored else term for term in terms]
        gathered = [gather(context, texts, term, action, hand_shapes.sides_of(own)) for term in own]
        return _Phrase(gathered, classifier_of([term for term in terms if not term.is_measured]))

    for steps in _parsed(text, texts).choices:
        sided = any(_other_side(term) != term for step in steps for term in step.wanted)
        for side in (False, True) if mirror and sided else (False,):
            yield [_Step(evidence(s.wanted, s, side), [evidence(t, s, side) for t in s.unwanted]) for s in steps], side


def _other_side(term: Term) -> Term:
    other = term.word and vocabulary.other_side(term.word)
    return Term(other.name, other) if other and other != term.word else term


def chains_of(steps: list[Matches]) -> Matches:
    """Find the chains of one stretch from each step, in which each follows soon after the last."""
    last = steps[0]
    starts = None
    for following in steps[1:]:
        ours, theirs = Intervals(last.starts, last.ends + _LONGEST_PAUSE).pairs(following)
        a, b = last[ours], following[theirs]
        # One may lie inside the other, as a jump does in a run.
        ordered = (a.starts + RATE // 4 <= b.starts) | (a.ends + RATE // 4 <= b.ends)
        begun = np.maximum(a.starts, np.minimum(a.ends, b.starts) - _LEAD) if starts is None else starts[ours]
        pause = np.maximum(b.starts - a.ends, 0) / _LONGEST_PAUSE
        scores = _together([a.scores, b.scores]) * (1 - 0.2 * pause) * np.where(a.starts < b.starts, 1, 0.85)
        scores *= np.where(a.ends < b.ends, 1, 0.85)
        onset = np.where(a.ends < b.ends, np.maximum(b.starts, a.ends), b.starts)
        last, starts = Matches(onset, b.ends, scores, b.mirrored)[ordered], begun[ordered]
    return last if starts is None else replace(last, starts=starts, ends=np.minimum(last.ends, last.starts + _LEAD))


def _found(steps: list[_Step], timeline: Timeline) -> Matches:
    return chains_of([timeline.stretches(step.strengths(timeline)) for step in steps])


def _promise(steps: list[_Step], overview: Overview) -> Floats:
    """For each take, about the most that it could score."""
    strengths = steps[0].strengths(overview)
    for step in steps[1:]:
        before = overview.earlier(strengths)
        led = np.maximum(before, _LESS_CLEARLY * np.maximum(strengths, overview.earlier(before)))
        strengths = _together([led, step.strengths(overview)])
    return overview.promise(strengths) if len(steps) == 1 else overview.peaks(strengths)


def _timelines(snapshot: Snapshot, promise: Floats, takes: Ints, rows: int) -> Iterator[tuple[float, Timeline]]:
    """The takes in the order of their promise, about so many rows at a time, with the best promise among them."""
    takes = takes[np.argsort(-promise[takes], kind="stable")]
    for some in slices_by_size(-(-snapshot.frames[takes] // Timeline.step), rows):
        yield float(promise[takes[some.start]]), Timeline(snapshot, np.sort(takes[some]))


def match(context: Context, query: Words) -> Matches:
    """Takes are read until the others promise less than the hits, or until a few timelines have given enough."""
    snapshot, rows = context.snapshot, context.budget(context.tuning.word_rows)
    found, allowed = Matches.joined([]), np.unique(allowed_frames(snapshot, query).takes)
    for steps, mirrored in sorted(_plans(context, query.text, mirror=query.mirror), key=lambda plan: plan[1]):
        share, promise = _MIRRORED if mirrored else 1, _promise(steps, Overview.of(snapshot))
        takes = allowed if query.exhaustive else allowed[promise[allowed] >= FAINTEST / 10]
        for read, (best, timeline) in enumerate(_timelines(snapshot, promise, takes, rows)):
            unbeaten = found if read >= _BATCHES else found[found.scores >= share * best]
            if not query.exhaustive and context.quota.is_met_by(unbeaten):
                break
            own = _found(steps, timeline)
            found = Matches.joined([found, replace(own, scores=share * own.scores, mirrored=own.mirrored ^ mirrored)])
    return widened(snapshot, found)


def passing(context: Context, text: str, matches: Matches) -> Bools:
    """Which matches of another query the words hold in. Left and right are those of a match as it is shown."""
    passes = np.zeros(len(matches), bool)
    plans = list(_plans(context, text, mirror=True))
    takes = matches.takes
    for timeline in Timeline.batches(context.snapshot, np.unique(takes)):
        for place, (steps, mirrored) in enumerate(plans):
            sided = mirrored or any(side for _, side in plans[place + 1 : place + 2])
            chosen = np.isin(takes, timeline.numbers) & ((matches.mirrored == mirrored) | (not sided))
            passes[chosen] |= _holds(steps, timeline, matches[chosen])
    return passes


def _holds(steps: list[_Step], timeline: Timeline, matches: Matches) -> Bools:
    firsts, counts = timeline.rows_of(matches)
    share = partial(range_means, firsts=firsts, counts=counts)
    if len(steps) == 1:
        wanted = steps[0].wanted.strengths(timeline) >= _NARROWS
        unwanted = steps[0].absent(timeline) >= _HOLDS
        passes: Bools = (share(wanted) >= np.minimum(0.3, 3 / counts)) & (share(unwanted) == 0)
        return passes
    chains = _found(steps, timeline)
    chains = chains[chains.scores >= _NARROWS]
    inside = chains.covered().holds(timeline.addresses)
    shares = [share(inside), *(share(step.strengths(timeline) >= _NARROWS) for step in steps)]
    all_there: Bools = np.min(shares, axis=0) > 0
    return all_there
