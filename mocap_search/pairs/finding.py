"""Find the pairs of a library.

Two takes are a pair if they are unlikely to be so alike by chance: in their names, in their lengths, and in how the
performers attend to each other. Takes whose names differ by the same words, such as hug_Ann with hug_Bob and dance_Ann
with dance_Bob, are a series, and speak for or against each other.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from . import naming
from .interaction import Interaction
from .naming import Affixes, Words

_SAME_LENGTH = 2
"""Frames by which two files of one scene may differ."""
_ROLES_LENGTH = 0.25
"""The share by which they may differ if their names give opposite roles."""
_MOST_PERFORMERS = 8
"""More takes of one length and one name have been cut to that length."""
_FEW = 20
"""So few takes of one length do not yet show that a library is cut to it."""
_MOST_CHANCE = 2e-3
"""The most chance matches to expect, of one pair or of a whole series."""
_LEAST_CHANCE = 1e-3
"""What the most telling motion multiplies the chance by. Candidates that would need more are not loaded."""

Judge = Callable[[int, int], Interaction | None]


@dataclass(frozen=True)
class _Candidate:
    takes: tuple[int, int]
    by_length: float
    """The chance that one unrelated take is this near in length."""
    by_name: float
    """The number of such takes to expect among those that are named like these, over the weight of the names."""


def find_pairs(paths: Sequence[str], names: Sequence[str], lengths: Sequence[int], judge: Judge) -> list[list[int]]:
    """Find pairs among takes with these files, names and lengths in frames. A take is in one pair at most.

    `judge` is given the numbers of two takes, and looks at their motion. It is asked about few of them.
    """
    judge = cache(judge)
    groups, common = naming.by_affixes(paths, names), Counter(lengths)
    series: dict[tuple[tuple[int, bool], Words, Words], list[_Candidate]] = defaultdict(list)
    used_in = defaultdict(set)
    for number, (affixes, group) in enumerate(groups.items()):
        place = affixes.place
        for words in group.values():
            used_in[place, words].add(number)
        for candidate in _candidates(affixes, group, lengths, common):
            one, other = sorted(group[take] for take in candidate.takes)
            series[place, one, other].append(candidate)
    found = {takes: (0, 0.0) for takes in _in_one_animation(paths, names) if judge(*takes)}
    for (where, one, other), members in series.items():
        for takes, chance in _accepted(members, len(used_in[where, one] & used_in[where, other]), lengths, judge):
            merit = len(one) + len(other), chance
            found[takes] = min(found.get(takes, merit), merit)

    def rank(takes: tuple[int, int]) -> tuple[tuple[int, float], float, tuple[int, int]]:
        judged = judge(*takes)
        assert judged
        return found[takes], judged.distance, takes

    pairs, taken = [], set[int]()
    for takes in sorted(found, key=rank):
        if taken.isdisjoint(takes):
            taken.update(takes)
            pairs.append(list(takes))
    return sorted(pairs)


def _in_one_animation(paths: Sequence[str], names: Sequence[str]) -> Iterator[tuple[int, int]]:
    animations = defaultdict(list)
    for number, (path, name) in enumerate(zip(paths, names, strict=True)):
        if animation := naming.shared_animation(name):
            animations[path, animation].append(number)
    for cast in animations.values():
        yield from combinations(cast[: 4 * _MOST_PERFORMERS], 2)


def _candidates(
    affixes: Affixes, group: dict[int, Words], lengths: Sequence[int], common: Counter[int]
) -> Iterator[_Candidate]:
    """Pair the takes of a group that are about equally long."""
    takes = sorted(group, key=lengths.__getitem__)
    sizes = [lengths[take] for take in takes]
    for place, (take, size) in enumerate(zip(takes, sizes, strict=True)):
        reach = _ROLES_LENGTH * size if naming.is_role(group[take]) else 0
        end = bisect_right(sizes, size + max(reach, _SAME_LENGTH))
        if end == place + 1 or bisect_right(sizes, size) - bisect_left(sizes, size) > _MOST_PERFORMERS:
            continue
        alike = bisect_right(sizes, 1.2 * size) - bisect_left(sizes, 0.8 * size)
        for other in takes[place + 1 : min(end, place + 2 * _MOST_PERFORMERS)]:
            ours, theirs, gap = group[take], group[other], lengths[other] - size
            if naming.differ_throughout(ours, theirs) and (gap <= _SAME_LENGTH or naming.are_roles(ours, theirs)):
                # Takes of one action are about equally long, and in some libraries many have exactly one length.
                chance = min(max((2 * gap + 1) * 3 / size, (common[size] - 2) / (len(lengths) + _FEW)), 1)
                by_name = chance * max(alike - 1, 1) / naming.weight(affixes, ours, theirs)
                yield _Candidate((min(take, other), max(take, other)), chance, by_name)


def _accepted(
    members: list[_Candidate], named: int, lengths: Sequence[int], judge: Judge
) -> list[tuple[tuple[int, int], float]]:
    """Choose the pairs of a series, each with its chance. `named` is how many it would have at any lengths."""
    if _series_chance(members, named, lengths) < _MOST_CHANCE:
        possible = {each: seen for each in members if (seen := judge(*each.takes))}
        telling = [each for each, seen in possible.items() if seen.chance < math.inf]
        if (chance := _series_chance(telling, named, lengths)) < _MOST_CHANCE:
            return [(each.takes, chance) for each in possible]
    against = (max(named - len(members), 0) + 1) ** 1.5
    hopeful = (each for each in members if each.by_name * against * _LEAST_CHANCE < _MOST_CHANCE)
    chances = ((each.takes, each.by_name * against * seen.chance) for each in hopeful if (seen := judge(*each.takes)))
    return [(takes, chance) for takes, chance in chances if chance < _MOST_CHANCE]


def _series_chance(members: list[_Candidate], named: int, lengths: Sequence[int]) -> float:
    # Copies of one pair, which have its length, are no further evidence.
    distinct = {lengths[each.takes[0]]: each for each in members}.values()
    if len(distinct) < 2 or 2 * len(members) < named:
        return 1
    least = min(each.by_name / each.by_length for each in distinct)
    return math.prod(each.by_length for each in distinct) * least * 4.0 ** min(named - len(members), 100)
