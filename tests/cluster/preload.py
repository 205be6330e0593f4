"""Loaded by the tests' workers: a file that kills them, one that takes for ever, and a folder that they lack."""

import os
import time
from pathlib import Path

from mocap_search.cluster import tasks


def misbehave(file):
    if file.name == "deadly.bvh":
        os._exit(1)
    stall = file.with_name(".stall")
    if file.name == "slow.bvh" and not stall.exists():
        stall.write_text(str(os.getpid()))
        while stall.exists():
            time.sleep(0.05)


def dask_setup(worker):
    refusal, size_of = tasks.refusal, tasks.size_of
    tasks.refusal = lambda sizes: misbehave(Path(next(iter(sizes)))) or refusal(sizes)
    tasks.size_of = lambda file: None if "/unmounted" in Path(file).as_posix() else size_of(file)
