"""From what was typed to what is asked for: steps in order, each some words at once and some that must be absent."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches

from ...errors import MocapError
from ...models.spelling import Phrase, is_slip, phrase, split, stem
from . import vocabulary
from .texts import Texts
from .vocabulary import Word

_JOINS = {
    **dict.fromkeys(("then", "before", "into", "followed", "afterwards", ">"), "then"),
    **dict.fromkeys(("while", "whilst", "during", "with", "but", "when"), "while"),
    **dict.fromkeys(("not", "no", "without", "except", "never", "-"), "not"),
    **dict.fromkeys(("and", ",", "&", "+"), "and"),
    "after": "after",
    "or": "or",
}
_FILLERS = frozenset(split(
    "a an the to of on in at by from for is are it its his her their he she they who that as some very around "
    "person someone somebody something man woman character"
))  # fmt: skip
_PIECES = re.compile(r"""["\u201c]([^"\u201d]*)["\u201d]|(?<!\S)(-)(?=\S)|([,&+>])|([^\s,&+>"\u201c\u201d]+)""")


@dataclass(frozen=True)
class Term:
    text: str
    word: Word | None = None
    """What it means, if it is recognised from motion."""
    quoted: bool = False
    """Only written text counts."""
    partial: bool = False
    """It is known only as a piece of longer words."""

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
    """What to tell the user: slips that were mended, and tables that could not be read."""

    def __str__(self) -> str:
        return " or ".join(" then ".join(map(str, steps)) for steps in self.choices)


def parse(text: str, texts: Texts) -> Reading:
    notes = list(texts.notes)
    items = list(_items(text, texts, notes))
    if not any(isinstance(item, Term) for item in items):
        raise MocapError(f"There is nothing to look for in {text!r}. Type an action, such as 'walk'.")
    if isinstance(last := items[-1], str) and last != "and":
        raise MocapError(f"{text!r} ends with {last!r}. Add the action that follows it.")
    # "Walk and wave" are at once, and "run and jump" in turn: look for both.
    ways = (_choices([meaning if item == "and" else item for item in items]) for meaning in ("while", "then"))
    return Reading(list({str(steps): steps for choices in ways for steps in choices}.values()), notes)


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
                raise MocapError(f'No tag, name or description says "{quoted}". Try it without the quotes.')
            yield Term(quoted, quoted=True)


def _terms(typed: list[str], texts: Texts, notes: list[str]) -> Iterator[Term | str]:
    written = texts.of_tags.spellings | texts.of_takes.spellings
    words = [_mended(word, written, notes) for word in typed]
    stems, tagged = tuple(map(stem, words)), texts.tag_phrases
    place = 0
    while place < len(words):
        word, size = vocabulary.word_at(stems, place)
        own = max((len(tag) for tag in tagged if stems[place : place + len(tag)] == tag), default=0)
        if word or own > 1:
            yield Term(" ".join(words[place : place + max(size, own)]), word if size >= own else None)
        elif words[place] in _JOINS:
            yield _JOINS[words[place]]
        elif words[place] not in _FILLERS or len(words) == 1 == own:
            if stems[place] not in written and not _is_piece(words[place], written):
                raise _unknown(words[place], written, texts.notes)
            yield Term(words[place], partial=stems[place] not in written)
        place += max(size, own)


def _is_piece(word: str, written: dict[str, str]) -> bool:
    return (len(word) > 3 or not word.isascii()) and any(word in each for each in written.values())


_OURS = list(
    dict.fromkeys(each for word in vocabulary.BY_NAME.values() for text in word.spellings for each in split(text))
)
_OUR_STEMS = frozenset(map(stem, _OURS)) | vocabulary.LOOKALIKES


def _mended(word: str, written: dict[str, str], notes: list[str]) -> str:
    root = stem(word)
    if word in _JOINS or word in _FILLERS or root in _OUR_STEMS or root in written or not word.isalpha():
        return word
    for meant in (*vocabulary.BY_NAME, *_OURS, *_JOINS, *written.values()):
        if " " not in meant and (is_slip(word, meant) or (root != word and is_slip(root, stem(meant)))):
            notes.append(f"Read {word!r} as {meant!r}.")
            return meant
    return word


def _unknown(word: str, written: dict[str, str], notes: list[str]) -> MocapError:
    ours = [text for each in vocabulary.BY_NAME.values() for text in each.spellings]
    nearest = get_close_matches(word, dict.fromkeys([*ours, *filter(str.isalpha, written.values())]), 3, 0)
    return MocapError(
        f"Unknown word {word!r}: it is not recognised from motion, and is in no tag, name or description. "
        f"The nearest are: {', '.join(nearest)}. To teach it, tag a few ranges with it."
        + "".join(f" {note}" for note in notes)
    )
