"""From footage of a jump to a strip that jumps with it. With no pose model, from its keypoint file."""

import sys
from pathlib import Path

import bpy
from common import (
    GIVEN,
    PACKAGE,
    PICTURES,
    add_strip,
    asked,
    by_f3,
    choose_in_browser,
    hand,
    new_character,
    ours,
    path_of,
    settings,
    settled,
)
from window import area, centre, picture, until


def problem():
    footage = ours("footage.references").chosen_footage(bpy.context.scene)
    return ours("footage.tracking").known_probe(footage).problem or ""


def search_by_video():
    movie, scene = Path(GIVEN["movie"]), bpy.context.scene
    new_character("wave").animation_data_clear()
    settings().preview = "LOCK"
    yield from by_f3("Choose Footage")
    yield from choose_in_browser(movie.parent, movie.name)
    assert settings().source == "VIDEO"
    yield from until(lambda: "video build" in problem(), "the plain build's advice")
    if GIVEN["model"]:
        sys.path.append(GIVEN["packages"])
        yield from until(lambda: "pose model" in problem(), "the advice on the model")
        bpy.context.preferences.addons[PACKAGE].preferences.pose_model = GIVEN["model"]
    else:
        yield from hand.click("choose_footage(", 0.74)
        yield from choose_in_browser(movie.parent, movie.with_suffix(".json").name)
    yield from until(
        lambda: ours("runtime.session").session.shown_range.origin == "All of the footage" and not problem(),
        "the footage",
    )
    yield from hand.click("search_video(")
    yield from settled()
    assert asked().frames[0] == 1 and settings().hits[0].has_viewpoint

    strip = yield from add_strip("when='REPLACE'")
    frames = range(round(strip.frame_start), round(strip.frame_end))
    heights = path_of("Hips", frames)[:, 2]
    assert abs(frames[heights.argmax()] - GIVEN["top_frame"]) <= 3, "the character should jump with the footage"
    scene.frame_set(GIVEN["top_frame"])
    rig, view = bpy.context.object, area().spaces.active.region_3d
    view.view_distance, view.view_location = 5.5, (*(rig.matrix_world @ rig.pose.bones[0].head)[:2], 1.3)
    yield 1
    yield from picture(PICTURES / "panel-video.png", area())
    yield from hand.point(*centre())
    yield from hand.press("Z", ctrl=True)
    yield from hand.click("source='RIG'", 0.3)
    assert settings().source == "RIG"
    settings().preview = "LOOP"
