"""The real networks, on footage that is rendered here."""

import json
import sys
import threading
import zipfile

import numpy as np
import pytest

from mocap_search import MocapError, Video, cli, read_video
from mocap_search.queries.video.footage import heatmaps
from mocap_search.queries.video.footage.analysis import Cancelled, footage_obstacle
from mocap_search.queries.video.footage.model import VARIABLE, find_model
from mocap_search.queries.video.reading import is_footage
from mocap_search.queries.video.tracks.keypoints import longest_appearance
from tools.fixtures.filming import SIZE, Actor, draw, film, write_movie, write_photo

KICKER = Actor("kick", azimuth=50)


@pytest.fixture(autouse=True)
def no_model_named(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)


@pytest.fixture(scope="module")
def kick(tmp_path_factory, pose_model):
    return film(tmp_path_factory.mktemp("footage") / "kick.mp4", KICKER)


@pytest.fixture
def photo(tmp_path, pose_model):
    return write_photo(tmp_path / "pose.png", draw([KICKER], 24))


def off(keypoints, actor, frames):
    """The median distance of the limb joints from the truth, in metres."""
    true = actor.keypoints.points[frames]
    return np.median(np.linalg.norm(keypoints.points - true, axis=-1)[:, 5:]) / actor.scale


def test_footage_gives_the_joints_and_then_the_hits(kick, pose_model, starter_library, capsys):
    steps = []
    keypoints = read_video(kick, model=pose_model, progress=lambda *step: steps.append(step))
    frames = KICKER.body.frames
    assert (keypoints.frames, keypoints.fps, keypoints.size, keypoints.people) == (frames, 24, SIZE, 1)
    assert steps == [(done, frames, "kick.mp4") for done in range(1, frames + 1)]
    assert off(keypoints, KICKER, slice(None)) < 0.04
    true = KICKER.project(KICKER.body["ankle.R"]) - KICKER.project(KICKER.body["hips"])
    assert np.abs(keypoints.world[:, 16] - true / KICKER.scale).mean() < 0.15

    hits = starter_library.search(Video(keypoints), limit=3, per_take=1)
    assert [hit.file.split("_")[0] for hit in hits] == ["kick"] * 3

    assert (
        cli.main(["search", str(starter_library.path), "--video", str(kick), "--model", str(pose_model), "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["hits"][0]["file"] == hits[0].file


def test_an_analysis_can_be_cancelled_and_is_kept_until_the_file_changes(tmp_path, pose_model):
    movie = write_movie(tmp_path / "clip.mp4", [draw([KICKER], frame) for frame in range(20, 26)])
    cancel, steps = threading.Event(), []
    with pytest.raises(Cancelled):
        read_video(movie, model=pose_model, cancel=cancel, progress=lambda *_: cancel.set())
    options = {"start": 0.125, "model": pose_model, "progress": lambda done, *_: steps.append(done)}
    first = read_video(movie, **options)
    assert (first.start, steps) == (0.125, [1, 2, 3])
    assert off(first, KICKER, slice(23, 26)) < 0.05
    first.points[:] = 0
    assert read_video(movie, **options).seen.all()
    assert steps == [1, 2, 3]
    write_movie(movie, [draw([], 0)] * 5)
    with pytest.raises(MocapError, match=r"clip\.mp4: no person was found"):
        read_video(movie, **options)


def test_the_larger_or_the_chosen_person_on_a_turned_phone(tmp_path, pose_model):
    small, large = Actor("wave", x=120, scale=120), Actor("squat", x=340, scale=160)
    pictures = [np.rot90(draw([small, large], frame)) for frame in range(20, 36)]
    movie = write_movie(tmp_path / "two.mov", pictures, rotation=270)
    for person, actor in ((None, large), (1, small), (2, large)):
        keypoints = read_video(movie, model=pose_model, person=person)
        assert (keypoints.people, keypoints.size, keypoints.rotation) == (2, SIZE, 270)
        assert off(keypoints, actor, slice(20, 36)) < 0.06


def test_a_person_who_leaves_and_returns_in_an_image_sequence(tmp_path, pose_model):
    for frame in range(32):
        write_photo(tmp_path / f"{frame:04}.jpg", draw([] if 5 <= frame < 22 else [KICKER], frame))
    keypoints = read_video(tmp_path, model=pose_model)
    assert np.flatnonzero(~keypoints.seen).tolist() == list(range(5, 22))
    assert off(longest_appearance(keypoints), KICKER, slice(22, 32)) < 0.05
    assert is_footage(tmp_path)


def test_a_photo_with_each_form_of_the_model(photo, pose_model, tmp_path, monkeypatch):
    task = tmp_path / "pose_landmarker_full.task"
    with zipfile.ZipFile(task, "w") as bundle:
        bundle.write(pose_model / "pose_detection.tflite", "pose_detector.tflite")
        bundle.write(pose_model / "pose_landmark_full.tflite", "pose_landmarks_detector.tflite")
    monkeypatch.setenv(VARIABLE, str(task))
    assert off(read_video(photo), KICKER, [24]) < 0.05
    assert find_model(tmp_path) == find_model(None)
    assert find_model(pose_model / "pose_detection.tflite") == find_model(pose_model) != find_model(None)


def test_an_installed_mediapipe_lends_its_networks_without_being_imported(tmp_path, monkeypatch):
    for name in ("pose_detection/pose_detection.tflite", "pose_landmark/pose_landmark_full.tflite"):
        (tmp_path / "mediapipe/modules" / name).parent.mkdir(parents=True)
        (tmp_path / "mediapipe/modules" / name).touch()
    (tmp_path / "mediapipe/__init__.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path)
    assert find_model(None).landmarker.endswith("pose_landmark_full.tflite")


def test_what_is_missing_is_named_with_its_remedy(photo, pose_model, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mediapipe", None)
    assert footage_obstacle(pose_model) is None
    broken = tmp_path / "broken"
    broken.mkdir()
    for name in ("pose_detection.tflite", "pose_landmark_full.tflite"):
        (broken / name).write_bytes(b"not a network")
    for model, cause in [
        (None, "No pose model is chosen.*pose_landmarker_full.task"),
        (tmp_path / "absent.task", "no such pose model"),
        (photo, "does not hold a pose detector"),
        (broken, "pose_detection.tflite is damaged"),
    ]:
        with pytest.raises(MocapError, match=cause):
            read_video(photo, model=model)
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(MocapError, match=r'pose\.png: .*video build.*pip install "\.\[video\]"'):
        read_video(photo, model=pose_model)


def test_legs_that_lie_between_two_peaks_move_out_to_them():
    rows, columns = np.indices((heatmaps.SIDE, heatmaps.SIDE))
    maps = np.full((heatmaps.SIDE, heatmaps.SIDE, 39), -9.0)
    for joint in (27, 28):
        maps[..., joint] = np.maximum(*(-((columns - x) ** 2 + (rows - 50) ** 2) / 2 for x in (24, 40)))
    shares = np.full((39, 2), 0.5)
    shares[27:29] = np.array([[33, 49], [31, 49]]) / heatmaps.SIDE
    assert heatmaps.legs_apart(shares, maps)[27:29] * heatmaps.SIDE == pytest.approx(np.array([[40, 50], [24, 50]]))
    shares[27:29, 0] -= 9 / heatmaps.SIDE
    assert (heatmaps.legs_apart(shares, maps) == shares).all()
