import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from mocap_search import Library, MocapError, cli, starter
from mocap_search.cluster import dispatch, indexing
from mocap_search.cluster.connection import Connection
from mocap_search.store.update.ingest import Job
from tests.cluster.conftest import Cluster, contents, wait_until


@pytest.fixture
def stalled(takes):
    """Starts an update that hangs on one file. Gives its future, that file's worker's process, and `cancel`."""
    shutil.copy(takes / "kick.bvh", takes / "slow.bvh")
    stall, cancel = takes / ".stall", threading.Event()

    def start(cluster):
        future = threads.submit(Library(takes).update, scheduler=cluster.address, cancel=cancel)
        wait_until(lambda: (stall.exists() and stall.read_text()) or future.done())
        return future, int(stall.read_text()), cancel

    with ThreadPoolExecutor(1) as threads:
        yield start
        cancel.set()
    stall.unlink(missing_ok=True)


def test_workers_store_what_the_local_pool_does_fbx_too(cluster, takes, tmp_path, capsys):
    import bpy

    from tests.blender.rigs import build_rig, key_take

    bpy.ops.wm.read_factory_settings(use_empty=True)
    key_take(build_rig(animated=False), starter.make_take("jump"))
    bpy.ops.export_scene.fbx(filepath=str(takes / "jump.fbx"), bake_anim_use_nla_strips=False)
    (takes / "bad.bvh").write_text("nothing")
    local = Library(takes, index=tmp_path / "local.mocapindex")
    report = local.update(jobs=1)
    capsys.readouterr()
    assert cli.main(["index", str(takes), "--scheduler", cluster.address, "--json"]) == 3
    printed = json.loads(capsys.readouterr().out)
    assert (printed["added"], printed["refused"]) == (8, [vars(problem) for problem in report.refused])
    assert contents(Library(takes)) == contents(local)
    assert Library(takes).update(scheduler=cluster.address).unchanged == 8


@pytest.mark.parametrize(("jobs", "most"), [(None, 4), (1, 1)])
def test_only_a_few_files_are_out_at_a_time_and_each_is_reported(cluster, takes, monkeypatch, jobs, most):
    sent, calls, submit = [], [], Connection.submit
    monkeypatch.setattr(Connection, "submit", lambda *arguments: sent.append(len(calls)) or submit(*arguments))
    Library(takes).update(scheduler=cluster.address, jobs=jobs, progress=lambda *call: calls.append(call))
    assert [call[:2] for call in calls] == [(done, 7) for done in range(1, 8)]
    assert max(number - done for number, done in enumerate(sent, 1)) == most


def test_small_takes_travel_together_but_not_at_the_end(takes):
    names = ["kick.bvh"] * 1000 + ["pack.fbx"] * 100 + ["kick.bvh"] * 20
    jobs = {str(number): Job(str(takes / name), (), {}, None) for number, name in enumerate(names)}
    batches = list(indexing.batches(jobs, 2))
    assert [key for batch in batches for key in batch] == list(jobs)
    assert (len(batches[0]), len(batches[-1])) == (64, 1)
    assert max(sum(names[int(key)] == "pack.fbx" for key in batch) for batch in batches) == 1


def test_a_killed_worker_costs_only_a_retry(cluster, takes, stalled, tmp_path, monkeypatch):
    monkeypatch.setattr(indexing, "batches", lambda jobs, threads: [tuple(jobs)[:3], tuple(jobs)[3:]])
    future, process, _ = stalled(cluster)
    (worker,) = (worker for worker in cluster.workers if worker.pid == process)
    worker.kill()
    worker.wait()
    assert (future.result().added, future.result().refused) == (8, [])
    local = Library(takes, index=tmp_path / "local.mocapindex")
    local.update(jobs=1)
    assert contents(Library(takes)) == contents(local)


def test_a_stuck_workers_files_go_to_an_idle_one(cluster, stalled, monkeypatch):
    monkeypatch.setattr(dispatch, "STRAGGLER_SECONDS", 0.5)
    assert stalled(cluster)[0].result().added == 8


def test_cancelling_keeps_what_is_done(cluster, takes, stalled):
    future, _, cancel = stalled(cluster)
    cancel.set()
    first = future.result()
    assert first.cancelled and 0 < first.added < 8
    (takes / ".stall").unlink()
    (takes / "slow.bvh").rename(takes / "quick.bvh")
    second = Library(takes).update(scheduler=cluster.address)
    assert (second.unchanged, second.added) == (first.added, 8 - first.added)


def test_files_that_the_workers_cannot_see_are_named(cluster, takes):
    shutil.copy(takes / "kick.bvh", takes / "unmounted.bvh")
    report = Library(takes).update(scheduler=cluster.address)
    assert (report.added, [problem.file for problem in report.refused]) == (7, ["unmounted.bvh"])
    assert "is missing there" in report.refused[0].reason
    assert Library(takes).update(jobs=1).added == 1


def test_a_library_that_no_worker_sees_is_an_error(cluster, takes):
    with pytest.raises(MocapError, match=r"cannot see .*jump.bvh.*same path"):
        Library(takes.rename(takes.with_name("unmounted"))).update(scheduler=cluster.address)


def test_a_file_that_kills_every_worker_is_refused_alone(bare_cluster, takes):
    shutil.copy(takes / "kick.bvh", takes / "deadly.bvh")
    bare_cluster.add_worker(nanny=True)
    bare_cluster.wait_for(1)
    report = Library(takes).update(scheduler=bare_cluster.address)
    assert (report.added, [problem.file for problem in report.refused]) == (7, ["deadly.bvh"])
    assert "kept dying" in report.refused[0].reason
    assert Library(takes).update(jobs=1).added == 1


def test_losing_every_worker_is_an_error_that_keeps_the_work(bare_cluster, takes, stalled, monkeypatch):
    monkeypatch.setattr(dispatch, "COMEBACK_SECONDS", 0.5)
    bare_cluster.have_workers(1)
    future, _, _ = stalled(bare_cluster)
    bare_cluster.workers[0].kill()
    with pytest.raises(MocapError, match="lost every worker"):
        future.result()
    assert Library(takes).info().takes >= 3


def test_losing_the_scheduler_is_an_error_that_keeps_the_work(takes, stalled, tmp_path):
    with closing(Cluster(tmp_path)) as cluster:
        cluster.have_workers(1)
        future, _, _ = stalled(cluster)
        cluster.scheduler.kill()
        with pytest.raises(MocapError, match="stopped answering"):
            future.result()
        cluster.workers[0].kill()
    assert Library(takes).info().takes >= 3
