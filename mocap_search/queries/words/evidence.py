"""How strongly a term holds at each moment, by the motion and by what is written about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...arrays import Bools, Floats
from ...models import encoder
from ...models.spelling import Phrase, phrase, split
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.scope import tagged
from . import hand_shapes, manners, teaching, vocabulary
from .parsing import Term
from .texts import TextIndex, Texts
from .timeline import Timeline
from .vocabulary import Word

_NAMED_AS_TYPED = 0.6
_NAMED_OTHERWISE = 0.52
"""The least strength in a take whose name or description has the word. Its motion adds the rest."""
_ONLY_WRITTEN = 0.9
_SEEN = 0.1
"""From this strength on, the motion says where in a named take the word is."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What speaks for one term."""

    word: Word | None
    action: Word | None
    """What a manner is said of."""
    classifier: Floats | None
    """None if the term says nothing about motion."""
    named: Floats
    """For each take of the library, the least that its text gives."""
    ranges: Matches
    """Those that are tagged, and those that are like them."""

    @property
    def is_manner(self) -> bool:
        return self.word in vocabulary.MANNERS

    def is_written(self, timeline: Timeline) -> Bools:
        """For each take of the timeline, whether a name, description or tag speaks for the term."""
        written: Bools = (self.named[timeline.numbers] > 0) | np.isin(timeline.numbers, self.ranges.takes)
        return written

    def strengths(self, timeline: Timeline) -> Floats:
        if self.word and self.is_manner:
            strengths = manners.strength(self.word, self.action, timeline)
        elif self.classifier is not None:
            strengths = timeline.chances(self.classifier)
        else:
            strengths = np.zeros(len(timeline.addresses), np.float32)
        if (named := self.named[timeline.numbers]).any():
            peaks = timeline.peaks(strengths)
            lifted, unseen = named + (1 - named) * peaks, (named > 0) & (peaks < _SEEN)
            gains = np.repeat(~unseen * lifted / np.maximum(peaks, 1e-9), timeline.counts)
            strengths = strengths * gains + np.repeat(unseen * lifted, timeline.counts)
        return np.maximum(strengths, timeline.painted(self.ranges)) if len(self.ranges) else strengths


def classifier_of(terms: Sequence[Term]) -> Floats | None:
    """Return the classifier for these terms as one phrase, or None if none of them says anything about motion."""
    model, words = encoder.current(), [word for term in terms if term.of_motion for word in split(term.text)]
    labels = _labels(model)
    label = labels.get(phrase(" ".join(words)))
    return model.classifier(label) if label else model.text(words) if words else None


@cache
def _labels(model: encoder.Encoder) -> dict[Phrase, str]:
    return {phrase(label): label for label in model.labels}


def gather(context: Context, texts: Texts, term: Term, action: Word | None, hands: str = "LR") -> Evidence:
    """Collect what the library's names, descriptions and tags say of a term, and the fingers of these `hands`."""
    snapshot, word = context.snapshot, term.word

    def as_typed(index: TextIndex) -> list[int]:
        return index.containing(term.text) if term.partial else index.holding(term.stems, word)

    def otherwise(index: TextIndex) -> list[int]:
        return [owner for text in word.spellings for owner in index.holding(phrase(text), word)] if word else []

    named = np.zeros(len(snapshot.takes), np.float32)
    # A side in a name may be that of another action in the take, and the motion tells it well enough.
    if not (word and action and vocabulary.other_side(word) != word):
        named[otherwise(texts.of_takes)] = _NAMED_OTHERWISE
        named[as_typed(texts.of_takes)] = _NAMED_AS_TYPED if word else _ONLY_WRITTEN
    sure = tagged(snapshot, (texts.tags[place] for place in {*as_typed(texts.of_tags), *otherwise(texts.of_tags)}))
    ranges = [Matches.of(sure.starts, sure.ends), hand_shapes.ranges(snapshot, term, hands)]
    if not (word or term.quoted):
        similar = teaching.taught(context, sure)
        ranges.append(similar[~similar.overlaps(sure)])
    return Evidence(word, action, classifier_of([term]), named, Matches.joined(ranges))
