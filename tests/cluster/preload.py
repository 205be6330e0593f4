"""Loaded by the tests' workers: a file that kills them, one that takes for ever, and a folder that they lack."""

import os
import time
from pathlib import Path

from mocap_search.cluster import tasks


def digest(request):
    file = Path(request.fields["job"]["file"])
    if file.name == "deadly.bvh":
        os._exit(1)
    stall = file.with_name(".stall")
    if file.name == "slow.bvh" and not stall.exists():
        stall.write_text(str(os.getpid()))
        while stall.exists():
            time.sleep(0.05)
    return tasks._digest(request)


def dask_setup(worker):
    size_of = tasks.size_of
    tasks.size_of = lambda file: None if "/unmounted" in Path(file).as_posix() else size_of(file)
    tasks._TASKS["digest"] = digest
