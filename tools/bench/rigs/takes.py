"""Choose the takes that a benchmark reads from a folder."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from mocap_search import Take, read


def add_folder(parser: argparse.ArgumentParser) -> None:
    """Add the positional argument `folder` and the option `--every`."""
    parser.add_argument("folder", type=Path, help="a folder of BVH or AMC files")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth file")


def read_takes(folder: Path, every: int) -> Iterator[tuple[str, Take]]:
    """Yield the name and the first take of every Nth BVH or AMC file."""
    for file in sorted(file for file in folder.iterdir() if file.suffix in (".bvh", ".amc"))[::every]:
        yield file.name, read(file)[0]
