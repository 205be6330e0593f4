"""Measure how often the preset patterns find the right action.

    python -m tools.bench.patterns LIBRARY LABELS.csv DESCRIPTIONS.csv

LIBRARY holds the labelled CMU takes, indexed. A hit is right by the labels if its middle lies in a range with the
preset's label, and right by the descriptions if its take's description names the action.
"""

import re
from pathlib import Path

from mocap_search import Library, Pattern
from mocap_search.library import current_snapshot
from tools.bench.scoring import read_labels, read_rows
from tools.command_line import add_library, parser_for

FIRST = 20
CALLED = {
    "walk": "walk",
    "run": r"\brun|jog",
    "jump": "jump",
    "hop": r"\bhop",
    "climb": "climb|stair|ladder",
    "crouch": "crouch|squat|duck",
    "jumping_jack": "jumping ?jack",
    "cartwheel": "cartwheel",
    "kick": "kick",
    "punch": "punch|boxing",
    "kick_then_punch": "kick.*punch|punch.*kick",
}


def presets(library: Library, labels: Path, descriptions: Path) -> None:
    ranges = read_labels(labels)
    present = set(current_snapshot(library).paths)
    texts = {row["file"]: row["description"] for row in read_rows(descriptions) if row["file"] in present}
    labelled = set(ranges)
    print(f"| preset | of the first {FIRST} hits, labelled so | takes found | takes called so | of those, found |")
    print("|---|---|---|---|---|")
    for name, words in CALLED.items():
        first = library.search(Pattern(name), limit=FIRST)
        right = sum(any(a <= (hit.start + hit.end) / 2 <= b for a, b in ranges[name][hit.file]) for hit in first)
        found = {hit.file for hit in library.search(Pattern(name), limit=len(present), per_take=1)}
        called = {file for file, text in texts.items() if re.search(words, text, re.IGNORECASE)}
        share = f"{right} of {len(first)}" if name in labelled else ""
        print(f"| `{name}` | {share} | {len(found)} | {len(called)} | {len(called & found)} |")


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    for name in ("labels", "descriptions"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    presets(Library(arguments.library, index=arguments.index), arguments.labels, arguments.descriptions)


if __name__ == "__main__":
    main()
