import json
import shutil
from collections import Counter
from dataclasses import dataclass

import pytest

from mocap_search import Browse, Example, Library, MocapError, Template, Words, cli, read, search_libraries
from mocap_search.cluster import searching, tasks, wire
from mocap_search.cluster.registry import WorkerInfo
from mocap_search.library import tuned_search
from mocap_search.queries import KINDS
from mocap_search.retrieval.quota import Quota
from mocap_search.retrieval.tuning import Tuning
from mocap_search.workers import from_bytes, to_bytes
from tests.every_query import every_query


@pytest.fixture(scope="module")
def libraries(starter_files, tmp_path_factory):
    """Three, of which two have the same takes."""
    first, second, third = (tmp_path_factory.mktemp("library") for _ in range(3))
    Library(shutil.copytree(starter_files, first, dirs_exist_ok=True)).update(jobs=1)
    for copy in (second, third):
        shutil.copytree(first, copy, dirs_exist_ok=True)
    for name in ("walk", "run", "wave"):
        (third / f"{name}.bvh").unlink()
    Library(third).update()
    return [Library(folder) for folder in (first, second, third)]


@pytest.mark.parametrize("kind", KINDS)
def test_workers_find_the_same_hits(cluster, libraries, kind):
    query = every_query()[kind]
    here = search_libraries(libraries, query, limit=7)
    assert here and search_libraries(libraries, query, limit=7, scheduler=cluster.address) == here


def test_folding_asks_for_as_many_hits_as_it_needs(cluster, libraries):
    tuning = Tuning(spare_remote_hits=0)
    here = search_libraries(libraries, Browse(), limit=2, fold=True)
    assert tuned_search(libraries, Browse(), Quota(2), tuning, fold=True, scheduler=cluster.address) == here
    opened = libraries[0]._open
    (stream,) = searching.hits_on(cluster.address, [opened], Browse(), Quota(1), tuning, None)
    assert list(stream) == libraries[0].search(Browse())


def test_the_command_line_searches_on_workers(cluster, libraries, capsys):
    first, *others = (str(library.path) for library in libraries)
    command = ["search", first, "--also", others[0], "--also", others[1], "--like", f"{first}/kick.bvh", "--json"]
    assert (cli.main(command), cli.main([*command, "--scheduler", cluster.address])) == (0, 0)
    here, there = map(json.loads, capsys.readouterr().out.splitlines())
    assert here == there and {hit["library"] for hit in there["hits"]} == {first, *others}


def test_each_library_stays_open_on_one_worker_and_follows_updates(cluster, libraries, tmp_path):
    def open_catalogs():
        return {path: id(library._snapshot) for (path, _), (library, _) in tasks._libraries.items() if "kept" in path}

    copies = [Library(shutil.copytree(libraries[0].path, tmp_path / f"kept{number}")) for number in range(4)]
    connection, states = searching.connect(cluster.address), []
    for order in (copies, copies[::-1]):
        search_libraries(order, Browse(), scheduler=cluster.address)
        states.append(connection._soon(lambda: connection._client.run(open_catalogs)).result())
    assert states[0] == states[1] and [len(each) for each in states[0].values()] == [2, 2]
    assert all(copy._open._snapshot is None for copy in copies)
    (copies[0].path / "kick.bvh").unlink()
    copies[0].update()
    assert len(search_libraries(copies, Browse(), limit=50, scheduler=cluster.address)) == 27


def test_a_search_outlives_the_worker_that_had_its_library(cluster, libraries, monkeypatch):
    def homes_then_a_kill(*arguments):
        cluster.workers[0].kill()
        cluster.workers[0].wait()
        return homes(*arguments)

    homes = searching.homes
    monkeypatch.setattr(searching, "homes", homes_then_a_kill)
    here = search_libraries(libraries, Words("jump"))
    assert search_libraries(libraries, Words("jump"), scheduler=cluster.address) == here


def test_errors_are_those_of_a_local_search(cluster, libraries, tmp_path):
    for where, query in ((libraries[:1], Template(names=["none"])), ([*libraries, Library(tmp_path)], Browse())):
        errors = []
        for scheduler in (None, cluster.address):
            with pytest.raises(MocapError) as caught:
                search_libraries(where, query, scheduler=scheduler)
            errors.append(str(caught.value))
        assert errors[0] == errors[1]


def test_a_sidecar_that_workers_cannot_see_or_see_a_copy_of_is_an_error(cluster, libraries, tmp_path, monkeypatch):
    hidden = Library(shutil.copytree(libraries[0].path, tmp_path / "unmounted"))
    with pytest.raises(MocapError, match=r"No worker .* can see .*unmounted"):
        search_libraries([libraries[0], hidden], Browse(), scheduler=cluster.address)
    monkeypatch.setattr(searching, "_generation", lambda library: "ours")
    with pytest.raises(MocapError, match="another copy"):
        search_libraries(libraries, Browse(), scheduler=cluster.address)


def test_homes_are_even_and_few_move_when_a_worker_leaves():
    sidecars = [f"/takes/{number}" for number in range(100)]
    workers = {f"worker {number}": WorkerInfo(1, frozenset(sidecars)) for number in range(20)}
    before = searching.homes(sidecars, workers)
    assert set(Counter(before.values()).values()) == {5}
    del workers["worker 0"]
    after = searching.homes(sidecars, workers)
    assert sum(before[sidecar] != after[sidecar] for sidecar in sidecars) < 30


def test_a_take_travels_bit_for_bit_and_a_strangers_class_not_at_all(starter_files):
    @dataclass(frozen=True)
    class Mine(Browse): ...

    take = read(starter_files / "kick.bvh")[0]
    (query,) = wire.unpack(from_bytes(to_bytes(wire.pack("search", Example(take, 0.5, 1.0, parts=["legs"])))))
    assert (query.range, query.parts, query.motion.skeleton.signature) == ((0.5, 1), ("legs",), take.skeleton.signature)
    assert query.motion.rotations.tobytes() == take.rotations.tobytes()
    with pytest.raises(MocapError, match="A Mine cannot be sent"):
        wire.pack("search", Mine())


def test_a_library_that_nobody_searches_is_closed(libraries, monkeypatch):
    monkeypatch.setattr(tasks, "_libraries", {})
    for library in libraries:
        tasks._open(str(library.path), str(library.index), keep_seconds=0)
    assert list(tasks._libraries) == [(str(libraries[-1].path), str(libraries[-1].index))]
