import json
from dataclasses import replace

import numpy as np
import pytest

from mocap_search import Example, Keypoints, MocapError, Video, starter
from mocap_search.body import to_body
from mocap_search.cli import main
from mocap_search.features import camera, descriptor
from mocap_search.motion.resampling import interpolate
from mocap_search.queries import METHODS, query_from_json, query_to_json


def filmed(take, around=60, above=8, *, fps=24.0):
    """`around` is in degrees from the front, as the performer starts."""
    body = to_body(take)
    view = camera.axes(descriptor.heading(body)[0] + np.radians(around), np.radians(above))
    pixels = interpolate(camera.points_of(body), np.arange(0, body.frames - 0.99, 24 / fps)) @ view.T * 300 + 600
    pixels[..., 2] = 1
    return Keypoints(pixels.astype(np.float32), fps)


def actions(hits):
    return [hit.file.split("_")[0] for hit in hits]


@pytest.fixture(scope="module")
def kick():
    return filmed(starter.make_take("kick", seed=7))


@pytest.mark.parametrize("around", [35, 100, 215, 290])
@pytest.mark.parametrize("action", starter.ACTIONS)
def test_each_action_is_found_from_any_side(starter_library, action, around):
    hits = starter_library.search(Video(filmed(starter.make_take(action, seed=7), around)), limit=3, per_take=1)
    assert actions(hits) == [action] * 3


@pytest.mark.parametrize("fps", [10.0, 29.97, 120.0])
def test_a_shaky_zooming_camera_with_a_fallible_estimator_at_any_rate(starter_library, fps):
    random, keypoints = np.random.default_rng(0), filmed(starter.make_take("kick", seed=7), fps=fps)
    points, times = keypoints.points, keypoints.times[:, None, None]
    points[..., :2] = (
        points[..., :2] * (1 + 0.1 * times) + 40 * np.sin(3 * times) + random.normal(0, 3, (len(points), 17, 2))
    )
    points[random.random(points.shape[:2]) < 0.1] = 0
    points[:, :5] = 0
    assert actions(starter_library.search(Video(keypoints), limit=3, per_take=1)) == ["kick"] * 3


@pytest.mark.parametrize("method", [*METHODS, "views"])
def test_every_method_takes_footage(starter_library, kick, method):
    (hit,) = starter_library.search(Video(kick, method=method), limit=1)
    assert actions([hit]) == ["kick"]
    assert hit.viewpoint[0] == pytest.approx(60, abs=25)


@pytest.mark.parametrize("around", [-120, -40, 70])
@pytest.mark.parametrize("side", "LR")
def test_the_viewpoint_holds_for_mirrored_hits_too(starter_library, around, side):
    hits = starter_library.search(Video(filmed(starter.make_take("kick", seed=7, side=side), around, 20)), limit=6)
    assert {hit.mirrored for hit in hits} == {False, True}
    for hit in hits:
        assert hit.viewpoint == pytest.approx((around, 20), abs=20)


def test_the_alignment_puts_the_hit_s_kick_on_the_filmed_one(starter_library):
    take = starter.make_take("kick", seed=7, speed=0.75)
    query = Video(replace(filmed(take), start=10.0))
    for hit in starter_library.search(query, limit=4):
        ours, theirs = np.transpose(hit.alignment)
        assert np.diff(ours) == pytest.approx(1 / 24, abs=1e-3)
        assert (np.diff(theirs) >= 0).all()
        assert (theirs[0], theirs[-1]) == pytest.approx((hit.start, hit.end), abs=1e-3)
        filmed_peak, peak = (
            body.time(body["ankle.R"][:, 2].argmax()) for body in (to_body(take), starter_library.body(hit))
        )
        assert np.interp(10 + filmed_peak, ours, theirs) == pytest.approx(peak, abs=0.13)


def test_a_hit_of_one_repeat_is_aligned_to_one_repeat(starter_library):
    query = Video(filmed(starter.make_take("kick", seed=7, repeats=4)))
    (hit,) = starter_library.search(query, limit=1)
    assert actions([hit]) == ["kick"]
    assert hit.alignment[-1][0] - hit.alignment[0][0] < 2 * (hit.end - hit.start)


def test_one_frame_is_a_pose(starter_library, kick):
    peak = int(kick.points[:, camera.POINT["ankle.R"], 1].argmin())
    (hit,) = starter_library.search(Video(kick.cut(peak, peak)), limit=1)
    ((when, shown),) = hit.alignment
    body = starter_library.body(hit)
    assert when == pytest.approx(peak / 24, abs=1e-3)
    assert body["ankle.R"][body.frame(shown), 2] > 0.5


def test_a_range_chooses_the_action_and_filters_apply(starter_library, kick):
    wave = filmed(starter.make_take("wave", seed=7))
    both = Keypoints(np.concatenate([kick.points, wave.points]), 24.0)
    assert actions(starter_library.search(Video(both, end=kick.end), limit=1)) == ["kick"]
    assert actions(starter_library.search(Video(both, start=kick.end + 0.1), limit=1)) == ["wave"]
    assert not any(hit.mirrored for hit in starter_library.search(Video(kick, mirror=False)))


def test_the_lifted_motion_is_an_example_with_the_same_hits(starter_library, kick):
    query = Video(kick, method="keyframes", mirror=False)
    assert isinstance(query.example(), Example)
    plain = [replace(hit, viewpoint=None, alignment=()) for hit in starter_library.search(query)]
    assert starter_library.search(query.example()) == plain


def test_json_embeds_the_range_and_gives_the_same_hits(starter_library, kick):
    query = Video(replace(kick, world=np.zeros_like(kick.points)), 0.25, 1.75, mirror=False)
    again = query_from_json(json.loads(json.dumps(query_to_json(query))), None)
    assert starter_library.search(again) == starter_library.search(query)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": "AAAA"}, "damaged"),
        ({"frames": 3}, "damaged"),
        ({"frames": 10**12}, "frames"),
        ({"fps": 0}, "fps"),
        ({"other": 1}, "must hold"),
    ],
)
def test_damaged_embedded_keypoints_are_refused(kick, change, message):
    fields = query_to_json(Video(kick))
    with pytest.raises(MocapError, match=message):
        query_from_json(fields | {"keypoints": fields["keypoints"] | change})


def test_what_a_sidecar_holds_may_name_no_file():
    with pytest.raises(MocapError, match="a sidecar may not"):
        query_from_json({"kind": "video", "file": "reference.mp4"}, None)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda kick: Video("kick.mp4"), "read_video"),
        (lambda kick: Video(kick, method="nearest"), "Unknown method"),
        (lambda kick: Video(kick, start=99), "Choose a range"),
        (lambda kick: Video(kick, 1.5, 0.5), "before it starts"),
        (lambda kick: Video(kick, method="views", parts=["arms"]), "whole bodies"),
        (lambda kick: Video(replace(kick, points=kick.points * 0)), "no person"),
        (lambda kick: Video(replace(kick, points=np.tile(kick.points, (400, 1, 1)))), "at most 600 s"),
    ],
)
def test_a_query_that_cannot_work_says_why(kick, make, message):
    with pytest.raises(MocapError, match=message):
        make(kick)


def test_the_command_line_and_a_batch_read_a_keypoint_file(indexed_starter, kick, tmp_path, capsys):
    (tmp_path / "kick.json").write_text(json.dumps({"format": "coco17", "fps": 24, "frames": kick.points.tolist()}))
    (tmp_path / "batch.jsonl").write_text(
        '{"kind": "video", "file": "kick.json"}\n{"kind": "video", "file": "no.json"}\n'
    )
    assert main(["search", str(indexed_starter), "--video", str(tmp_path / "kick.json"), "--json"]) == 0
    assert main(["search", str(indexed_starter), "--queries", str(tmp_path / "batch.jsonl"), "--json"]) == 3
    single, first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert single == first
    assert first["hits"][0]["file"].startswith("kick")
    assert first["hits"][0]["viewpoint"][0] == pytest.approx(60, abs=25)
    assert "no.json" in second["error"]
