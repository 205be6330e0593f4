"""Measure how many of CMU's pairs are found, and how many false ones.

    python -m tools.bench.pairs LIBRARY --subjects 20:21 60:61 [--index SIDECAR]

LIBRARY is indexed. `--subjects` is the truth: takes of those subjects that have the same number are pairs. Without it,
every pair that is found is false. The takes are also tried in small libraries, and under other names.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import PurePosixPath

import numpy as np

from mocap_search import Library
from mocap_search.body.body import RATE
from mocap_search.library import current_snapshot
from mocap_search.pairs.finding import find_pairs
from mocap_search.pairs.lookup import interaction_of
from tools.command_line import parser_for

NAMINGS = (
    ("scene{n}_A", "scene{n}_B"),
    ("Ann/shot_{n}", "Bob/shot_{n}"),
    ("Take{n}_Actor1", "Take{n}_Actor2"),
    ("s{n}/0", "s{n}/1"),
    ("duel{n}_attacker", "duel{n}_victim"),
)
SMALL, TRIALS = (10, 50, 200), 100


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("library")
    parser.add_argument("--index")
    parser.add_argument("--subjects", nargs="*", default=[], metavar="A:B")
    arguments = parser.parse_args()
    snapshot = current_snapshot(Library(arguments.library, index=arguments.index))
    judge = cache(partial(interaction_of, snapshot))
    lengths = [max(round(take.seconds * RATE), 1) for take in snapshot.takes]
    numbers = {PurePosixPath(path).stem: number for number, path in enumerate(snapshot.paths)}
    truth = [
        (number, numbers[other])
        for first, second in (each.split(":") for each in arguments.subjects)
        for name, number in numbers.items()
        if (other := re.sub(f"^{first}_", f"{second}_", name)) != name and other in numbers
    ]
    true = set(map(frozenset, truth))

    def found(takes: Sequence[int], path_of: Callable[[int], str] = snapshot.paths.__getitem__) -> set[frozenset[int]]:
        pairs = find_pairs(
            [path_of(take) for take in takes],
            [snapshot.names[take] for take in takes],
            [lengths[take] for take in takes],
            lambda one, other: judge(takes[one], takes[other]),
        )
        return {frozenset(takes[place] for place in pair) for pair in pairs}

    everything, random = range(len(lengths)), np.random.default_rng(0)
    pairs = found(everything)
    false = [[f"{snapshot.paths[take]} ({snapshot.names[take]})" for take in pair] for pair in pairs - true]
    print(f"{len(lengths)} takes: {len(pairs & true)} of {len(true)} pairs found, {len(false)} false {false or ''}")
    print(f"each pair as a library of two: {sum(len(found(pair)) for pair in truth)} found")
    for naming in NAMINGS if truth else ():
        names = {
            take: f"{form.format(n=n)}.bvh"
            for n, pair in enumerate(truth)
            for take, form in zip(pair, naming, strict=True)
        }
        together = found(everything, lambda take, names=names: names.get(take, snapshot.paths[take]))
        alone = sum(len(found(pair, names.__getitem__)) for pair in truth)
        print(f"named {' and '.join(naming)}: {len(together & true)} found, {alone} as libraries of two")
    for size in (size for size in SMALL if size < len(lengths)):
        scattered = (sorted(random.choice(len(lengths), size, replace=False).tolist()) for _ in range(TRIALS))
        runs = (everything[first : first + size] for first in range(0, len(lengths), size))
        counts = [[len(found(takes) - true) for takes in libraries] for libraries in (scattered, runs)]
        print(
            f"libraries of {size}: "
            + ", ".join(
                f"{sum(each)} false in {len(each)} {kind}"
                for each, kind in zip(counts, ("random", "consecutive"), strict=True)
            )
        )


if __name__ == "__main__":
    main()
