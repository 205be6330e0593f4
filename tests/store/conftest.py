import shutil
import sqlite3
from contextlib import contextmanager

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


@contextmanager
def on_every_connection(prepare):
    connect = sqlite3.connect

    def prepared(*arguments, **options):
        connection = connect(*arguments, **options)
        prepare(connection)
        return connection

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sqlite3, "connect", prepared)
        yield


def disk_full_at(size):
    """SQLite reports a full disk when a sidecar would grow past `size` bytes."""
    return on_every_connection(lambda connection: connection.execute(f"PRAGMA max_page_count = {size // 4096}"))
