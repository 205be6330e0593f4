"""Running an automaton over a string from many places at once, breadth first.

While many places are active, they are a bit set that each step shifts. The last few continue as lists of indices.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Ints

Bits = NDArray[np.uint64]
"""Place n is bit n % 64 of number n // 64."""
Exits = list[tuple[int, Ints]]
"""Pairs of a number of letters consumed, and the places reached after that many."""

_ONE, _LAST = np.uint64(1), np.uint64(63)


def packed(places: Bools) -> Bits:
    octets = np.zeros(-(-len(places) // 64) * 8, np.uint8)
    octets[: -(-len(places) // 8)] = np.packbits(places, bitorder="little")
    return octets.view("<u8")


def unpacked(bits: Bits) -> Bools:
    return np.unpackbits(bits.astype("<u8", copy=False).view(np.uint8), bitorder="little").view(bool)


def moved(bits: Bits, way: int) -> Bits:
    """Shift a bit set one place forward (1) or back (-1)."""
    if way > 0:
        shifted = bits << _ONE
        shifted[1:] |= bits[:-1] >> _LAST
    else:
        shifted = bits >> _ONE
        shifted[:-1] |= bits[1:] << _LAST
    return shifted


def _places(bits: Bits) -> Ints:
    numbers = np.flatnonzero(bits)
    within = np.flatnonzero(unpacked(bits.take(numbers)))
    return numbers.take(within >> 6) << 6 | within & 63


def walk(
    seeds: Mapping[int, Bits],
    onward: Sequence[set[int]],
    fits: Sequence[Bits],
    way: int,
    exits: Mapping[int, Bits],
    density: float,
) -> tuple[list[Bits], Exits]:
    """Find the places at which each state is reached, and those among them that are `exits`.

    While one 64-bit word in `density` has an active place, shifting all bits is quicker than visiting each place.
    """
    unvisited, letters = [each.copy() for each in fits], 0
    ends: Exits = []
    active = {state: seed & fits[state] for state, seed in seeds.items()}
    for state, here in active.items():
        unvisited[state] ^= here
    while density * sum(map(np.count_nonzero, active.values())) > len(active) * len(fits[0]):
        swept: dict[int, Bits] = {}
        for state, here in active.items():
            if state in exits:
                ends.append((letters, _places(here & exits[state])))
            ahead = moved(here, way)
            for other in onward[state]:
                unvisited[other] ^= (arrived := ahead & unvisited[other])
                swept[other] = swept[other] | arrived if other in swept else arrived
        active, letters = {state: here for state, here in swept.items() if here.any()}, letters + 1
    if active:
        left = list(map(unpacked, unvisited))
        front = {state: _places(here) for state, here in active.items()}
        later = _one_by_one(front, onward, left, way, {state: unpacked(each) for state, each in exits.items()})
        unvisited, ends = list(map(packed, left)), ends + [(letters + more, places) for more, places in later]
    return [each ^ left for each, left in zip(fits, unvisited, strict=True)], ends


def _one_by_one(
    front: dict[int, Ints], onward: Sequence[set[int]], unvisited: Sequence[Bools], way: int, exits: Mapping[int, Bools]
) -> Exits:
    ends, letters = [], 0
    while front:
        reached = defaultdict(list)
        for state, places in front.items():
            if state in exits:
                ends.append((letters, places[exits[state][places]]))
            ahead = places + way
            for other in onward[state]:
                if len(new := ahead[unvisited[other][ahead]]):
                    unvisited[other][new] = False
                    reached[other].append(new)
        front, letters = {state: np.concatenate(pieces) for state, pieces in reached.items()}, letters + 1
    return ends
