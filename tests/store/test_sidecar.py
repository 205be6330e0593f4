import shutil
import sqlite3
import sys

import pytest

from mocap_search.store.database.sidecar import Sidecar, set_state, state


def made(folder, value):
    folder.mkdir(exist_ok=True)
    sidecar = Sidecar(folder)
    with sidecar.writing(patience=0) as connection:
        set_state(connection, "value", value)
    return sidecar


def read(sidecar):
    with sidecar.reading() as connection:
        return connection, state(connection, "value")


def test_a_held_connection_serves_every_read_keeps_no_writer_out_and_is_closed(tmp_path):
    sidecar = made(tmp_path, 1)
    with sidecar.held():
        first, _ = read(sidecar)
        made(tmp_path, 2)
        with sidecar.held():
            assert read(sidecar) == (first, 2)
        with sidecar.reading() as outer:
            assert outer is first
            inner, value = read(sidecar)
        assert inner is not first and value == 2
    for connection in (first, inner):
        with pytest.raises(sqlite3.ProgrammingError, match="closed"):
            state(connection, "value")


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be replaced there")
def test_a_held_connection_is_not_used_for_a_file_that_replaced_its_own(tmp_path):
    sidecar, other = made(tmp_path / "one", 1), made(tmp_path / "other", 2)
    with sidecar.held():
        assert read(sidecar)[1] == 1
        shutil.move(other.path, sidecar.path)
        assert read(sidecar)[1] == 2
