import subprocess
import sys

import pytest

from mocap_search import formats, starter
from tests.blender.clips import generate_rigify


@pytest.fixture(scope="session")
def take_file(tmp_path_factory):
    """Writes a starter take as BVH, once, and returns its path."""
    folder = tmp_path_factory.mktemp("clips")

    def write(action, **manner):
        path = folder / "-".join(f"{key}{value}" for key, value in manner.items()) / f"{action}.bvh"
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            formats.write_bvh(starter.make_take(action, **{"fps": 24, **manner}), path)
        return path

    return write


@pytest.fixture(scope="session")
def rig_file(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("rigify") / "rig.blend")
    subprocess.run([sys.executable, generate_rigify.__file__, path], check=True)
    return path
