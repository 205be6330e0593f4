import shutil

import bpy
import pytest

from mocap_search import blender
from mocap_search.blender.runtime import jobs


@pytest.fixture(autouse=True)
def scene(request):
    """Every test starts in an empty file at 24 fps, with the extension registered and default preferences."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    addons = bpy.context.preferences.addons
    addons.new().module = "mocap_search"
    blender.register()
    yield bpy.context.scene
    with pytest.MonkeyPatch.context() as patch:
        if "one_child" in request.fixturenames and not jobs.child.calls:
            patch.setattr(jobs.child, "close", lambda: None)
        blender.unregister()
    addons.remove(addons["mocap_search"])


@pytest.fixture(scope="module")
def one_child():
    """An idle child process is left for the module's next test, as it is for the next file that a user opens."""
    yield
    jobs.child.close()


@pytest.fixture
def library(indexed_starter, tmp_path, scene):
    """The folder of a private, indexed copy of the starter library, made the current library."""
    folder = shutil.copytree(indexed_starter, tmp_path / "takes")
    scene.mocap_search.library = str(folder)
    return folder
