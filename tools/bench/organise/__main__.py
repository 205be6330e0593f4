"""Measure the lists of duplicates and faults, and the splitting of takes.

    python -m tools.bench.organise DATA

DATA has the folders cmu/labelled, cmu-amc, hdm05 and rigs. Nothing in it is changed.
"""

import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from mocap_search import Library, formats, read
from mocap_search.motion import Take
from tools.command_line import parser_for
from tools.fixtures import damage

OTHER_CONVERSIONS = ("cmu/11_01.amc", "cmu/11.asf", "cmu/12_01_walk.bvh")


def indexed(folder: Path, takes: dict[str, Take]) -> Library:
    folder.mkdir(exist_ok=True)
    for name, take in takes.items():
        formats.write_bvh(take, folder / f"{name}.bvh")
    Library(folder).update(jobs=1)
    return Library(folder)


def duplicates(data: Path, folder: Path) -> None:
    """CMU's original AMC files and other conversions, among all of their performers' takes as BVH."""
    shutil.copytree(data / "cmu-amc", folder)
    (folder / "other").mkdir()
    for name in OTHER_CONVERSIONS:
        shutil.copy(data / "rigs" / name, folder / "other")
    for subject in {file.stem for file in folder.rglob("*.asf")}:
        for file in data.glob(f"cmu/labelled/{subject}_*.bvh"):
            shutil.copy(file, folder)
    library = indexed(folder, {})

    def recording(file: str) -> str:
        return Path(file).stem[:5]

    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.suffix in (".bvh", ".amc"))
    true = {pair for pair in combinations(files, 2) if recording(pair[0]) == recording(pair[1])}
    found = {pair for hits in library.duplicates() for pair in combinations(sorted(hit.file for hit in hits), 2)}
    print(f"Duplicates among {len(files)} takes: {len(found & true)} of {len(true)} pairs, {len(found - true)} false")
    print("  missed:", sorted(true - found), "false:", sorted(found - true))


def faults(takes: list[Take], folder: Path) -> None:
    random = np.random.default_rng(0)
    roles = ("thigh.L", "shin.R", "upper_arm.R", "forearm.L")
    versions = {
        "sound": takes,
        "pop of 30 degrees": [
            damage.popped(take, int(random.integers(20, take.frames - 20)), 30, random.choice(roles)) for take in takes
        ],
        "travel x 1.5": [damage.sliding(take, 1.5) for take in takes if travels(take)],
        "rate x 2": [replace(take, fps=2 * take.fps) for take in takes],
    }
    named = {f"{kind}-{number}": take for kind, some in versions.items() for number, take in enumerate(some)}
    found = Counter((fault.hit.take.partition("-")[0], fault.kind) for fault in indexed(folder, named).faults())
    for kind, some in versions.items():
        print(f"{kind}: of {len(some)} takes,", {fault: found[kind, fault] for fault in ("pop", "slide", "rate")})


def travels(take: Take) -> bool:
    hips = take.translations[:, 0]
    return bool(np.ptp(hips[:, [0, 2]], axis=0).max() > 1.5 * hips[0, 1])


def splits(takes: list[Take], folder: Path) -> None:
    """Chains of five cuts of one performer, each of another class than the one before."""
    random, chains, borders = np.random.default_rng(0), {}, {}
    for number in range(12):
        performer, chain = random.choice(sorted({take.name.split("_")[1] for take in takes})), []
        own = [take for take in takes if take.name.split("_")[1] == performer and take.duration > 1.5]
        while len(chain) < 5:
            take = own[random.integers(len(own))]
            chain += [take] * (not chain or take.name.split("_")[2][:4] != chain[-1].name.split("_")[2][:4])
        chains[str(number)] = damage.chained(chain)
        borders[str(number)] = np.cumsum([take.duration + 0.4 for take in chain])[:-1] - 0.2
    library, counts = indexed(folder, chains), Counter()
    for name, true in borders.items():
        cuts = np.array([tag.start for tag in library.split(f"{name}.bvh")][1:])
        near = np.abs(cuts[:, None] - true) <= 0.75
        counts.update(true=len(true), found=near.any(axis=0).sum(), cuts=len(cuts), right=near.any(axis=1).sum())
    print("Splits: {found} of {true} borders within 0.75 s; {right} of {cuts} cuts are at one".format(**counts))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    takes = [read(file)[0] for file in sorted((data / "hdm05").glob("*.amc"))[::2]]
    with tempfile.TemporaryDirectory() as scratch:
        duplicates(data, Path(scratch, "duplicates"))
        faults(takes, Path(scratch, "faults"))
        splits(takes, Path(scratch, "splits"))


if __name__ == "__main__":
    main()
