"""Whether motion is recognised across skeletons and formats.

    python tools/check_matching.py DATA LIBRARY [--index FILE]

DATA has the folders `cmu-amc` and `rigs`, and `cmu/descriptions.csv`. LIBRARY is an index of the CMU takes as BVH.
"""

import argparse
import csv
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mocap_search import Example, Library, MocapError, formats

HITS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("library")
    parser.add_argument("--index")
    arguments = parser.parse_args()
    library, cmu = Library(arguments.library, index=arguments.index), arguments.data / "cmu"

    for path in sorted((arguments.data / "cmu-amc").glob("*.amc")):
        names = [hit.take for hit in library.search(Example(formats.read(path)[0]), per_take=1)]
        print(f"{path.name}: its own conversion is hit {names.index(path.stem) + 1 if path.stem in names else None}")

    with (cmu / "descriptions.csv").open(newline="") as texts, (cmu / "benchmark" / "labels.csv").open() as labels:
        walks = {row["file"] for row in csv.DictReader(texts) if "walk" in row["description"].lower()}
        walks |= {row["file"] for row in csv.DictReader(labels) if row["label"] == "walk"}
    with formats.Reader() as reader:
        for path in sorted((arguments.data / "rigs").glob("*/*")):
            try:
                takes = [take for take in reader.read(path) if re.search("walk", take.name + path.stem, re.IGNORECASE)]
                for take in sorted(takes, key=lambda take: len(take.name))[:1]:
                    middle = take.duration / 2
                    query = Example(take, max(middle - 1.5, 0), min(middle + 1.5, take.duration))
                    found = [Path(hit.file).name for hit in library.search(query, limit=HITS, per_take=1)]
                    others = [name for name in found if name not in walks]
                    print(f"{path.parent.name}/{path.name} {take.name}: {HITS - len(others)} of {HITS} walks", *others)
            except MocapError:
                continue  # No humanoid, or no motion.


if __name__ == "__main__":
    main()
