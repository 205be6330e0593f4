"""How strongly a term holds at each moment, by the motion and by what is written about it."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...models.spelling import phrase
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.scope import tagged
from . import manners, teaching, vocabulary
from .parsing import Term
from .score_timeline import Sheet
from .texts import TextIndex, Texts
from .vocabulary import Word

_NAMED_AS_TYPED = 0.6
_NAMED_OTHERWISE = 0.52
"""The least strength in a take whose name or description has the word. Its motion adds the rest."""
_ONLY_WRITTEN = 0.9
_SEEN = 0.1
"""From this strength on, the motion says where in a named take the word is."""


@dataclass(frozen=True, eq=False)
class Evidence:
    word: Word | None
    action: Word | None
    """What a manner is said of."""
    named: Floats
    """For each take of the library, the least that its text gives."""
    ranges: Matches
    """Those that are tagged, and those that are like them."""

    @property
    def is_manner(self) -> bool:
        return self.word in vocabulary.MANNERS

    def strengths(self, sheet: Sheet) -> Floats:
        if self.word is None:
            strengths: Floats = np.zeros(len(sheet.addresses), np.float32)
        elif not self.is_manner:
            strengths = sheet.chances(self.word.name)
        else:
            strengths = manners.strength(self.word, self.action, sheet)
        if (named := self.named[sheet.numbers]).any():
            peaks = sheet.peaks(strengths)
            lifted, unseen = named + (1 - named) * peaks, (named > 0) & (peaks < _SEEN)
            gains = np.repeat(~unseen * lifted / np.maximum(peaks, 1e-9), sheet.counts)
            strengths = strengths * gains + np.repeat(unseen * lifted, sheet.counts)
        return np.maximum(strengths, sheet.painted(self.ranges)) if len(self.ranges) else strengths


def gather(context: Context, texts: Texts, term: Term, action: Word | None) -> Evidence:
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
    ranges = [Matches.of(sure.starts, sure.ends)]
    if not (word or term.quoted):
        similar = teaching.taught(context, sure)
        ranges.append(similar[~similar.overlaps(sure)])
    return Evidence(word, action, named, Matches.joined(ranges))
