"""Measure whether a motion is recognised across skeletons and formats.

    python -m tools.bench.matching DATA LIBRARY [--index FILE]

DATA has the folders `cmu-amc` and `rigs`, and `cmu/descriptions.csv`. LIBRARY is an index of the CMU takes as BVH.
A walk's hits are judged among the takes that have a label or a description.
"""

import re
from pathlib import Path

from mocap_search import Example, Library, MocapError, formats
from tools.bench.scoring import read_rows
from tools.command_line import add_library, parser_for

HITS = 5


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("data", type=Path)
    add_library(parser)
    arguments = parser.parse_args()
    library, cmu = Library(arguments.library, index=arguments.index), arguments.data / "cmu"

    for path in sorted((arguments.data / "cmu-amc").glob("*.amc")):
        names = [hit.take for hit in library.search(Example(formats.read(path)[0]), per_take=1)]
        print(f"{path.name}: its own conversion is hit {names.index(path.stem) + 1 if path.stem in names else None}")

    said = [(row["file"], row["description"]) for row in read_rows(cmu / "descriptions.csv")]
    said += [(row["file"], row["label"]) for row in read_rows(cmu / "benchmark" / "labels.csv")]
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
