import shutil

import pytest

from mocap_search import Library


@pytest.fixture(scope="session")
def nameless(indexed_starter, tmp_path_factory):
    """The starter takes under numbers, so that only their motion says what they are, and each one's true name."""
    folder = tmp_path_factory.mktemp("nameless")
    names = {f"{number}.bvh": path for number, path in enumerate(sorted(indexed_starter.glob("*.bvh")))}
    for name, path in names.items():
        shutil.copy(path, folder / name)
    library = Library(folder)
    library.update(jobs=1)
    return library, {name: path.stem for name, path in names.items()}
