"""Measure how well templates learnt from one HDM05 performer find the other performer's cuts.

    python -m tools.bench.templates HDM05 [LIBRARY] [--index FILE]

HDM05 is a folder of cuts named like HDM_bd_squat1Reps_001.amc. LIBRARY is indexed, and holds them among many other
takes: it shows how much of a library the keyframes leave, and how many true cuts are in that.
"""

import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

from mocap_search import Library, Template, read
from mocap_search.kernels.intervals import Runs, take_of
from mocap_search.library import current_snapshot
from mocap_search.queries.template import keyframes, scoring, searching
from mocap_search.store.snapshot import Snapshot
from tools.bench.scoring import average_precision
from tools.command_line import add_library, parser_for


def performer_and_class(file: str) -> tuple[str, ...]:
    return tuple(Path(file).name.split("_")[1:3])


def precision_on_others(library: Library, template: Template, performer: str, answers: set[str]) -> float:
    hits = library.search(template, limit=library.info().takes, per_take=1)
    files = [hit.file for hit in hits if performer_and_class(hit.file)[0] != performer]
    return average_precision(files, answers, len(answers))


def measure_cut(library: Library, snapshot: Snapshot, template: Template, answers: set[str]) -> dict[str, float]:
    """A true cut is kept if at least half of it is left."""
    true = [number for number, take in enumerate(snapshot.takes) if Path(take.path).name in answers]
    if len(true) != len(answers):
        sys.exit(f"{library.path} must hold each HDM05 cut once.")
    action = performer_and_class(next(iter(answers)))[1]
    others = [n for n, take in enumerate(snapshot.takes) if take.path.endswith(".amc") and action not in take.path]
    (link,), (mirrored,) = searching.chains_of(library._open.context(snapshot), template)
    began = time.process_time()
    left = next(keyframes.candidates(snapshot, link.model, link.keyframes))
    matches = link.matches_in(snapshot, left)
    middle = time.process_time()
    link.matches_in(snapshot, snapshot.everything)
    ended = time.process_time()
    both: Runs = left | next(keyframes.candidates(snapshot, mirrored.model, mirrored.keyframes))
    shares = np.bincount(left.takes, left.lengths, len(snapshot.takes)) / snapshot.frames
    good = take_of(matches.starts[matches.scores >= scoring.good_score(link.model)])
    return {
        "left": left.frames / snapshot.everything.frames,
        "left with mirror": both.frames / snapshot.everything.frames,
        "kept": int((shares[true] >= 0.5).sum()),
        "good": int(np.isin(true, good).sum()),
        "false": len(set(others) & set(good.tolist())) / len(others),
        "seconds": middle - began,
        "seconds uncut": ended - middle,
    }


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("hdm05", type=Path)
    add_library(parser, optional=True)
    arguments = parser.parse_args()
    cuts = defaultdict(list)
    for file in sorted(arguments.hdm05.glob("*.amc")):
        cuts[performer_and_class(file.name)].append(file)
    large = arguments.library and Library(arguments.library, index=arguments.index)
    snapshot = large and current_snapshot(large)

    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        small = Library(arguments.hdm05, index=Path(scratch, "hdm05.mocapindex"))
        small.update()
        for (performer, action), files in cuts.items():
            template = Template([small.to_body(read(file)[0]) for file in files])
            answers = {
                f.name for (who, what), each in cuts.items() if who != performer and what == action for f in each
            }
            row = {"true": len(answers), "AP": precision_on_others(small, template, performer, answers)}
            row["AP unmirrored"] = precision_on_others(small, replace(template, mirror=False), performer, answers)
            rows.append(row | (measure_cut(large, snapshot, template, answers) if large else {}))
            cut = "  left {left:.1%}  kept {kept}/{true}".format(**rows[-1]) if large else ""
            print(f"{performer} {action:30} {len(files):2} examples  AP {row['AP']:.2f}{cut}", flush=True)

    means = {key: mean(row[key] for row in rows) for key in rows[0]}
    print(f"mAP {means['AP']:.3f}; without the mirror image {means['AP unmirrored']:.3f}")
    if large:
        print(f"Keyframes leave {means['left']:.1%} of {large.info().seconds / 3600:.1f} h", end="")
        print(f" ({means['left with mirror']:.1%} with the mirror image's)", end="")
        print(f" and keep {means['kept'] / means['true']:.1%} of the true cuts")
        print(f"{means['good'] / means['true']:.1%} of the true cuts score well enough to count in a pattern")
        print(f"{means['false']:.1%} of the other classes' cuts do")
        print(f"Cutting and ranking is {means['seconds uncut'] / means['seconds']:.1f} x as fast as ranking it all")


if __name__ == "__main__":
    main()
