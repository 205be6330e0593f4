import importlib.util
import json
import shutil
import socket
import sys

import pytest

from mocap_search import Browse, Library, MocapError, cli, search_libraries
from mocap_search.cluster import connection, registry
from tests.cluster.conftest import ROOT

needs_dask = pytest.mark.skipif(not importlib.util.find_spec("distributed"), reason="needs the cluster extra")


@needs_dask
@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_fails_before_anything_is_written(takes, monkeypatch, capsys, listens):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        assert cli.main(["index", str(takes), "--scheduler", address, "--json"]) == 1
    assert f"Cannot reach a Dask scheduler at {address}" in json.loads(capsys.readouterr().out)["error"]
    assert not Library(takes).index.exists()


@needs_dask
@pytest.mark.parametrize("address", ["", " ", "nonsense://127.0.0.1:1", "127.0.0.1:port", 8786])
def test_a_malformed_address_is_refused(takes, address):
    with pytest.raises(MocapError, match="scheduler"):
        Library(takes).update(scheduler=address)


def test_without_dask_the_error_names_the_extra(takes, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MocapError, match=r'pip install "\.\[cluster\]"'):
        Library(takes).update(scheduler="127.0.0.1:1")


def test_a_scheduler_with_no_workers_says_how_to_start_them(bare_cluster, takes, monkeypatch):
    monkeypatch.setattr(registry, "FIRST_WORKER_SECONDS", 0.3)
    with pytest.raises(MocapError, match=r"no workers\. Start some with 'dask worker tcp"):
        Library(takes).update(scheduler=bare_cluster.address)


def test_unfit_workers_are_left_out_and_named(bare_cluster, takes, tmp_path, caplog):
    other = shutil.copytree(ROOT / "mocap_search", tmp_path / "other" / "mocap_search")
    with (other / "errors.py").open("a") as file:
        file.write("LATER = True\n")
    bare_cluster.add_worker(package=other.parent)
    bare_cluster.wait_for(1)
    with pytest.raises(MocapError, match=r"No worker .* can be used. .* has another version"):
        Library(takes).update(scheduler=bare_cluster.address)

    bare_cluster.add_worker(MOCAP_SEARCH_ENCODER=str(ROOT / "tools/train/weights/fold0.npz"))
    (takes / "mocap_search.py").touch()  # Hides an installed one.
    bare_cluster.add_worker(package=takes)
    bare_cluster.have_workers(4)
    report = Library(takes).update(scheduler=bare_cluster.address)
    assert (report.added, report.refused) == (7, [])
    assert len(search_libraries([Library(takes)], Browse(), scheduler=bare_cluster.address)) == 7
    for cause in ("has another version", "other encoder weights", "lacks this version"):
        assert sum(cause in warning.reason for warning in report.warnings) == caplog.text.count(cause) == 1
