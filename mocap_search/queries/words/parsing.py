"""From what was typed to what is asked for: steps in order, each some words at once and some that must be absent."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise

from ...indexes.hands import shape_at
from ...models import encoder
from ...models.spelling import Phrase, is_slip, phrase, split, stem
from ...models.text import FILLERS, word_vectors
from . import vocabulary
from .texts import Texts
from .vocabulary import Word

_JOINS = {
    **dict.fromkeys(("then", "before", "followed", "afterwards", ">"), "then"),
    **dict.fromkeys(("while", "whilst", "during", "with", "but", "when"), "while"),
    **dict.fromkeys(("not", "no", "without", "except", "never", "-"), "not"),
    **dict.fromkeys(("and", ",", "&", "+"), "and"),
    "into": "into",
    "after": "after",
    "or": "or",
}
_LEFT_OUT = "left out"
_FAMILIAR = 0.42
"""The least similarity to a word of the training captions at which a word says something about motion."""
_PIECES = re.compile(r"""["\u201c]([^"\u201d]*)["\u201d]|(?<!\S)(-)(?=\S)|([,&+>])|([^\s,&+>"\u201c\u201d]+)""")


@dataclass(frozen=True)
class Term:
    """One word or phrase that is asked for."""

    text: str
    word: Word | None = None
    """What it means, if it is recognised from motion."""
    quoted: bool = False
    """Only written text counts."""
    partial: bool = False
    """It is written only as a piece of longer words."""
    of_motion: bool = True
    """The text encoder knows what it means."""

    @property
    def is_measured(self) -> bool:
        """Whether it is a side, which the embedding cannot tell."""
        return self.word is not None and vocabulary.other_side(self.word) != self.word

    @property
    def stems(self) -> Phrase:
        return phrase(self.text)

    def __str__(self) -> str:
        return self.word.name if self.word else f'"{self.text}"' if self.quoted else self.text


@dataclass(frozen=True)
class Step:
    wanted: list[Term] = field(default_factory=list)
    unwanted: list[list[Term]] = field(default_factory=list)
    """The terms of one list are unwanted together, as in "not turning left"."""

    def __str__(self) -> str:
        absent = ["not " + " ".join(map(str, terms)) for terms in self.unwanted]
        return " ".join([" while ".join(map(str, self.wanted)), *absent]).strip()


@dataclass(frozen=True)
class Reading:
    """How some words were understood. Any of the `choices` answers them."""

    choices: list[list[Step]]
    notes: list[str]
    """What to tell the user: slips that were mended, words that meant nothing, and tables that could not be read."""

    def __str__(self) -> str:
        return " or ".join(" then ".join(map(str, steps)) for steps in self.choices)


def parse(text: str, texts: Texts) -> Reading:
    """Read any text. If nothing in it can be searched for, there are no choices, and a note says so."""
    notes = list(texts.notes)
    items = list(_items(text, texts, notes))
    # A "not" goes with the word that was left out, or it would fall on the next one.
    items = [
        item for item, after in pairwise([*items, ""]) if item != _LEFT_OUT and (item, after) != ("not", _LEFT_OUT)
    ]
    while items and isinstance(items[-1], str):
        items.pop()
    if not items:
        return Reading([], [*notes, f"There is nothing to look for in {text!r}. Type what happens, such as 'walk'."])
    # "Run into jump" is a sequence, and "break into a run" is not.
    items = [item for at, item in enumerate(items) if item != "into" or _joins_actions(items[at - 1 : at + 2])]
    items = ["then" if item == "into" else item for item in items]
    # "Walk and wave" are at once, and "run and jump" in turn: look for both.
    ways = (_choices([meaning if item == "and" else item for item in items]) for meaning in ("while", "then"))
    return Reading(list({str(steps): steps for choices in ways for steps in choices}.values()), notes)


def _joins_actions(items: list[Term | str]) -> bool:
    return len(items) == 3 and all(isinstance(item, Term) and item.word is not None for item in items[::2])


def _choices(items: list[Term | str]) -> list[list[Step]]:
    choices = [[Step()]]
    step = choices[0][0]
    absent: list[Term] | None = None
    for before, item in zip([None, *items], items, strict=False):
        if isinstance(item, Term):
            (step.wanted if absent is None else absent).append(item)
            absent = absent if step.wanted else None  # In "not fast walk", only the speed is unwanted.
        elif item == "not" or (item == "or" and step.unwanted and before in step.unwanted[-1]):
            absent = []
            step.unwanted.append(absent)
        elif absent == []:
            continue  # As in "not while running".
        elif item == "while" or step == Step():
            absent = None
        else:
            step, absent = Step(), None
            if item == "or":
                choices.append([])
            choices[-1].insert(0 if item == "after" else len(choices[-1]), step)
    steps = ([Step(step.wanted, [terms for terms in step.unwanted if terms]) for step in steps] for steps in choices)
    return [real for each in steps if (real := [step for step in each if step != Step()])]


def _items(text: str, texts: Texts, notes: list[str]) -> Iterator[Term | str]:
    """Terms, and the joins between them."""
    waiting: list[str] = []
    for quoted, minus, sign, plain in [*_PIECES.findall(text), ("", "", "", "")]:
        if plain:
            waiting += [each for word in split(plain) for each in vocabulary.SHORTHANDS.get(word, word).split()]
            continue
        yield from _terms(waiting, texts, notes)
        waiting = []
        if minus or sign:
            yield _JOINS[minus or sign]
        elif stems := phrase(quoted):
            if not (texts.of_takes.holding(stems) or texts.of_tags.holding(stems)):
                notes.append(f'No tag, name or description says "{quoted}". Try it without the quotes.')
            yield Term(quoted, quoted=True, of_motion=False)


def _terms(typed: list[str], texts: Texts, notes: list[str]) -> Iterator[Term | str]:
    written = texts.of_tags.spellings | texts.of_takes.spellings
    words = [_mended(word, written, notes) for word in typed]
    stems, tagged = tuple(map(stem, words)), texts.tag_phrases
    climbs = any(vocabulary.word_at(stems, place)[0] in vocabulary.CLIMBING for place in range(len(stems)))
    place = 0
    while place < len(words):
        text, (word, size) = words[place], vocabulary.word_at(stems, place)
        own = max((len(tag) for tag in tagged if stems[place : place + len(tag)] == tag), default=0)
        if word and word.name in ("up", "down") and not climbs and len(words) > 1:
            word = None
        if word or own > 1:
            whole = " ".join(words[place : place + max(size, own)])
            yield Term(whole, word) if size >= own else Term(whole, of_motion=False)
        elif shape_size := shape_at(stems, place)[1]:
            size = shape_size
            is_familiar = not own and encoder.current().text.familiarity(text) >= _FAMILIAR
            yield Term(" ".join(words[place : place + size]), of_motion=is_familiar)
        elif text in _JOINS and (len(words) > 1 or not own):
            yield _JOINS[text]
        elif text not in FILLERS or (len(words) == 1 and stems[place] in written):
            partial = stems[place] not in written and _is_piece(text, written)
            # A word that the user has taught by tags means what they showed.
            of_motion = not own and text not in FILLERS and encoder.current().text.familiarity(text) >= _FAMILIAR
            if of_motion or partial or stems[place] in written:
                yield Term(text, partial=partial and not of_motion, of_motion=of_motion)
            else:
                notes.append(f"{text!r} meant nothing, and was left out. To teach it, tag a few ranges with it.")
                yield _LEFT_OUT
        place += max(size, own)


def _is_piece(word: str, written: dict[str, str]) -> bool:
    return (len(word) > 3 or not word.isascii()) and any(word in each for each in written.values())


def _mended(word: str, written: dict[str, str], notes: list[str]) -> str:
    """A word that is neither English nor written in the library, with one slip of the finger corrected."""
    root = stem(word)
    if word in _JOINS or word in FILLERS or root in written or not word.isalpha() or word_vectors().row(word):
        return word
    ours = (each for known in vocabulary.BY_NAME.values() for text in known.spellings for each in split(text))
    labels = (each for label in encoder.current().labels for each in split(label))
    for meant in chain(vocabulary.BY_NAME, ours, labels, _JOINS, written.values()):
        if " " not in meant and (is_slip(word, meant) or (root != word and is_slip(root, stem(meant)))):
            notes.append(f"Read {word!r} as {meant!r}.")
            return meant
    return word
