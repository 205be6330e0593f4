"""Runs the examples in the package's docstrings, and gives them the names that `Library`'s docstring introduces."""

import importlib.util
import shutil
from pathlib import Path

import pytest

from mocap_search import Browse, Library, formats, starter
from mocap_search.features.laban import registry

BLENDER = Path(__file__).parent / "mocap_search" / "blender"


def pytest_ignore_collect(collection_path):
    """Import no module just to find that it has no example, and none of Blender's without bpy."""
    if collection_path == BLENDER:
        return not importlib.util.find_spec("bpy") or None
    if collection_path.suffix == ".py" and not collection_path.name.startswith("test_"):
        return b">>> " not in collection_path.read_bytes() or None
    return None


@pytest.fixture(scope="session")
def example_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for action in ("jump", "kick", "walk"):
        formats.write_bvh(starter.make_take(action), folder / f"{action}.bvh")
    Library(folder).update(jobs=1)
    return folder


@pytest.fixture
def forgets_keys():
    """Removes the keys and features that a test or an example registers."""
    before = set(registry.KEYS)
    yield
    for name in set(registry.KEYS) - before:
        del registry.KEYS[name]


@pytest.fixture(autouse=True)
def example_names(request):
    if not isinstance(request.node, pytest.DoctestItem):
        return
    source = "".join(example.source for example in request.node.dtest.examples)
    if "register_" in source:
        request.getfixturevalue("forgets_keys")
    if "library" not in source and "folder" not in source:
        return
    fixture = request.getfixturevalue
    own = fixture("tmp_path")
    fixture("monkeypatch").setenv("MOCAP_SEARCH_HOME", str(own / "home"))
    (own / "empty").mkdir()
    library = Library(shutil.copytree(fixture("example_folder"), own / "takes"))
    hit = next(hit for hit in library.search(Browse()) if hit.take == "kick")
    request.node.dtest.globs.update(folder=own / "empty", library=library, hit=hit)
