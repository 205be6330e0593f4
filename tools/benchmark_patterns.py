"""How often the presets are right, and how the time of a pattern grows with the library.

    python tools/benchmark_patterns.py LIBRARY LABELS.csv DESCRIPTIONS.csv

LIBRARY holds the labelled CMU takes, indexed. A hit is right by the labels if its middle lies in a range with the
preset's label, and right by the descriptions if its take is called so.
"""

import argparse
import csv
import re
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mocap_search import Library, Pattern
from mocap_search.features.laban import KEYS
from mocap_search.features.patterns import parse
from mocap_search.index.key_strings import string_of
from mocap_search.index.runs import Runs, address
from mocap_search.index.trie import KeyString
from mocap_search.search.patterns.evaluation import Finder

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
GROWTH = (
    "walk",
    "(foot_raised.R and foot_fast.R) then hand_forward.L within 2s",
    "support: air ((_* _*)* _*)* hands",
)


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def presets(library: Library, labels: Path, descriptions: Path) -> None:
    ranges = defaultdict(list)
    for row in rows(labels):
        ranges[row["label"], row["file"]].append((float(row["start"]), float(row["end"])))
    present = {take.path for take in library._with_catalog(lambda catalog: catalog.takes)}
    texts = {row["file"]: row["description"] for row in rows(descriptions) if row["file"] in present}
    labelled = {label for label, _ in ranges}
    print(f"| preset | of the first {FIRST} hits, labelled so | takes found | takes called so | of those, found |")
    print("|---|---|---|---|---|")
    for name, words in CALLED.items():
        first = library.search(Pattern(name), limit=FIRST)
        right = sum(any(a <= (hit.start + hit.end) / 2 <= b for a, b in ranges[name, hit.file]) for hit in first)
        found = {hit.file for hit in library.search(Pattern(name), limit=len(present), per_take=1)}
        called = {file for file, text in texts.items() if re.search(words, text, re.IGNORECASE)}
        share = f"{right} of {len(first)}" if name in labelled else ""
        print(f"| `{name}` | {share} | {len(found)} | {len(called)} | {len(called & found)} |")


def repeated(library: Library, copies: int) -> Finder:
    """A finder over the library's strings, laid end to end several times."""
    catalog = library._with_catalog(lambda catalog: catalog)
    shifts = address(np.arange(copies) * len(catalog.takes), 0)[:, None]
    strings = {}
    for name in ("support", "travel", "posture", "foot_raised.R", "foot_fast.R", "hand_forward.L"):
        string = string_of(catalog, KEYS[name])
        strings[KEYS[name]] = KeyString(np.tile(string.letters, copies), (string.starts + shifts).ravel())
    everything = Runs((catalog.everything.starts + shifts).ravel(), (catalog.everything.ends + shifts).ravel())
    return Finder(everything, np.zeros(len(everything), int), strings.__getitem__, None)


def seconds_for(library: Library, text: str, copies: int) -> float:
    finder, began = repeated(library, copies), time.process_time()
    finder.find(parse(text))
    return time.process_time() - began


def growth(library: Library) -> None:
    sizes = (8, 64, 512)
    print(f"\nMilliseconds for each copy of the library, with {sizes} copies:")
    for text in GROWTH:
        each = [min(seconds_for(library, text, copies) for _ in range(3)) / copies for copies in sizes]
        print(*(f"{seconds * 1000:6.2f}" for seconds in each), "", text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("library", "labels", "descriptions"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    library = Library(arguments.library)
    presets(library, arguments.labels, arguments.descriptions)
    growth(library)


if __name__ == "__main__":
    main()
