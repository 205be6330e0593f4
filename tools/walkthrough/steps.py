"""What `run.py` has Blender do: a new user's first minutes."""

import importlib
import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))
from window import Hand, area, centre, inside, picture, play, region, until, window

PACKAGE = "bl_ext.user_default.mocap_search"
ARCHIVE, TAKES, CHARACTER, PICTURES = map(Path, sys.argv[sys.argv.index("--") + 1 :])
hand = Hand()


def ours(module):
    return importlib.import_module(f"{PACKAGE}.blender.{module}")


def settings():
    return bpy.context.scene.mocap_search


def settled():
    yield 0.3
    yield from until(lambda: not ours("jobs").any_running(), "the job")
    errors = [notice.text for notice in ours("session").session.notices.values() if notice.is_error]
    assert not errors, errors
    yield from until(lambda: all(map(ours("preview.gallery").icon_of, settings().hits[:9])), "the thumbnails")


def choose_in_browser(folder, name=""):
    yield from until(lambda: any(each.type == "FILE_BROWSER" for each in window().screen.areas), "the file browser")
    yield 1
    chosen = area("FILE_BROWSER").spaces.active.params
    chosen.directory, chosen.filename = f"{folder}/".encode(), name
    yield 1
    yield from hand.point(*centre("FILE_BROWSER"))
    yield from hand.press("RET")
    yield from until(lambda: all(each.type != "FILE_BROWSER" for each in window().screen.areas), "the browser to close")


def install():
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    with inside():
        bpy.ops.extensions.package_install_files("INVOKE_DEFAULT", repo="user_default")
    yield from choose_in_browser(ARCHIVE.parent, ARCHIVE.name)
    yield from until(lambda: PACKAGE in bpy.context.preferences.addons, "the extension")
    assert ours("libraries").open_library.cache_info().currsize == 0


def set_the_scene():
    for each in list(bpy.data.objects):
        bpy.data.objects.remove(each)
    with inside():
        bpy.ops.import_anim.bvh(filepath=str(CHARACTER), global_scale=0.01, use_fps_scale=True)
    bpy.context.scene.frame_end = 100
    view = area().spaces.active.region_3d
    view.view_distance, view.view_location = 5.5, (0, -0.6, 0.9)
    yield from hand.point(*centre())
    yield from hand.press("N")
    yield 1
    for depth in range(30, 400, 30):
        if region().active_panel_category != "Mocap":
            yield from hand.click_at(region().x + region().width - 10, region().y + region().height - depth)
    assert region().active_panel_category == "Mocap"


def index():
    yield from hand.click("add_library(")
    yield from choose_in_browser(TAKES)
    yield from until(lambda: (job := ours("jobs").running("library")) and job.share > 0.2, "progress")
    yield from hand.click("cancel(", 0.83)
    yield from settled()
    assert "Stopped" in ours("session").session.notices["library"].text
    yield from hand.click("index(", 0.83)
    yield from settled()
    yield from until(lambda: ours("watch").summary(bpy.context), "the summary")
    assert [each.file for each in ours("watch").summary(bpy.context).refused] == ["cut_short.bvh"]


def path_of(bone_end, frames):
    rig, path = bpy.context.object, []
    bone = next(bone for bone in rig.pose.bones if bone.name.endswith(bone_end))
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        path.append(rig.matrix_world @ bone.head)
    return np.array(path)


def three_clicks():
    bpy.context.scene.frame_set(29)
    before = hand.clicks
    yield from hand.click("mocap_search.search(")
    yield from settled()
    yield from hand.click("select_hit(hit=0")
    yield from hand.click("add_strip(")
    assert hand.clicks - before == 3
    strip = bpy.context.object.animation_data.nla_tracks[-1].strips[-1]
    frames = range(round(strip.frame_start), round(strip.frame_end))
    hips, left, right = (path_of(bone, frames) for bone in ("Hips", "LeftFoot", "RightFoot"))
    travel = hips[-1] - hips[0]
    assert np.linalg.norm(travel) > 0.6, "the character should travel"
    lead = (left - right) @ travel / np.linalg.norm(travel)
    assert lead.min() < -0.2 < 0.2 < lead.max(), "each foot should lead in turn"
    bpy.context.scene.frame_set(frames[np.argmax(lead)])


def show_the_nla():
    timeline = area("DOPESHEET_EDITOR")
    x, y = timeline.x + timeline.width // 2, timeline.y + timeline.height + 1
    yield from hand.drag(x, y, x, y + 90)
    timeline.ui_type = "NLA_EDITOR"
    yield 0.5
    timeline.spaces.active.show_region_ui = False
    with inside(of="NLA_EDITOR"):
        bpy.ops.nla.view_all()


def script():
    yield from install()
    yield from set_the_scene()
    yield from index()
    yield from three_clicks()
    yield from show_the_nla()
    yield from hand.point(*centre())
    yield 1
    yield from picture(PICTURES / "panel.png", area(), area("NLA_EDITOR"))
    print("The walkthrough passed.")


play(script())
