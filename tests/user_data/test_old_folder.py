"""What 0.1.0 left in the folder that Blender deletes on uninstall."""

import shutil
from pathlib import Path

import pytest

from mocap_search import Browse, Library, Tag
from mocap_search.store.database import locations
from mocap_search.user_data.old_folder import move_from
from tests.store.conftest import FILES, TAG, disk_full_at, small_folder  # noqa: F401 - a fixture.


@pytest.fixture
def old(tmp_path, monkeypatch):
    monkeypatch.setenv("MOCAP_SEARCH_HOME", str(tmp_path / "home"))
    return tmp_path / "4.2" / "extensions" / ".user" / "user_default" / "mocap_search"


def tagged(folder, text):
    library = Library(folder)
    library.tags.add([Tag(FILES[1], "run_plain_L", text)])
    library.searches.save("search", Browse(folder=text))
    return library


def test_the_starter_library_moves_and_its_old_path_leads_to_it(old, small_folder):  # noqa: F811
    tags = list(tagged(shutil.copytree(small_folder, old / "Starter"), "old").tags)
    assert move_from(old) == [] and not list(old.iterdir())
    saved_on_windows = r"C:\Users\a\AppData\Roaming\Blender\4.2\extensions\.user\user_default\mocap_search\Starter"
    for path in (old / "Starter", saved_on_windows):
        assert Library(path).path == locations.user_folder() / "Starter" and list(Library(path).tags) == tags
    assert Library(old / "Starter").update().unchanged == 3


def test_where_both_folders_have_a_file_all_that_users_made_is_kept(old, small_folder, tmp_path):  # noqa: F811
    new = locations.user_folder()
    for home, text in ((old, "old"), (new, "new")):
        starter = tagged(shutil.copytree(small_folder, home / "Starter"), text)
        (home / "Starter" / "notes.txt").write_text(text)
        (home / "sidecars").mkdir()
        shutil.copy(starter.index, home / "sidecars" / "0123.mocapindex")
    with (old / "sidecars" / "0123.mocapindex").open("r+b") as damaged:
        damaged.write(bytes(100))
    move_from(old)
    assert not list(old.iterdir())
    assert sorted(file.read_text() for file in new.glob("Starter/notes*")) == ["new", "old"]
    for library in (Library(new / "Starter"), Library(tmp_path, index=new / "sidecars" / "0123.mocapindex")):
        assert [tag.text for tag in library.tags] == [TAG.text, "new", "old"] and library.info().files == 3
        assert [library.searches.load(name).folder for name in library.searches.names()] == ["new", "old"]


def test_what_cannot_be_moved_stays_and_is_moved_the_next_time(old, small_folder, monkeypatch):  # noqa: F811
    library = Library(shutil.copytree(small_folder, old / "Starter"))
    library.tags.add([Tag(FILES[1], "run_plain_L", str(number)) for number in range(200)])
    shutil.copytree(small_folder, locations.user_folder() / "Starter")
    with disk_full_at(4096):
        (note,) = move_from(old)
    assert "could not be moved" in note and library.index.exists()
    (old / "Starter" / "own.txt").write_text("own")

    def on_another_drive(*_):
        raise OSError(18, "Invalid cross-device link")

    monkeypatch.setattr(Path, "rename", on_another_drive)
    assert move_from(old) == [] and not list(old.iterdir())
    assert len(list(Library(old / "Starter").tags)) == 201
    assert (locations.user_folder() / "Starter" / "own.txt").read_text() == "own"
