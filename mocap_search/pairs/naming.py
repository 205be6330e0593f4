"""Find takes whose names differ as the names of two performers in one scene do."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..names import name_key

Words = tuple[str, ...]

_WORD = re.compile(r"\d{1,18}|[A-Z]+(?![^\W\dA-Z_])|[A-Z]?[^\W\dA-Z_]+")
_OWNER = re.compile(r"(.*) \(.+\)")
"""How the readers name the takes of a file in which one animation moves several skeletons."""
_NEXT_PART = "/"
_PERFORMER_WORDS = (
    "actor agent c ch char character dancer fighter p partner performer person player role s subject user"
)
_PERFORMER = frozenset(_PERFORMER_WORDS.split())
_OPPOSITES = (
    (
        "attacker att atk attack aggressor assassin killer executioner hero player instigator initiator",
        "victim vic vict defender def target tgt enemy receiver recipient react reaction reactor",
    ),
    ("lead leader", "follow follower"),
    ("give giver thrower carrier helper", "receive receiver taker catcher carried helped"),
    ("actor active master speaker", "reactor passive slave listener"),
)
_ROLES = [(set(ones.split()), set(others.split())) for ones, others in _OPPOSITES]
_ROLE_WORDS = {word for sides in _ROLES for side in sides for word in side}


@dataclass(frozen=True)
class Affixes:
    """What several names have in common: the words before and after the place where they differ."""

    before: Words
    after: Words

    @property
    def place(self) -> tuple[int, bool]:
        """Which part differs (folder, file or take), and whether at its end. The same words mean one thing there."""
        return self.before.count(_NEXT_PART), self.after[:1] in ((), (_NEXT_PART,))


def words_of(text: str) -> Words:
    """Split a name at separators, changes of case and numbers.

    >>> words_of("Hug02_ActorA")
    ('hug', '02', 'actor', 'a')
    """
    return tuple(map(name_key, _WORD.findall(text)))


def by_affixes(paths: Sequence[str], names: Sequence[str]) -> dict[Affixes, dict[int, Words]]:
    """Group takes whose names differ in one place. Each group maps a take's number to its words in that place."""
    counts, groups = Counter(paths), defaultdict[tuple[Words, Words], dict[int, Words]](dict)
    for number, (path, name) in enumerate(zip(paths, names, strict=True)):
        folder, _, file = path.rpartition("/")
        own = words_of(name) if counts[path] > 1 else ()
        if own:
            groups[(path, _NEXT_PART, _NEXT_PART), ()][number] = own
        for before, differing, after in _gaps(words_of(folder), words_of(file.rpartition(".")[0]), own):
            groups[before, after][number] = differing
    return {Affixes(*affixes): group for affixes, group in groups.items() if len(group) > 1}


def _gaps(folder: Words, file: Words, take: Words) -> Iterator[tuple[Words, Words, Words]]:
    """Leave out each word, and each two, in turn. Yields the words before, those left out, and those after."""
    parts = (folder, file, take)
    for place, part in enumerate(parts):
        head = tuple(word for each in parts[:place] for word in (*each, _NEXT_PART))
        tail = tuple(word for each in parts[place + 1 :] for word in (_NEXT_PART, *each))
        sizes = (1, 2) if len(part) > 2 else (1,)
        spans = [(first, first + size) for size in sizes for first in range(len(part) - size + 1)]
        for first, end in (*spans, (len(part), len(part))):
            yield (*head, *part[:first]), part[first:end], (*part[end:], *tail)
            # A performer's folder repeats a word of the file's name, as in 20/20_01.amc.
            if place == 1 and end == first + 1 and part[first] in folder:
                rest = tuple(word for word in folder if word != part[first])
                yield (*rest, _NEXT_PART, *part[:first]), part[first:end], (*part[end:], *tail)


def shared_animation(name: str) -> str:
    """Return the animation that moves this take's skeleton and others in its file, or "" if the name gives none."""
    return found[1] if (found := _OWNER.fullmatch(name)) else ""


def differ_throughout(one: Words, other: Words) -> bool:
    """Tell whether neither end is shared, so that no shorter gap holds the difference. Equal names don't differ."""
    return one[:1] != other[:1] and one[-1:] != other[-1:]


def is_role(words: Words) -> bool:
    return not _ROLE_WORDS.isdisjoint(words)


def are_roles(one: Words, other: Words) -> bool:
    """Tell whether these words name opposite roles, such as attacker and victim."""
    return any(a.intersection(x) and b.intersection(y) for a, b in _ROLES for x, y in ((one, other), (other, one)))


def weight(affixes: Affixes, one: Words, other: Words) -> float:
    """How many times likelier than other words these make it that the takes are two performers."""
    if are_roles(one, other):
        return 100
    in_one_file = 4 if affixes.place[0] == 2 else 1
    if not one or not other:
        return 10 if "partner" in (*one, *other) else in_one_file
    is_counted = all(word.isdigit() or len(word) == 1 for word in (one[-1], other[-1]))
    if is_counted and (_PERFORMER.intersection(affixes.before[-1:]) or {one[0], other[0]} == {"a", "b"}):
        return 10
    # A number that ends a name counts the takes, and performers who work together are numbered together.
    counts_takes = is_counted and affixes.place[1] and affixes.before[-1:] not in ((), (_NEXT_PART,))
    are_far = one[-1].isdecimal() and other[-1].isdecimal() and abs(int(one[-1]) - int(other[-1])) > 1
    return in_one_file * 0.1 ** (counts_takes + 2 * are_far)
