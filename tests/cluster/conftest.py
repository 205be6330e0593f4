"""A real scheduler and workers, started as the manual says, and listening on this computer's loopback alone."""

import importlib.util
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import mocap_search
from mocap_search import starter
from mocap_search.cluster import connection, registry
from mocap_search.formats import write_bvh

ROOT = Path(mocap_search.__file__).parents[1]
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def wait_until(is_so, seconds=120):
    deadline = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


class Cluster:
    """The scheduler cannot import Mocap Search."""

    def __init__(self, folder):
        if not importlib.util.find_spec("distributed"):
            pytest.skip("needs the cluster extra")
        self.folder, self.workers = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        try:
            wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        except BaseException:
            self.scheduler.kill()
            raise
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | variables
        with (self.folder / "log").open("ab") as log:
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
            return subprocess.Popen(command, cwd=self.folder, env=environment, stdout=log, stderr=log)

    def add_worker(self, *, nanny=False, package=ROOT, **variables):
        options = ["--nthreads", 1, "--nanny" if nanny else "--no-nanny", "--local-directory", self.folder]
        if package == ROOT:
            options += ["--preload", Path(__file__).with_name("preload.py")]
        self.workers.append(self._start("worker", self.address, *options, PYTHONPATH=str(package), **variables))

    def wait_for(self, count):
        wait_until(lambda: len(connection.connect(self.address).threads().result()) == count)

    def have_workers(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        for _ in range(count - len(self.workers)):
            self.add_worker()
        self.wait_for(count)

    def stop_workers(self):
        for worker in self.workers:
            (worker.terminate if "--nanny" in worker.args else worker.kill)()
        for worker in self.workers:
            worker.wait()
        self.workers = []

    def close(self):
        if open_one := connection._connections.pop(self.address, None):
            open_one.close()
        self.stop_workers()
        self.scheduler.kill()
        self.scheduler.wait()


@pytest.fixture(scope="session", autouse=True)
def patient():
    """On a loaded machine even a live scheduler or worker can be slow."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection, "CONNECT_SECONDS", 60)
        patch.setattr(registry, "_LATE_SECONDS", 60)
        yield


@pytest.fixture(scope="module", autouse=True)
def disconnected_afterwards():
    """An open client keeps running Python on its thread, which can crash the bpy module in a later test."""
    yield
    while connection._connections:
        connection._connections.popitem()[1].close()


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    """It ends with the module, as even an idle cluster keeps a core partly busy."""
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    """With two fit workers."""
    shared_cluster.have_workers(2)
    return shared_cluster


@pytest.fixture(scope="module")
def own_cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("own_cluster"))) as cluster:
        yield cluster


@pytest.fixture
def bare_cluster(own_cluster):
    """With no workers."""
    own_cluster.wait_for(0)
    yield own_cluster
    own_cluster.stop_workers()


@pytest.fixture(scope="session")
def starter_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for action in starter.ACTIONS:
        write_bvh(starter.make_take(action, seed=7), folder / f"{action}.bvh")
    return folder


@pytest.fixture
def takes(starter_files, tmp_path):
    """A folder of seven takes that has not been indexed."""
    return shutil.copytree(starter_files, tmp_path / "takes")


def contents(library):
    """All that an update stores, whatever order it came in."""
    queries = (
        "SELECT * FROM files",
        "SELECT path, place, name, seconds, start, frames, facts, data FROM takes JOIN bodies ON take = id",
        "SELECT path, place, kind, piece, version, data FROM takes JOIN derived ON take = id",
    )
    with closing(sqlite3.connect(library.index)) as database:
        return [set(database.execute(query)) for query in queries]
