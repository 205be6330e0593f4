import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from mocap_search import Library, starter
from mocap_search.store.update import pool

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
# The tests start hundreds of processes. Without bytecode files, each one would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

SHARED = Path(__file__).parents[2] / "shared"
STATUS = pytest.StashKey[int]()


@pytest.fixture(scope="session")
def real_data():
    """The folder of real takes, which are not ours to commit."""
    unpack = SHARED / "bin" / "unpack-data"
    if not unpack.exists() or sys.platform == "win32":
        pytest.skip("needs the real takes in ../shared/data, which a bash script unpacks")
    return Path(subprocess.run(["bash", unpack], check=True, capture_output=True, text=True).stdout.strip())


@pytest.fixture(scope="session")
def pose_model():
    """The folder of MediaPipe's two networks, for tests that analyse footage."""
    folder = Path(sys.prefix, "pose-model")
    if not folder.is_dir():
        pytest.skip("needs the video extra and the pose networks, which tools/test.py sets up for the default bpy")
    return folder


@pytest.fixture
def symlink():
    """Makes a symbolic link, or skips the test where the user may not, as on Windows outside Developer Mode."""

    def make(link, target):
        with contextlib.suppress(OSError):
            link.symlink_to(target, target_is_directory=(link.parent / target).is_dir())
        if not link.is_symlink():
            pytest.skip("this user cannot make symbolic links")

    return make


@pytest.fixture(scope="session", autouse=True)
def private_home(tmp_path_factory):
    """Keeps private sidecars out of the real user's folder."""
    os.environ["MOCAP_SEARCH_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def unsearched_starter(tmp_path_factory):
    """Only to be copied, since a search stores what it builds on first use."""
    folder = tmp_path_factory.mktemp("unsearched")
    starter.write_library(folder)
    Library(folder).update()
    return folder


@pytest.fixture(scope="session")
def indexed_starter(unsearched_starter, tmp_path_factory):
    """The starter library's folder, shared by all tests: leave it as it is, or use `own_library`."""
    return shutil.copytree(unsearched_starter, tmp_path_factory.mktemp("starter"), dirs_exist_ok=True)


@pytest.fixture(scope="session")
def starter_library(indexed_starter):
    return Library(indexed_starter)


@pytest.fixture
def own_library(unsearched_starter, tmp_path):
    """An indexed copy of the starter library that a test may change."""
    return Library(shutil.copytree(unsearched_starter, tmp_path / "takes"))


@pytest.fixture(scope="module")
def one_ingest_process():
    """All updates in a module read their files in the same child process, which saves starting one for each."""
    with contextlib.closing(pool.IngestProcess()) as process, pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "IngestProcess", lambda: SimpleNamespace(ingest=process.ingest, close=lambda: None))
        patch.setattr(pool, "core_count", lambda: 1)
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = set()
    for item in items:
        if item.get_closest_marker("one_case_elsewhere"):
            if item.function in seen:
                item.add_marker("same_everywhere")
            seen.add(item.function)


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # The bpy module can hang or crash when the interpreter exits.
    if "bpy" in sys.modules and not hasattr(config, "workerinput"):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash.get(STATUS, 1))
