"""Searching by what is written alone: names, descriptions and tags. The text encoder knows only humanoids' motion."""

from functools import reduce

import numpy as np

from ...arrays import Bools
from ...kernels.intervals import Runs
from ...models.spelling import phrase
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.scope import allowed_frames, tagged
from ...store.snapshot import Snapshot
from ..words import Words, understand
from ..words.parsing import Term
from ..words.texts import Texts, texts_of
from .listing import Browse, in_order

_SYNONYMS = (
    "run gallop canter sprint",
    "die death dead",
    "eat graze feed",
    "fly flap flight glide",
    "attack bite headbutt",
    "jump leap pounce hop",
    "hit hurt flinch",
    "sleep lie",
    "roar howl bark growl",
    "walk crawl slither",
)
"""Words that animators use for one action of an animal."""
_OTHERWISE = 0.7
"""The score of a take that is found by a synonym."""


def _frames(snapshot: Snapshot, texts: Texts, term: Term, *, loosely: bool) -> Runs:
    """The frames of which a name, a description or a tag says the term, or if `loosely` also a synonym."""
    spellings = [term.text]
    if loosely and not term.quoted:
        spellings += term.word.spellings if term.word else ()
        spellings += [word for row in _SYNONYMS if term.stems[0] in phrase(row) for word in row.split()]
    takes, tags = (
        {
            *(n for text in spellings for n in index.holding(phrase(text))),
            *(index.containing(term.text) if term.partial else ()),
        }
        for index in (texts.of_takes, texts.of_tags)
    )
    return snapshot.everything[np.array(sorted(takes), int)] | tagged(snapshot, (texts.tags[place] for place in tags))


def _found(snapshot: Snapshot, text: str, *, loosely: bool) -> Runs:
    texts, found = texts_of(snapshot), Runs.none()

    def all_of(terms: list[Term]) -> Runs:
        return reduce(
            Runs.__and__, (_frames(snapshot, texts, term, loosely=loosely) for term in terms), snapshot.everything
        )

    for steps in understand(snapshot, text).choices:
        each = [reduce(Runs.__sub__, map(all_of, step.unwanted), all_of(step.wanted)) for step in steps]
        # A name does not say when things happen, so a sequence finds the takes that have all its steps.
        takes = reduce(np.intersect1d, (runs.takes for runs in each))
        found |= reduce(Runs.__or__, each) & snapshot.everything[np.unique(takes)]
    return found


def browse(context: Context, query: Browse) -> Matches:
    """List the allowed ranges. With no automatic tags to go by, an `action` has to be written too."""
    return in_order(context.snapshot, query, _scored(context, query, query.action or query.words))


def match(context: Context, query: Words) -> Matches:
    """Find the takes and tagged ranges of which the query's words are written."""
    return _scored(context, query, query.text)


def _scored(context: Context, query: Words | Browse, text: str) -> Matches:
    allowed = allowed_frames(context.snapshot, query)
    if not text.strip():
        return Matches.of(allowed.starts, allowed.ends)
    typed, loose = (_found(context.snapshot, text, loosely=loosely) & allowed for loosely in (False, True))
    # Of two names that have the words, the one with fewer others is the better: "Gallop" before "Gallop_Jump".
    extra = np.array([len(phrase(context.snapshot.names[take])) for take in typed.takes.tolist()])
    return Matches.joined(
        [
            Matches.of(typed.starts, typed.ends, 0.85 + 0.15 / np.maximum(extra, 1)),
            Matches.of(loose.starts, loose.ends, _OTHERWISE),
        ]
    )


def passing(context: Context, text: str, matches: Matches) -> Bools:
    """Tell which matches of another query lie where the words are written."""
    return _found(context.snapshot, text, loosely=True).holds(matches.middles)
