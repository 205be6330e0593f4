"""Measure speed and memory beside other programs, in one run. The docs on performance give the method.

    python -m tools.bench.speed DATA WORK

DATA holds cmu/ and hdm05/. WORK gets the synthetic library and the sidecars (about 7 GB), which a later run uses
again, and the results, to which a later run adds: speed.md, speed.png and speed.json. Linux and macOS only.
"""

import argparse
import importlib.util
import json
import os
import sys
import time
from functools import partial
from pathlib import Path

from tools.bench.speed import plot, tables
from tools.bench.speed.running import Runner
from tools.bench.speed.sections import KINDS, LONG_TAKES, Bench, long_take, scenes
from tools.build import environment
from tools.command_line import parser_for

LIBRARIES = ("labelled", "cmu", "synthetic")
SECTIONS = ("reading", "race", "indexing", "opening", "searching", "recall", "blas", "long")
_PEERS = ("bpy", "dtaidistance", "matplotlib", "pymotion")


def parse_arguments() -> argparse.Namespace:
    parser = parser_for(__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("work", type=Path, metavar="WORK")
    for name, choices in (("sections", SECTIONS), ("libraries", LIBRARIES), ("kinds", KINDS)):
        text = f"only these, of: {', '.join(choices)}"
        parser.add_argument(f"--{name}", nargs="+", choices=choices, default=choices, metavar="NAME", help=text)
    parser.add_argument("--hours", type=float, default=100.0, help="of the synthetic library")
    parser.add_argument("--copies", action="store_true", help="make that library quickly, by copying a sidecar's rows")
    parser.add_argument("--no-blas", metavar="PYTHON", help="a Python whose numpy has no BLAS, to compare with")
    parser.add_argument("--scenes", type=Path, nargs="+", default=[], metavar="FOLDER", help="of FBX or glTF files")
    parser.add_argument("--rounds", type=int, choices=range(1, 10), default=5, metavar="N", help="of whole processes")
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


def sections_of(library: str, arguments: argparse.Namespace) -> list[str]:
    left_out = {"labelled": ["recall", "blas"], "synthetic": ["reading", "race", "blas"]}.get(library, [])
    left_out += ["indexing", "recall"] * (library == "synthetic" and arguments.copies)
    chosen = {*arguments.sections} - {"long", *left_out, *["blas"] * (not arguments.no_blas)}
    wanted = {*chosen, "size", *(["turns"] if "searching" in chosen else [])}
    order = ("reading", "race", "indexing", "size", "opening", "searching", "turns", "recall", "blas")
    return [section for section in order if section in wanted] if chosen else []


def main() -> None:
    arguments = parse_arguments()
    get_peers()
    data, work = arguments.data.resolve(), arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    run, began, saved = Runner(work, arguments.cpu_time), time.monotonic(), work / "speed.json"
    results = json.loads(saved.read_text()) if saved.exists() else {}
    no_blas = Runner(work, arguments.cpu_time, arguments.no_blas) if arguments.no_blas else None
    if no_blas and not no_blas("lacks_blas").answer:
        raise SystemExit(f"The numpy of {arguments.no_blas} has BLAS. The docs on performance say how to build one.")

    def measure(library: str, section: str, values) -> None:
        print(f"{time.monotonic() - began:4.0f} s  {library}: {section}", file=sys.stderr)
        results.setdefault(library, {})[section] = values()
        saved.write_text(json.dumps(results, indent=1))
        (work / "speed.md").write_text("\n".join([*tables.targets(results), "", *tables.kinds(results)]).strip() + "\n")

    # Once, so that no measurement pays for compiling the package.
    for each in filter(None, (run, no_blas)):
        each("read_by_us", files=[next((data / "cmu").rglob("*.bvh"))])
    folders = {"labelled": data / "cmu" / "labelled", "cmu": data / "cmu", "synthetic": work / "synthetic"}
    kinds = tuple(kind for kind in KINDS if kind in arguments.kinds)
    options = data, run, kinds, arguments.queries, arguments.seed, arguments.rounds, no_blas
    for library in (name for name in LIBRARIES if name in arguments.libraries):
        bench, sections = Bench(library, folders[library], *options), sections_of(library, arguments)
        if sections and library == "synthetic" and arguments.copies:
            bench, source = Bench("copies", work, *options), Bench("cmu", folders["cmu"], *options)
            if not bench.index.exists():
                source.size()
                run("multiply", index=source.index, target=work / "draft-copies.mocapindex", hours=arguments.hours)
                (work / "draft-copies.mocapindex").rename(bench.index)
        elif sections and library == "synthetic":
            made = run("synthesise", takes=folders["cmu"], folder=bench.folder, hours=arguments.hours)
            if made.answer:
                bench.forget()
        for section in sections:
            measure(library, section, getattr(bench, section))
    for hours, fps in LONG_TAKES * ("long" in arguments.sections):
        measure("long", f"{hours} h at {fps} Hz", partial(long_take, data, run, hours, fps))
    for folder in arguments.scenes:
        measure("scenes", folder.name, partial(scenes, folder.resolve(), run))

    print((work / "speed.md").read_text() if results else "Those libraries have none of those sections.")
    if sum("size" in library for library in results.values()) > 1:
        plot.draw(results, work / "speed.png")
    print(f"{time.monotonic() - began:4.0f} s  written to {work}", file=sys.stderr)


if __name__ == "__main__":
    main()
