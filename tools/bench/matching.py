"""Whether motion is recognised across skeletons and formats.

    python -m tools.bench.matching DATA LIBRARY [--index FILE]

DATA has the folders `cmu-amc` and `rigs`, and `cmu/descriptions.csv`. LIBRARY is an index of the CMU takes as BVH.
A walk's hits are judged among the takes that have a label or a description.
"""

import argparse
import csv
import re
from pathlib import Path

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
        said = [(row["file"], row["description"]) for row in csv.DictReader(texts)]
        said += [(row["file"], row["label"]) for row in csv.DictReader(labels)]
    known, walks = {file for file, _ in said}, {file for file, text in said if "walk" in text.lower()}
    with formats.Reader() as reader:
        for path in sorted((arguments.data / "rigs").glob("*/*")):
            try:
                takes = [take for take in reader.read(path) if re.search("walk", take.name + path.stem, re.IGNORECASE)]
                for take in sorted(takes, key=lambda take: len(take.name))[:1]:
                    middle = take.duration / 2
                    query = Example(take, max(middle - 1.5, 0), min(middle + 1.5, take.duration))
                    files = (Path(hit.file).name for hit in library.search(query, limit=100, per_take=1))
                    found = [name for name in files if name in known][:HITS]
                    others = [name for name in found if name not in walks]
                    print(
                        f"{path.parent.name}/{path.name} {take.name}: {len(found) - len(others)} of {len(found)} walks",
                        *others,
                    )
            except MocapError:
                continue  # No humanoid, or no motion.


if __name__ == "__main__":
    main()
