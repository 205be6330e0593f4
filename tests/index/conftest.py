import shutil

import pytest

from mocap_search import Library, Tag

FILES = ["kick_plain_R.bvh", "run_plain_L.bvh", "wave_plain_L.bvh"]
TAG = Tag("kick_plain_R.bvh", "kick_plain_R", "hero's; DROP TABLE tags", 0.5, 1.5)


@pytest.fixture(scope="session")
def small_folder(indexed_starter, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    for name in FILES:
        shutil.copy(indexed_starter / name, folder)
    Library(folder).update()
    Library(folder).tags.add([TAG])
    return folder


@pytest.fixture
def small(small_folder, tmp_path):
    """Three indexed takes, one of them tagged."""
    return Library(shutil.copytree(small_folder, tmp_path / "takes"))


def counts(report):
    return report.added, report.updated, report.removed, report.unchanged


def update_and_list_reads(library, **options):
    read = []
    return library.update(progress=lambda done, total, file: read.append(file), **options), sorted(read)
