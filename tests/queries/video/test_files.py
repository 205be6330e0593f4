"""Each format is written from its own description, by the names of its joints, and must read as the same motion."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mocap_search import MocapError
from mocap_search.features import camera
from mocap_search.queries.video.reading import is_footage, read_video
from tools.fixtures.filming import SIZE, Actor

ACTOR = Actor("kick", azimuth=30)
TRUE = ACTOR.keypoints.points[20:32].astype(float).round(2) * [1, 1, 0.75]
WORLD = (camera.points_of(ACTOR.body) - ACTOR.body["hips"][:, None])[20:32] @ ACTOR.axes.T
WORLD = (WORLD - WORLD[:, 11:13].mean(axis=1, keepdims=True)).astype(float)
ARMS = "shoulder.R elbow.R wrist.R shoulder.L elbow.L wrist.L"
LEGS_AND_FACE = "hip.R knee.R ankle.R hip.L knee.L ankle.L eye.R eye.L ear.R ear.L"
BODY_25 = f"nose neck {ARMS} mid_hip {LEGS_AND_FACE} toe toe heel toe toe heel".split()
COCO_18 = f"nose neck {ARMS} {LEGS_AND_FACE}".split()
FACE = "nose inner eye.L outer inner eye.R outer ear.L ear.R mouth mouth"
HANDS = "wrist.L wrist.R pinky pinky index index thumb thumb"
FEET = "ankle.L ankle.R heel heel foot foot"
MEDIAPIPE = f"{FACE} shoulder.L shoulder.R elbow.L elbow.R {HANDS} hip.L hip.R knee.L knee.R {FEET}".split()


def laid_out(points, names):
    return np.stack([points[:, camera.POINT[name]] if name in camera.POINT else points[:, 0] / 2 for name in names], 1)


IMAGE = laid_out(np.dstack([TRUE[..., :2] / SIZE, WORLD[..., 2], TRUE[..., 2]]), MEDIAPIPE)
METRES = laid_out(np.dstack([WORLD, TRUE[..., 2]]), MEDIAPIPE)


def saved(folder, document, name="clip.json"):
    (folder / name).write_text(json.dumps(document), encoding="utf-8")
    return folder / name


def own(frames=TRUE, **more):
    return {"format": "coco17", "fps": 24, "frames": np.asarray(frames).tolist(), **more}


def openpose(*people, key="pose_keypoints_2d"):
    return {"version": 1.3, "people": [{"person_id": [-1], key: person.ravel().tolist()} for person in people]}


def result(image_id, points, score=0.9):
    return {"image_id": image_id, "category_id": 1, "keypoints": points.ravel().tolist(), "score": score}


def marks(pose):
    return [dict(zip(("x", "y", "z", "visibility"), mark, strict=True)) for mark in pose.tolist()]


def by_name(pose):
    sides = {"L": "LEFT_", "R": "RIGHT_", "": ""}
    parts = (name.partition(".") for name in MEDIAPIPE)
    return {sides[side] + joint.upper(): mark for (joint, _, side), mark in zip(parts, marks(pose), strict=True)}


def assert_true_motion(keypoints, expected=TRUE):
    np.testing.assert_allclose(keypoints.points, expected, atol=0.01)


def assert_true_but_for_the_pictures_shape(keypoints, expected):
    assert_true_motion(keypoints, expected * [*keypoints.points[0, 0, :2] / expected[0, 0, :2], 1])


def test_our_own_format_with_a_range_and_with_gaps(tmp_path):
    document = own()
    document["frames"][3], document["frames"][4], document["frames"][5][7] = None, [], None
    document["frames"][6][2] = [float("nan"), 3, 0.9]
    expected = TRUE.copy()
    expected[3] = expected[4] = expected[5, 7] = expected[6, 2] = 0
    file = saved(tmp_path, document)
    assert_true_motion(read_video(file), expected)
    part = read_video(file, start=0.25, end=0.375)
    assert (part.start, part.frames, part.fps, part.label) == (0.25, 4, 24, "clip.json")
    assert read_video(file, fps=60).fps == 60
    assert not is_footage(file)


@pytest.mark.parametrize(("names", "key"), [(BODY_25, "pose_keypoints_2d"), (COCO_18, "pose_keypoints")])
def test_openpose_as_a_folder_a_list_and_one_frame(tmp_path, names, key):
    frames = [openpose(pose, key=key) for pose in laid_out(TRUE, names)]
    assert_true_motion(read_video(saved(tmp_path, frames)))
    files = [saved(tmp_path, frame, f"take2_{index:012}_keypoints.json") for index, frame in enumerate(frames)]
    assert_true_motion(read_video(files[4]), TRUE[4:5])
    files[2].write_text(json.dumps(openpose()))
    files[3].write_text('{"version":1.3,"peo')
    files[4].unlink()
    expected = TRUE.copy()
    expected[2:5] = 0
    assert_true_motion(read_video(tmp_path), expected)
    assert read_video(tmp_path).fps == 30


@pytest.mark.parametrize("name", [lambda frame: frame, lambda frame: f"{frame}.jpg", lambda frame: frame + 90001])
def test_coco_results_in_any_order_and_with_weak_guesses(tmp_path, name):
    results = [result(name(frame), points) for frame, points in enumerate(TRUE)]
    results += [result(name(frame), points * [2, 2, 1], score=0.05) for frame, points in enumerate(TRUE)]
    keypoints = read_video(saved(tmp_path, sorted(results, key=lambda each: str(each["image_id"]))))
    assert_true_motion(keypoints)
    assert (keypoints.start, keypoints.people) == (0, 1)


@pytest.mark.parametrize("flag", [0, 1, 2])
def test_coco_visibility_flags_are_no_confidences(tmp_path, flag):
    flagged = np.dstack([TRUE[..., :2], np.full(TRUE.shape[:2], flag)])
    results = [result(5 * frame, points) for frame, points in enumerate(flagged)]
    keypoints = read_video(saved(tmp_path, {"annotations": results}))
    assert_true_motion(keypoints, TRUE / [1, 1, 0.75])
    assert keypoints.fps == 6


MEDIAPIPE_SHAPES = {
    "objects": lambda: [marks(pose) for pose in IMAGE],
    "arrays": IMAGE.tolist,
    "flat": IMAGE.reshape(len(IMAGE), -1).tolist,
    "names": lambda: [by_name(pose) for pose in IMAGE],
    "numbered frames": lambda: [{"frame": n, "landmarks": marks(pose)} for n, pose in enumerate(IMAGE)][::-1],
    "keyed frames": lambda: {f"frame_{n}": dict(enumerate(marks(pose))) for n, pose in enumerate(IMAGE)},
    "protobuf": lambda: [{"landmark": marks(pose)} for pose in IMAGE],
    "some with ids": lambda: [
        [{"id": n, **mark} for n, mark in enumerate(marks(pose)) if MEDIAPIPE[n] in camera.POINT] for pose in IMAGE
    ],
    "a header": lambda: {"frameRate": 24, "poses": [marks(pose) for pose in IMAGE]},
    "tasks": lambda: [
        {"timestamp_ms": round(n * 1000 / 24), "pose_landmarks": [marks(pose)], "pose_world_landmarks": [marks(world)]}
        for n, (pose, world) in enumerate(zip(IMAGE, METRES, strict=True))
    ],
}


@pytest.mark.parametrize("shape", MEDIAPIPE_SHAPES)
def test_mediapipe_as_people_save_it(tmp_path, shape):
    assert_true_but_for_the_pictures_shape(read_video(saved(tmp_path, MEDIAPIPE_SHAPES[shape]())), TRUE)


@pytest.mark.parametrize("size", [(1280, 720), (640, 480), (1080, 1920)])
def test_an_unstated_shape_of_the_picture_is_told_from_the_body(tmp_path, size):
    image = IMAGE * [SIZE[0] / size[0], SIZE[1] / size[1], 1, 1]
    for arrays, slack in (({"world": METRES}, 0.001), ({}, 0.3)):
        np.savez(tmp_path / "clip.npz", image=image, **arrays)
        wide, high = read_video(tmp_path / "clip.npz").points[0, 0, :2] / TRUE[0, 0, :2]
        assert abs(np.log(wide / high)) < slack


def test_mediapipe_with_a_size_world_landmarks_and_empty_frames(tmp_path):
    frames = [{"poseLandmarks": marks(a), "poseWorldLandmarks": marks(b)} for a, b in zip(IMAGE, METRES, strict=True)]
    frames[1:4] = None, {"poseLandmarks": None}, {"poseLandmarks": []}
    image = IMAGE.copy()
    image[1:4] = np.nan
    np.savez_compressed(tmp_path / "clip.npz", image=image, world=METRES, fps=25.0, size=np.array(SIZE, float))
    document = {"metadata": {"fps": 25, "width": SIZE[0], "height": SIZE[1]}, "frames": frames}
    for keypoints in (read_video(saved(tmp_path, document)), read_video(tmp_path / "clip.npz")):
        assert (keypoints.fps, keypoints.size, np.flatnonzero(~keypoints.seen).tolist()) == (25, SIZE, [1, 2, 3])
        assert_true_motion(keypoints.cut(4, 11), TRUE[4:])
        np.testing.assert_allclose(keypoints.world[4:], WORLD[4:], atol=1e-5)


def test_world_landmarks_alone_stand_for_the_picture(tmp_path):
    np.save(tmp_path / "clip.npy", METRES)
    keypoints = read_video(tmp_path / "clip.npy")
    np.testing.assert_allclose(keypoints.world, WORLD, atol=1e-5)
    np.testing.assert_allclose(keypoints.points[..., :2], WORLD[..., :2] * 500, atol=0.01)


def test_json_lines_with_uneven_times(tmp_path):
    lines = [json.dumps({"time": str(n / 24), "landmarks": marks(IMAGE[n])}) for n in range(12) if n != 5]
    (tmp_path / "clip.jsonl").write_text("\r\n".join(lines), encoding="utf-16")
    expected = TRUE.copy()
    expected[5] = (expected[4] + expected[6]) / 2
    assert_true_but_for_the_pictures_shape(read_video(tmp_path / "clip.jsonl"), expected)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (own(format="h36m"), '"format" is'),
        (own(TRUE[:, :16]), "frame 0 is not 17 points"),
        (own([]), "no frames"),
        (own(TRUE * 0), "no person was found"),
        (own(fps=0), "frames a second is outside"),
        (own(fps="fast"), "not a number"),
        (openpose(TRUE[0, :15]), "45 values"),
        ([{"image_id": 1, "bbox": [1, 2, 3, 4]}], 'no "keypoints"'),
        ([result(139, TRUE[0]), result(581781, TRUE[1])], "too far apart"),
        ([marks(pose[:21]) for pose in IMAGE], "21 unnamed landmarks"),
        ({"name": "a package"}, "no keypoints in a known form"),
    ],
)
def test_a_wrong_file_is_named_with_its_fault(tmp_path, document, cause):
    with pytest.raises(MocapError, match=rf"^clip\.json: .*{cause}"):
        read_video(saved(tmp_path, document))


def test_wrong_choices_and_unreadable_files(tmp_path):
    file = saved(tmp_path, own())
    np.savez(tmp_path / "objects.npz", image=np.array([{}], object))
    (tmp_path / "cut.json").write_text(file.read_text()[:300])
    for cause, path, options in [
        ("run from 0.00 to 0.46 s", file, {"start": 3}),
        ("before it starts", file, {"start": 0.3, "end": 0.1}),
        ("ordinary numbers", file, {"end": float("nan")}),
        ("no person 2", file, {"person": 2}),
        ("no such file", tmp_path / "absent.json", {}),
        ("no numbered pictures", tmp_path, {}),
        ("Python objects", tmp_path / "objects.npz", {}),
        ("line 1, column", tmp_path / "cut.json", {}),
    ]:
        with pytest.raises(MocapError, match=cause):
            read_video(path, **options)


JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["", "7", "coco17", 10**400]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "y", "frame", "people"]), inner),
    max_leaves=4,
)
SAMPLES = [own(TRUE[:2]), [openpose(laid_out(TRUE, COCO_18)[0])], [result(0, TRUE[0]), result(1, TRUE[1])]]
SAMPLES += [MEDIAPIPE_SHAPES[shape]()[:2] for shape in ("tasks", "numbered frames", "arrays", "names")]


@pytest.mark.filterwarnings("error")
@given(st.sampled_from(SAMPLES), st.lists(st.integers(0, 99), min_size=1, max_size=5), JUNK)
def test_a_damaged_value_is_read_or_refused(tmp_path_factory, sample, way, junk):
    document = inner = json.loads(json.dumps(sample))
    for step in way:
        if isinstance(inner, list | dict):
            holder, key = inner, (list(inner) if isinstance(inner, dict) else range(len(inner)))[step % len(inner)]
            inner = holder[key]
    holder[key] = junk
    try:
        keypoints = read_video(saved(tmp_path_factory.getbasetemp(), document))
    except MocapError as error:
        assert str(error).startswith("clip.json: ")
    else:
        assert np.isfinite(keypoints.points).all()
