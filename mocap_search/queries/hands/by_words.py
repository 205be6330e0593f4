"""Searching captures of hands by words: by the shapes that the fingers make, and by what is written."""

from dataclasses import replace
from functools import reduce

import numpy as np

from ...arrays import Bools
from ...retrieval.context import Context
from ...retrieval.matches import Matches
from ...retrieval.ranking import widened
from ...retrieval.scope import allowed_frames
from ...store.snapshot import Snapshot
from ..browse import written
from ..browse.listing import Browse, in_order
from ..words import Words, hand_shapes, understand
from ..words.parsing import Step, Term
from ..words.query import chains_of

_NAMED = 0.7
"""What is left of the score of a take whose name has the words, beside a range whose fingers show them."""
_OTHER_HAND = 0.75


def _all_of(snapshot: Snapshot, terms: list[Term], sides: str) -> Matches:
    """Where all the shapes that the terms name are made. Nowhere, if they name none."""
    each = [hand_shapes.ranges(snapshot, term, sides) for term in terms if hand_shapes.shape_of(term)]
    return reduce(lambda found, other: found[found.overlaps(other.covered())], each or [Matches.joined([])])


def _step(snapshot: Snapshot, step: Step, *, mirrored: bool) -> Matches:
    """The step's ranges, ascending and apart. A mirror image only serves where one hand is asked for."""
    sides = hand_shapes.sides_of(step.wanted)
    sides = {"L": "R", "R": "L", "LR": ""}[sides] if mirrored else sides
    found = _all_of(snapshot, step.wanted, sides)
    for terms in step.unwanted:
        found = found[~found.overlaps(_all_of(snapshot, terms, sides).covered())]
    found = found.apart()
    return found[np.argsort(found.starts)]


def _found(context: Context, text: str, *, mirror: bool) -> Matches:
    snapshot, found = context.snapshot, []
    for steps in understand(snapshot, text).choices:
        for mirrored in (False, True)[: 1 + mirror]:
            each = chains_of([_step(snapshot, step, mirrored=mirrored) for step in steps])
            found.append(Matches.of(each.starts, each.ends, each.scores * _OTHER_HAND**mirrored, mirrored=mirrored))
    named = written.match(context, Words(text))
    shown = Matches.joined(found)
    named = replace(named, scores=named.scores * _NAMED)[~named.overlaps(shown.covered())]
    return widened(snapshot, Matches.joined([shown, named]))


def match(context: Context, query: Words) -> Matches:
    """Find the hand shapes that the query's words name, and the takes and tagged ranges of which they are written."""
    return _found(context, query.text, mirror=query.mirror)


def browse(context: Context, query: Browse) -> Matches:
    """List the allowed ranges, or those that the query's words find."""
    text, allowed = (query.action or query.words).strip(), allowed_frames(context.snapshot, query)
    found = _found(context, text, mirror=False) if text else Matches.of(allowed.starts, allowed.ends)
    return in_order(context.snapshot, query, found)


def passing(context: Context, text: str, matches: Matches) -> Bools:
    """Tell which matches of another query lie where the words hold."""
    return _found(context, text, mirror=False).covered().holds(matches.middles)
