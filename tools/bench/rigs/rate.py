"""Misstates the frame rates of real takes, and measures how many get a warning.

    python -m tools.bench.rigs.rate FOLDER [--every N]

The takes that are warned of as they are get listed, as some of them may really have a wrong rate.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from mocap_search import formats
from mocap_search.body import rate_warning, to_body
from mocap_search.motion import Take

SPEEDS = (0.2, 0.25, 0.5, 2, 4, 5)


def warning(take: Take, speed: float) -> str:
    return rate_warning(to_body(replace(take, fps=take.fps * speed)), take.fps * speed) or ""


def report(takes: Iterable[Take]) -> None:
    found = []
    for take in takes:
        if said := warning(take, 1):
            print(f"{Path(take.label).name}: {said}")
        else:
            found.append([("too fast" if speed > 1 else "too slowly") in warning(take, speed) for speed in SPEEDS])
    for speed, warned in zip(SPEEDS, zip(*found, strict=True), strict=False):
        print(f"played at {speed:g} times their speed: {sum(warned) / len(warned):.0%} of {len(warned)} warned of")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="use every Nth file")
    arguments = parser.parse_args()
    files = sorted(file for file in arguments.folder.iterdir() if file.suffix in (".bvh", ".amc"))
    report(formats.read(file)[0] for file in files[:: arguments.every])


if __name__ == "__main__":
    main()
