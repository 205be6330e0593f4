"""Measure what a cluster adds to the cost of indexing and of a search, against local processes in the same run.

It starts a scheduler and two workers on this computer's loopback, and needs the cluster extra.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psutil

from mocap_search import Example, Library, search_libraries, starter
from mocap_search.cluster.connection import connect
from tools.build.environment import ROOT
from tools.command_line import parser_for

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
WORKERS, LIBRARIES, QUERIES = 2, 8, 15
Roles = dict[str, list[psutil.Process]]


@contextmanager
def cluster(folder: Path) -> Iterator[tuple[str, Roles]]:
    def start(*arguments: object) -> psutil.Popen:
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        return psutil.Popen(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, stderr=subprocess.DEVNULL)

    file = folder / "scheduler.json"
    roles: Roles = {"scheduler": [start("scheduler", "--port", 0, "--scheduler-file", file)]}
    try:
        options = ("--scheduler-file", file, "--nthreads", 1, "--no-nanny", "--local-directory", folder)
        roles["workers"] = [start("worker", *options) for _ in range(WORKERS)]
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            time.sleep(0.2)
        address = json.loads(file.read_text())["address"]
        while len(connect(address).threads().result()) < WORKERS:
            time.sleep(0.2)
        yield address, roles
        connect(address).close()
    finally:
        for processes in roles.values():
            for process in processes:
                process.kill()
                process.wait()


def costs(work: Callable[[], object], roles: Roles) -> dict[str, float]:
    """Return the seconds of `work` on the clock, of CPU for each role, and of CPU for child processes that ended."""

    def now() -> dict[str, float]:
        times = {role: [each.cpu_times() for each in processes] for role, processes in everyone.items()}
        children = sum(each.children_user + each.children_system for group in times.values() for each in group)
        own = {role: sum(each.user + each.system for each in group) for role, group in times.items()}
        return {"clock": time.perf_counter(), **own, "children": children}

    everyone = {"client": [psutil.Process()], **roles}
    before = now()
    work()
    return {role: seconds - before[role] for role, seconds in now().items()}


def show(title: str, seconds: list[dict[str, float]], count: float) -> None:
    print(f"{title:34}", *(f"{1000 * statistics.mean(s[role] for s in seconds) / count:10.2f}" for role in seconds[0]))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("library", type=Path, help="a folder of takes; nothing is written into it")
    takes = parser.parse_args().library
    with tempfile.TemporaryDirectory() as scratch, cluster(Path(scratch)) as (address, roles):
        local, spread, merged = (Library(takes, index=Path(scratch, f"{name}.mocapindex")) for name in "abc")
        alone = costs(partial(local.update, jobs=WORKERS), roles)
        info = local.info()
        print(f"{info.files} files, {info.seconds / 3600:.1f} h, {info.bytes / 1e6:.0f} MB")
        print(f"{'milliseconds':34}", *(f"{role:>10}" for role in alone))
        show("a file, local pool", [alone], info.files)
        show("a file, cluster", [costs(partial(spread.update, scheduler=address), roles)], info.files)
        show("a file, merged", [costs(partial(merged.merge, [spread.index]), roles)], info.files)

        copies = [shutil.copy(local.index, Path(scratch, f"{number}.mocapindex")) for number in range(LIBRARIES)]
        libraries = [Library(Path(copy).with_suffix(""), index=copy) for copy in copies]
        queries = [Example(starter.make_take("kick", seed=seed), 0.0, 2.0) for seed in range(QUERIES + 1)]
        for count in (1, LIBRARIES):
            for place, scheduler in (("here", None), ("cluster", address)):
                search = partial(search_libraries, libraries[:count], scheduler=scheduler)
                _opening, *warm = (costs(partial(search, query), roles) for query in queries)
                show(f"a query of {count} libraries, {place}", warm, 1)


if __name__ == "__main__":
    main()
