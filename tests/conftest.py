import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"
STATUS = pytest.StashKey[int]()


@pytest.fixture(scope="session")
def real_data():
    """The folder of real takes, which are not ours to commit."""
    unpack = SHARED / "bin" / "unpack-data"
    if not unpack.exists():
        pytest.skip("needs the real takes in ../shared/data")
    return Path(subprocess.run(["bash", unpack], check=True, capture_output=True, text=True).stdout.strip())


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # The bpy module can hang or crash when the interpreter exits.
    if "bpy" in sys.modules and not hasattr(config, "workerinput"):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash.get(STATUS, 1))
