"""Give real takes wrong frame rates, and measure how many get a warning.

    python -m tools.bench.rigs.rate FOLDER [--every N]

The takes that are warned of as they are get listed, as some of them may really have a wrong rate.
"""

from collections.abc import Iterable
from dataclasses import replace

from mocap_search.body import rate_warning, to_body
from mocap_search.motion import Take
from tools.bench.rigs.takes import add_folder, read_takes
from tools.command_line import parser_for

SPEEDS = (0.2, 0.25, 0.5, 2, 4, 5)


def warning(take: Take, speed: float) -> str:
    return rate_warning(to_body(replace(take, fps=take.fps * speed)), take.fps * speed) or ""


def report(takes: Iterable[tuple[str, Take]]) -> None:
    found = []
    for name, take in takes:
        if said := warning(take, 1):
            print(f"{name}: {said}")
        else:
            found.append([("too fast" if speed > 1 else "too slowly") in warning(take, speed) for speed in SPEEDS])
    for speed, warned in zip(SPEEDS, zip(*found, strict=True), strict=False):
        print(f"played at {speed:g} times their speed: {sum(warned) / len(warned):.0%} of {len(warned)} warned of")


def main() -> None:
    parser = parser_for(__doc__)
    add_folder(parser)
    arguments = parser.parse_args()
    report(read_takes(arguments.folder, arguments.every))


if __name__ == "__main__":
    main()
