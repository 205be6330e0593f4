"""Footage is read in a child process, whose failures are messages."""

import subprocess
import sys
import threading
from pathlib import Path

import pytest

from mocap_search import MocapError, read_video
from mocap_search.queries.video.footage import remote
from mocap_search.queries.video.footage.analysis import Cancelled
from mocap_search.queries.video.footage.remote import close_idle_workers
from mocap_search.queries.video.footage.runtimes import runtime_name
from mocap_search.queries.video.reading import open_footage
from tools.fixtures.filming import Actor, draw, write_movie

CRASH = "import faulthandler; faulthandler._sigsegv()"


@pytest.fixture
def movie(tmp_path, pose_model):
    return write_movie(tmp_path / "clip.mp4", [draw([Actor("wave")], 30)] * 4)


@pytest.fixture
def replace_package(tmp_path, monkeypatch):
    """Puts a package where only this process looks, as Blender does with an extension's wheels."""

    def replace(name, source):
        (tmp_path / "wheels" / name).mkdir(parents=True, exist_ok=True)
        (tmp_path / "wheels" / name / "__init__.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path / "wheels")
        monkeypatch.delitem(sys.modules, name, raising=False)
        close_idle_workers()

    return replace


@pytest.fixture
def started(monkeypatch):
    """The workers that are started from now on."""
    close_idle_workers()
    workers, start = [], remote._start
    monkeypatch.setattr(remote, "_start", lambda model: workers.append(start(model)) or workers[-1])
    return workers


def test_the_calling_process_loads_neither_the_decoder_nor_a_runtime(movie, pose_model):
    code = """
import sys
from mocap_search import read_video
from mocap_search.queries.video.reading import open_footage
assert read_video(sys.argv[1], model=sys.argv[2]).seen.all()
with open_footage(sys.argv[1], longest=16) as stream:
    assert len(list(stream.pictures)) == 4
assert not {"av", "ai_edge_litert", "openvino"} & set(sys.modules)
"""
    command = [sys.executable, "-c", code, movie, pose_model]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("package", ["av", runtime_name()])
def test_a_native_crash_is_a_message_and_the_next_try_works(movie, pose_model, replace_package, monkeypatch, package):
    replace_package(package, CRASH)
    with pytest.raises(MocapError, match=r"clip\.mp4: the process that reads footage crashed"):
        read_video(movie, model=pose_model)
    monkeypatch.undo()
    assert read_video(movie, model=pose_model).seen.all()


def test_a_runtime_that_does_not_load_is_not_called_missing(movie, pose_model, replace_package):
    replace_package(runtime_name(), "raise ImportError('DLL load failed')")
    with pytest.raises(MocapError, match=f"{runtime_name()}.*installed but does not load: DLL load failed") as caught:
        read_video(movie, model=pose_model)
    assert "video build" not in str(caught.value)
    with open_footage(movie, longest=16) as stream:
        assert len(list(stream.pictures)) == 4


def test_a_worker_that_hangs_can_be_cancelled(movie, pose_model, replace_package, started):
    replace_package(runtime_name(), "import time; time.sleep(600)")
    cancel = threading.Event()
    threading.Timer(0.3, cancel.set).start()
    with pytest.raises(Cancelled):
        read_video(movie, model=pose_model, cancel=cancel)
    assert [worker.running for worker in started] == [False]


def test_a_worker_serves_job_after_job_and_is_replaced_when_it_dies(movie, pose_model, started):
    with pytest.raises(ZeroDivisionError):
        read_video(movie, model=pose_model, progress=lambda *_: 1 / 0)
    assert read_video(movie, model=pose_model, end=0.05).frames == 2
    assert len(started) == 1
    with pytest.raises(MocapError, match="crashed"):
        read_video(
            movie, model=pose_model, progress=lambda *_: started[0]._process.kill() or started[0]._process.wait()
        )
    assert read_video(movie, model=pose_model).frames == 4
    close_idle_workers()
    assert [worker.running for worker in started] == [False, False]


def test_a_kept_worker_follows_the_current_folder_and_holds_no_file(movie, tmp_path, monkeypatch):
    with open_footage(movie, longest=16) as stream:
        next(stream.pictures)
    movie.rename(tmp_path / "renamed.mp4")
    monkeypatch.chdir(tmp_path)
    with open_footage("renamed.mp4", longest=16) as stream:
        assert len(list(stream.pictures)) == 4
    Path("renamed.mp4").unlink()
