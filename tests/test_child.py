"""Blender's child process and its transport. They need no bpy, so these run on any Python."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import mocap_search
from mocap_search import Browse, Example, Library, MocapError, arrays, formats, search_libraries, starter
from mocap_search.blender.runtime import codec
from mocap_search.blender.runtime.child import Child, Crashed
from mocap_search.body import to_body

BLENDER = Path(mocap_search.__file__).with_name("blender")


@pytest.fixture
def child():
    with closing(Child()) as child:
        yield child


def test_values_keep_their_types():
    query = Example(to_body(starter.make_take("kick")), 0.5, 1.5, parts=["legs"])
    plain = {("a", 1): [Path("é/x"), {2}, None, float("inf"), "\udcff", ["array", "0"]], "n": np.float32(0.5)}
    query_again, plain_again = codec.from_bytes(codec.to_bytes((query, plain)))
    assert plain_again == plain
    assert (type(query_again), query_again.range, query_again.parts) == (Example, (0.5, 1.5), ("legs",))
    assert np.array_equal(query_again.motion.positions, query.motion.positions)


@pytest.mark.parametrize("foreign", [os.getcwd, subprocess.run, lambda: None, threading.Event()])
def test_only_the_packages_own_code_can_be_named(foreign):
    with pytest.raises(TypeError):
        codec.to_bytes(foreign)


def test_a_message_far_larger_than_the_pipe_goes_there_and_back_with_no_thread(child):
    vectors, threads = np.random.default_rng(0).normal(size=(500_000, 3)), threading.active_count()
    call = child.start(partial(arrays.unit, vectors))
    assert not call.done()
    assert np.array_equal(call.result(), arrays.unit(vectors))
    assert threading.active_count() <= threads


@pytest.mark.skipif(sys.platform == "win32", reason="It has no signal that suspends a process.")
def test_a_frozen_child_never_holds_up_its_parent(child):
    child.start(partial(arrays.unit, np.ones(3))).result()
    child.process.send_signal(signal.SIGSTOP)
    call = child.start(partial(arrays.length, np.ones((500_000, 3))))
    assert not any(call.done() for _ in range(5))
    child.process.send_signal(signal.SIGCONT)
    assert call.result().shape == (500_000,)


def test_indexing_reports_progress_and_searching_gives_the_same_hits(child, tmp_path):
    for action in ("walk", "kick"):
        formats.write_bvh(starter.make_take(action), tmp_path / f"{action}.bvh")
    library, seen = Library(tmp_path), []
    with pytest.raises(MocapError, match=r"(?i)index"):
        child.start(partial(library.search, Browse())).result()
    assert child.start(partial(library.update, jobs=1, progress=lambda *step: seen.append(step))).result().added == 2
    assert seen[-1][:2] == (2, 2)
    search = partial(search_libraries, [library], Example(starter.make_take("kick", seed=4)), limit=2)
    there, here = child.start(search).result(), search()
    assert [(hit.file, hit.start) for hit in there] == [(hit.file, hit.start) for hit in here]
    assert there[0].file == "kick.bvh"


def test_a_reply_that_comes_before_start_returns_is_not_lost(child, monkeypatch):
    work, write = partial(arrays.unit, np.ones(3)), os.write
    child.start(work).result()
    monkeypatch.setattr(os, "write", lambda *given: (write(*given), time.sleep(0.5))[0])
    call, deadline = child.start(work), time.monotonic() + 20
    while not call.done():
        assert time.monotonic() < deadline


@pytest.mark.same_everywhere
def test_a_fault_comes_back_with_its_traceback(child):
    with pytest.raises(RuntimeError, match=r"(?s)Traceback.*TypeError"):
        child.start(arrays.unit).result()


@pytest.mark.same_everywhere  # Wine keeps the console of a process that is killed as it starts, and never ends.
def test_a_killed_child_fails_its_calls_and_the_next_call_starts_another(child):
    call = child.start(partial(arrays.length, np.ones((500_000, 3))))
    child.process.kill()
    with pytest.raises(Crashed, match="crashed"):
        call.result()
    assert child.start(partial(arrays.length, np.array([3.0, 4.0, 0.0]))).result() == 5


@pytest.mark.same_everywhere  # It passes under Wine, but can take nearly all of its time limit there.
def test_the_child_ends_with_a_parent_that_dies():
    code = (
        "import os, sys, functools, numpy; from mocap_search import arrays, workers\n"
        "from mocap_search.blender.runtime import child\n"
        "child.tempfile.TemporaryFile = lambda: sys.stdout\n"  # The child then holds our pipe open while it lives.
        "child.Child().start(functools.partial(arrays.unit, numpy.ones(3))).result(); os._exit(7)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=BLENDER.parents[1], stdout=subprocess.PIPE, timeout=120)
    assert done.returncode == 7


@pytest.mark.same_everywhere
def test_no_tasks_module_needs_bpy():
    names = [f"mocap_search.blender.{path.parent.name}.tasks" for path in BLENDER.glob("*/tasks.py")]
    assert len(names) > 5
    code = f"import sys; sys.modules['bpy'] = None; import {', '.join(names)}"
    assert subprocess.run([sys.executable, "-c", code], cwd=BLENDER.parents[1]).returncode == 0
