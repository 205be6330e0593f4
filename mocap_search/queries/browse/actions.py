"""A library's automatic tags by action, and the words for a range or a group of ranges."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...body.body import HUMANOID, RATE
from ...models import encoder
from ...models.spelling import phrase
from ...names import stored_name
from ...retrieval.matches import Matches
from ...store.columns import learnt
from ...store.snapshot import Snapshot
from .. import words
from ..words.vocabulary import BY_PHRASE

_MANNERS = {
    *("backward", "sideways", "slow", "fast", "careful", "long strides", "uneven ground", "slope", "circle", "zigzag"),
    *("happy", "sad", "angry", "scared", "shy", "confident", "feminine", "heavy", "old", "childish", "tired"),
    *("relaxed", "drunk", "clumsy", "stiff", "with partner"),
}
"""Tags that say how something is done. They follow the action in a name."""
_WEIGHTS = {
    **dict.fromkeys(_MANNERS, 0.3),
    **dict.fromkeys(("stand", "wait", "normal walk"), 0.2),
    **dict.fromkeys(("exercise", "sport", "fight", "acrobatics", "animal", "clean", "range of motion"), 0.35),
    **dict.fromkeys(("start", "stop", "lean", "gesture", "arms out", "single step"), 0.35),
    **dict.fromkeys(("turn", "stretch"), 0.65),
}
"""Tags that are true of much, and so make poor names. Any other has a weight of 1."""


@dataclass(frozen=True)
class Action:
    """An action that was recognised in a library, and how much of it there is. `Browse(action=text)` lists it."""

    text: str
    ranges: int
    takes: int
    seconds: float


def _ranges(snapshot: Snapshot, labels: Sequence[str]) -> dict[str, Matches]:
    """Return the ranges of these automatic tags over the whole library, in ascending order."""
    numbers = np.arange(len(snapshot.takes) if snapshot.kind == HUMANOID else 0)
    return snapshot.cached((_ranges, learnt(), *labels), lambda: words.recognised(snapshot, labels, numbers))


def ranges_of(snapshot: Snapshot, action: str) -> Matches:
    """Return the ranges of one action, which may be typed as a synonym. An unknown action is a MocapError."""
    known = encoder.current().offered
    word = BY_PHRASE.get(typed := phrase(action))
    meant = next((text for text in known if phrase(text) == typed), word.name if word else action)
    return Matches.joined([*_ranges(snapshot, [stored_name("action", meant, known)]).values()])


def counted(snapshot: Snapshot) -> list[Action]:
    """Count the ranges of each action, the most frequent first."""
    found = (
        Action(text, len(each), len(np.unique(each.takes)), round(float((each.ends - each.starts).sum()) / RATE, 2))
        for text, each in _ranges(snapshot, encoder.current().offered).items()
    )
    return sorted(found, key=lambda action: (-action.ranges, action.text))


def shares_in(tags: Iterable[words.AutomaticTag], start: float, end: float) -> dict[str, float]:
    """For each of one take's automatic tags, the share of a range that it covers, weighted by how sure it is."""
    shares: dict[str, float] = defaultdict(float)
    for tag in tags:
        if (shared := min(tag.end, end) - max(tag.start, start)) > 0.2 * min(tag.end - tag.start, end - start):
            shares[tag.text] += tag.score * shared / (end - start)
    return shares


def by_importance(shares: Mapping[str, float]) -> list[str]:
    """Sort tags by how well each would name a range, given the share of it that each covers."""
    return sorted(shares, key=lambda text: -_WEIGHTS.get(text, 1) * shares[text] ** 0.5)


def main_words(shares: Mapping[str, float]) -> list[str]:
    """Choose the main action, and a manner if one holds for most of the range, such as ["walk", "backward"]."""
    ranked = by_importance(shares)
    if not ranked:
        return []
    # "Jumping jacks" says more than "jump", which is as true.
    exact = (text for text in ranked if text not in _WEIGHTS and set(phrase(text)) > set(phrase(ranked[0])))
    action = next((text for text in exact if shares[text] > 0.8 * shares[ranked[0]]), ranked[0])
    return [action, *[text for text in ranked[1:] if text in _MANNERS and shares[text] > 0.6][:1]]
