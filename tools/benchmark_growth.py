"""How the cost of indexing and searching grows with a take's length and with a library's size.

    python tools/benchmark_growth.py

The takes are synthetic. Each figure is that of ten times the motion, as a ratio to the smaller case in the same run.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))

from mocap_search import starter
from mocap_search.formats import write_bvh

CASES = {"take": ((1, 30), (1, 300)), "library": ((100, 2), (1000, 2))}
"""The files, and the repeats in each, of the small case and of the large."""


def cost(*arguments: object) -> tuple[float, float]:
    """CPU seconds of the command and its workers, and the peak megabytes of the largest of them."""
    command = [sys.executable, "-m", "mocap_search", *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def write_takes(folder: Path, files: int, repeats: int) -> None:
    folder.mkdir()
    for seed in range(files):
        action = starter.ACTIONS[seed % len(starter.ACTIONS)]
        write_bvh(
            starter.make_take(action, seed=seed, repeats=repeats, fps=120 if files == 1 else 30), folder / f"{seed}.bvh"
        )


def measure(folder: Path, files: int, repeats: int) -> dict[str, tuple[float, float]]:
    # In a process of its own: a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, __file__, str(folder), str(files), str(repeats)], check=True)
    search = ("search", folder, "--like", folder.parent / "query" / "0.bvh")
    return {"index": cost("index", folder), "best": cost(*search), "fuzzy": cost(*search, "--method", "fuzzy")}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_takes(Path(scratch, "query"), 1, 1)
        for name, sizes in CASES.items():
            small, large = (measure(Path(scratch, f"{name}{n}"), *size) for n, size in enumerate(sizes))
            for job, (seconds, megabytes) in large.items():
                print(
                    f"ten times the {name}, {job}: time x {seconds / small[job][0]:.1f} ({seconds:.1f} s), "
                    f"memory x {megabytes / small[job][1]:.1f} ({megabytes:.0f} MB)"
                )


if __name__ == "__main__":
    if sys.argv[1:]:
        write_takes(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    else:
        main()
