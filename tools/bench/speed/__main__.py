"""Measure speed and memory beside other programs, in one run. The docs on performance give the method.

    python -m tools.bench.speed DATA WORK

DATA holds cmu/ and hdm05/. WORK gets the synthetic library and the sidecars (about 11 GB), which a later run uses
again, and the results: speed.md, speed.png and speed.json. Linux and macOS only.
"""

import argparse
import importlib.util
import json
import os
import sys
import time
from pathlib import Path

from tools.bench.speed import plot, tables
from tools.bench.speed.running import Runner
from tools.bench.speed.sections import KINDS, Bench, long_take
from tools.build import environment
from tools.command_line import parser_for

LIBRARIES = ("labelled", "cmu", "synthetic")
SECTIONS = ("reading", "race", "indexing", "opening", "searching", "recall", "long")
_PEERS = ("bpy", "dtaidistance", "matplotlib", "pymotion")


def parse_arguments() -> argparse.Namespace:
    parser = parser_for(__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("work", type=Path, metavar="WORK")
    for name, choices in (("sections", SECTIONS), ("libraries", LIBRARIES), ("kinds", KINDS)):
        text = f"only these, of: {', '.join(choices)}"
        parser.add_argument(f"--{name}", nargs="+", choices=choices, default=choices, metavar="NAME", help=text)
    parser.add_argument("--hours", type=float, default=100.0, help="of the synthetic library")
    parser.add_argument("--queries", type=int, choices=range(2, 21), default=20, metavar="N", help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="chooses the queries")
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine; indexing counts half of it")
    arguments = parser.parse_args()
    if not all((arguments.data / name).is_dir() for name in ("cmu/labelled", "hdm05")):
        parser.error(f"{arguments.data} does not hold the folders cmu/labelled and hdm05")
    return arguments


def get_peers() -> None:
    """Start again in the checkout's own environment, with the extra `benchmark` installed, if this one lacks it."""
    if not all(map(importlib.util.find_spec, _PEERS)):
        python = environment.prepare(environment.EXTRAS["benchmark"])
        if Path(sys.executable) != python:
            os.execv(python, [str(python), "-m", "tools.bench.speed", *sys.argv[1:]])
        importlib.invalidate_caches()


def sections_of(library: str, chosen: list[str]) -> list[str]:
    left_out = {"labelled": ("recall",), "synthetic": ("reading", "race")}.get(library, ())
    wanted = {*chosen, "size", *(["turns"] if "searching" in chosen else [])} - {*left_out}
    order = ("reading", "race", "indexing", "size", "opening", "searching", "turns", "recall")
    return [section for section in order if section in wanted] if {*chosen} - {"long", *left_out} else []


def main() -> None:
    arguments = parse_arguments()
    get_peers()
    data, work = arguments.data.resolve(), arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    run, began, results = Runner(work, arguments.cpu_time), time.monotonic(), {}

    def measure(library: str, section: str, values) -> None:
        print(f"{time.monotonic() - began:4.0f} s  {library}: {section}", file=sys.stderr)
        results.setdefault(library, {})[section] = values()
        (work / "speed.json").write_text(json.dumps(results, indent=1))
        (work / "speed.md").write_text("\n".join([*tables.targets(results), "", *tables.kinds(results)]).strip() + "\n")

    # Once, so that no measurement pays for compiling the package.
    run("read_by_us", files=[next((data / "cmu").rglob("*.bvh"))])
    folders = {"labelled": data / "cmu" / "labelled", "cmu": data / "cmu", "synthetic": work / "synthetic"}
    kinds = tuple(kind for kind in KINDS if kind in arguments.kinds)
    for library in (name for name in LIBRARIES if name in arguments.libraries):
        bench = Bench(library, folders[library], data, run, kinds, arguments.queries, arguments.seed)
        sections = sections_of(library, arguments.sections)
        is_synthetic = sections and library == "synthetic"
        if is_synthetic and run("synthesise", takes=folders["cmu"], folder=bench.folder, hours=arguments.hours).answer:
            bench.forget()
        for section in sections:
            measure(library, section, getattr(bench, section))
    if "long" in arguments.sections:
        measure("long", "indexing", lambda: long_take(data, run))

    print((work / "speed.md").read_text() if results else "Those libraries have none of those sections.")
    if sum("size" in library for library in results.values()) > 1:
        plot.draw(results, work / "speed.png")
    print(f"{time.monotonic() - began:4.0f} s  written to {work}", file=sys.stderr)


if __name__ == "__main__":
    main()
