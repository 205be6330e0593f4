import json
import shutil

import bpy
import numpy as np
import pytest

from mocap_search.blender.common import state
from mocap_search.blender.footage import monitor, projection, tracking
from mocap_search.blender.footage.frame_cache import FrameCache
from mocap_search.blender.footage.references import chosen_footage, references
from mocap_search.blender.footage.tasks import read_info
from mocap_search.blender.library import overview
from mocap_search.blender.live import following
from mocap_search.blender.preview import comparison, figure, gallery, placement, viewport
from mocap_search.blender.properties.preferences import preferences
from mocap_search.blender.runtime import jobs
from mocap_search.blender.search import searching
from mocap_search.errors import MocapError
from mocap_search.features import camera
from mocap_search.queries.video.footage import analysis
from mocap_search.queries.video.tracks.keypoints import Keypoints
from tests.blender.rigs import build_rig, heads_at
from tests.blender.timers import tick_until
from tools.fixtures import filming

pytestmark = pytest.mark.usefixtures("one_child")
operators = bpy.ops.mocap_search


def settings():
    return bpy.context.scene.mocap_search


def asked():
    return state.last_search(bpy.context)


def write_keypoints(path, points, fps=24):
    path.write_text(json.dumps({"format": "coco17", "fps": fps, "frames": points.tolist()}))
    return str(path)


def kicker(azimuth=-70):
    return filming.Actor("kick", azimuth=azimuth, speed=0.8)


def highest_kick():
    return int(kicker().body["ankle.R"][:, 2].argmax())


@pytest.fixture
def kick(library, tmp_path):
    settings().limit = 4
    return write_keypoints(tmp_path / "kick.json", kicker().keypoints.points)


def load():
    tick_until(lambda: not gallery.loader.tick(bpy.context))


def counting_movie(path, count, fps):
    """Picture n is as bright as 4 n."""
    pytest.importorskip("av")
    return filming.write_movie(path, [np.full((32, 48, 3), 4 * n, np.uint8) for n in range(count)], fps=fps)


def image_empty(image):
    empty = bpy.data.objects.new("Reference", None)
    bpy.context.scene.collection.objects.link(empty)
    empty.empty_display_type, empty.data = "IMAGE", image
    return empty


def test_a_keypoint_file_finds_its_action_with_no_rig_and_becomes_the_panels_footage(scene, kick):
    settings().frame_start, settings().frame_end = 500, 600
    assert operators.search_video(filepath=kick) == {"FINISHED"}
    assert {row.file.split("_")[0] for row in settings().hits[:3]} == {"kick"}
    assert (settings().source, chosen_footage(scene).name) == ("VIDEO", "kick.json")
    assert asked().frames == (1, kicker().body.frames)


def test_the_range_is_seconds_for_a_script_and_scene_frames_in_the_panel(scene, kick):
    operators.search_video(filepath=kick, start=0.5, end=2)
    assert (asked().query.range, asked().frames) == ((0.5, 2), (13, 49))
    settings().video.frame = 101
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 90, 137
    operators.search_video()
    assert (asked().query.range, asked().frames) == ((0, 1.5), (101, 137))
    settings().frame_start, settings().frame_end = 10, 50
    with pytest.raises(RuntimeError, match=r"outside kick\.json, which plays from 101"):
        operators.search_video()


@pytest.mark.parametrize("fps", [24, 60])
def test_a_timed_strip_kicks_when_the_footage_does(scene, kick, fps):
    scene.render.fps, settings().video.frame = fps, 200
    rig = build_rig(animated=False)
    operators.search_video(filepath=kick)
    operators.add_strip(hit=0, when="REPLACE")
    strip = rig.animation_data.nla_tracks[-1].strips[-1]
    frames = range(round(strip.frame_start), round(strip.frame_end))
    heights = [heads_at(rig, frame)["RightFoot"][2] for frame in frames]
    assert (frames[np.argmax(heights)] - 200) / fps == pytest.approx(highest_kick() / 24, abs=0.09)


def test_trimming_a_hit_keeps_it_in_step_with_the_footage(scene, kick):
    operators.search_video(filepath=kick)
    load()
    row = settings().hits[0]
    scene.frame_set(1 + highest_kick())
    for trim in (0, 6):
        row.first_frame += trim
        body = gallery.body_of(row)
        assert viewport.locked_frame(bpy.context, body) == pytest.approx(body["ankle.R"][:, 2].argmax(), abs=2)
    assert state.alignment_of(bpy.context, 0)[0, 1] == pytest.approx(row.start)


@pytest.mark.one_case_elsewhere
@pytest.mark.parametrize("azimuth", [-70, 60])
def test_the_figure_is_turned_to_look_as_the_footage_does(library, tmp_path, azimuth):
    actor = kicker(azimuth)
    operators.search_video(filepath=write_keypoints(tmp_path / "kick.json", actor.keypoints.points))
    load()
    row, viewer = settings().hits[0], camera.axes(2.0, 0.0)
    body, view = gallery.body_of(row), gallery.view_of(row)
    frame = int(body.positions[:, :, 2][:, [camera.JOINT["ankle.L"], camera.JOINT["ankle.R"]]].max(axis=1).argmax())
    leg = (body["ankle.R"] - body["hips"])[frame]
    filmed = (actor.body["ankle.R"] - actor.body["hips"])[highest_kick()] @ actor.axes[0]
    angle = viewport.facing_viewer(view, viewer[0])
    in_viewport = (
        placement.beside(placement.Anchor(np.zeros(3)), body, viewer[0], None, angle)[:3, :3] @ leg @ viewer[0]
    )
    in_thumbnail = figure.studio_camera(np.zeros(3), view, (0, 0), 1).project(leg)[0]
    assert abs(filmed) > 0.5
    assert (in_viewport, in_thumbnail) == pytest.approx((filmed, filmed), abs=0.25)


@pytest.mark.same_everywhere
def test_marks_filters_methods_why_and_saving_all_apply(kick):
    operators.search_video(filepath=kick)
    wrong = settings().hits[0].hit()
    settings().filters.min_length, settings().parts[1] = 0.3, False
    operators.mark(hit=0, right=False)
    assert not settings().hits[0].overlaps(wrong)
    load()
    tick_until(lambda: comparison.current(bpy.context), lambda: comparison.comparer.tick(bpy.context))
    assert comparison.current(bpy.context).why.parts["leg.R"] > 0.5
    found = [(row.file, row.start) for row in settings().hits]
    operators.save_search(text="My kick")
    operators.clear_filters()
    settings().method = "views"
    operators.search_video()
    assert (asked().query.method, asked().query.parts) == ("views", ())
    operators.load_search(name="My kick")
    assert [(row.file, row.start) for row in settings().hits] == found
    assert (settings().method, len(asked().marks), settings().hits[0].has_viewpoint) == ("best", 1, True)
    assert state.alignment_of(bpy.context, 0) is None


@pytest.mark.same_everywhere
def test_one_frame_is_a_pose(library, tmp_path):
    points = filming.Actor("squat", azimuth=50, speed=1).keypoints.points[31:32]
    operators.search_video(filepath=write_keypoints(tmp_path / "pose.json", points))
    assert settings().hits[0].file.startswith("squat")
    assert asked().frames is None
    load()
    tick_until(lambda: comparison.current(bpy.context), lambda: comparison.comparer.tick(bpy.context))


def test_live_follows_the_playhead_through_the_footage(scene, library, tmp_path, monkeypatch):
    monkeypatch.setattr(following, "_REST", 0)
    parts = [filming.Actor(action, azimuth=-50, speed=1).keypoints.points[:60] for action in ("squat", "kick")]
    operators.search_video(filepath=write_keypoints(tmp_path / "both.json", np.concatenate(parts)))
    settings().live = True

    def step():
        for feature in (overview.reader, tracking.tracker, following.live):
            feature.tick(bpy.context)
        jobs.tick()

    for frame, action in ((30, "squat"), (90, "kick")):
        scene.frame_set(frame)
        tick_until(lambda frame=frame: asked().frames == (frame - 24, frame + 24), step)
        assert settings().hits[0].file.startswith(action)


def test_what_is_missing_is_named(scene, library, tmp_path, monkeypatch):
    def refused(message, **given):
        with pytest.raises(RuntimeError, match=message):
            operators.search_video(**given)

    refused("No footage is chosen")
    refused(r"gone\.json", filepath=str(tmp_path / "gone.json"))
    refused("no person was found", filepath=write_keypoints(tmp_path / "empty.json", np.zeros((9, 17, 3))))
    operators.choose_footage(kind="EMPTY", name="Reference")
    refused("Reference is gone")
    image_empty(bpy.data.images.new("Grid", 8, 8))
    refused("Grid is not from a file")
    (tmp_path / "me.mp4").write_bytes(b"")
    monkeypatch.setattr(analysis, "_PACKAGES", ("a_package_that_the_plain_build_lacks",))
    refused("install the video build", filepath=str(tmp_path / "me.mp4"))


@pytest.mark.parametrize("kind", ["FILE", "CLIP", "EMPTY", "CAMERA"])
def test_a_file_plays_in_real_time_and_the_scenes_footage_a_picture_a_frame(scene, tmp_path, kind):
    path = str(counting_movie(tmp_path / "count.mp4", 60, fps=60))
    if kind == "FILE":
        operators.choose_footage(filepath=path)
        settings().video.frame = 100
    elif kind == "EMPTY":
        timing = image_empty(bpy.data.images.load(path)).image_user
    else:
        timing = scene.active_clip = bpy.data.movieclips.load(path)
    if kind == "CAMERA":
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.collection.objects.link(scene.camera)
        background = scene.camera.data.background_images.new()
        background.source, background.use_camera_clip = "MOVIE_CLIP", True
    if kind != "FILE":
        timing.frame_start, timing.frame_offset = 100, 10
        assert references(scene)[0].kind == kind
    chosen = chosen_footage(scene)
    cache = FrameCache(chosen, facts := read_info(chosen))
    tick_until(lambda: not cache.follow(facts.clock.seconds(112)))
    assert cache.at(facts.clock.seconds(112)).pixels[0, 0, 0] / 4 == pytest.approx(
        30 if kind == "FILE" else 22, abs=0.7
    )


def test_a_sequence_shows_the_file_that_blender_does(scene, tmp_path):
    pytest.importorskip("av")
    for number in range(11, 31):
        filming.write_photo(tmp_path / f"take2_{number:03}.png", np.full((8, 8, 3), number, np.uint8))
    empty = image_empty(bpy.data.images.load(str(tmp_path / "take2_015.png")))
    empty.data.source, user = "SEQUENCE", empty.image_user
    user.frame_start, user.frame_offset, user.frame_duration, user.use_auto_refresh = 50, 10, 20, True
    scene.frame_set(57)
    playing = empty.evaluated_get(bpy.context.view_layer.depsgraph).image_user
    blenders = empty.data.filepath_from_user(image_user=playing)
    chosen = chosen_footage(scene)
    cache = FrameCache(chosen, facts := read_info(chosen))
    tick_until(lambda: not cache.follow(facts.clock.seconds(57)))
    assert blenders.endswith(f"{cache.at(facts.clock.seconds(57)).pixels[0, 0, 0]:03}.png")


@pytest.mark.parametrize("rotation", [90, 180, 270])
def test_the_skeleton_lies_on_a_phones_movie_as_this_blender_turns_it(tmp_path, rotation):
    pytest.importorskip("av")
    upright = np.zeros((64, 32, 3), np.uint8)
    upright[8:16, 4:12] = 255
    path = filming.write_movie(tmp_path / "phone.mp4", [np.rot90(upright, -rotation // 90)] * 3, rotation=rotation)
    image = bpy.data.images.load(str(path))
    found = Keypoints(np.tile([8.0, 12, 1], (3, 17, 1)), 24, size=(32, 64), rotation=rotation)
    x, y = (monitor.normalised_pose(found, 0, image)[0] * tuple(image.size)).astype(int)
    assert np.reshape(image.pixels[:], (*image.size[:][::-1], 4))[y, x, 0] > 0.8


def test_the_skeleton_lies_on_an_image_empty_and_a_camera_background(scene):
    image, corners = bpy.data.images.new("Photo", 200, 100), np.array([[0.0, 0], [1, 1]])
    empty = image_empty(image)
    empty.empty_display_size, empty.location, empty.rotation_euler = 4, (1, 2, 3), (np.pi / 2, 0, 0)
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    background = scene.camera.data.background_images.new()
    background.image, background.frame_method = image, "FIT"
    scene.render.resolution_x = scene.render.resolution_y = 500
    bpy.context.view_layer.update()
    on_camera, on_empty = (projection.in_world(scene, each, corners) for each in references(scene))
    assert on_empty == pytest.approx(np.array([[-1, 2, 2], [3, 2, 4]]), abs=1e-5)
    half = 18 / scene.camera.data.lens
    assert on_camera[:, :2] / -on_camera[:, 2:] == pytest.approx(half * np.array([[-1, -0.5], [1, 0.5]]))


@pytest.fixture
def squat_movie(pose_model, library, tmp_path):
    preferences().pose_model = str(pose_model)
    actor = filming.Actor("squat", azimuth=40, speed=1.3)
    return filming.write_movie(tmp_path / "squat.mp4", [filming.draw([actor], n) for n in range(0, 48, 2)], fps=12)


def test_the_scenes_movie_clip_and_a_packed_photo_are_searched_by_the_preferences_model(scene, squat_movie, tmp_path):
    bpy.data.movieclips.load(str(squat_movie)).frame_start = 11
    operators.search_video()
    assert settings().hits[0].file.startswith("squat")
    assert asked().frames == (11, 34)
    photo = filming.write_photo(tmp_path / "photo.png", filming.draw([filming.Actor("squat", azimuth=40, speed=1)], 31))
    image_empty(bpy.data.images.load(str(photo))).data.pack()
    photo.unlink()
    operators.choose_footage(kind="EMPTY", name="Reference")
    operators.search_video()
    assert (asked().title, asked().query.keypoints.frames) == ("photo.png", 1)
    preferences().pose_model = str(tmp_path / "nowhere.task")
    with pytest.raises(RuntimeError, match="no such pose model"):
        operators.search_video()


def test_analysis_shows_progress_and_stops_when_asked(squat_movie, tmp_path):
    operators.choose_footage(filepath=str(shutil.copy(squat_movie, tmp_path / "again.mp4")))
    job = jobs.start("search", searching.new_search(tracking.video_query))
    tick_until(lambda: job.share > 0)
    operators.cancel(job="search")
    assert job.last_call.cancel.is_set()
    tick_until(job.last_call.done)
    assert isinstance(job.last_call.outcome, MocapError)
    assert job.share < 1
    assert not (jobs.any_running() or settings().hits)
