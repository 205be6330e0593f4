"""Play a new user's first minutes inside Blender. `run.py` starts this script."""

import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import bpy
import numpy as np

# Blender's --python does not put the script's folder on the path.
sys.path.insert(0, str(Path(__file__).parent))
import edit_steps
import live_steps
import sketch_steps
import trim_steps
import video_steps
from common import (
    ARCHIVE,
    CHARACTER,
    GIVEN,
    LAST_CONTROL,
    PACKAGE,
    PICTURES,
    TAKES,
    add_strip,
    asked,
    by_f3,
    choose_in_browser,
    hand,
    look_at,
    new_character,
    ours,
    path_of,
    pose,
    settings,
    settled,
    status_line,
)
from window import area, centre, inside, picture, play, region, until


def install():
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    bpy.context.preferences.system.viewport_aa = "OFF"
    bpy.context.preferences.view.show_tooltips = False
    with inside():
        bpy.ops.extensions.package_install_files("INVOKE_DEFAULT", repo="user_default")
    yield from choose_in_browser(ARCHIVE.parent, ARCHIVE.name)
    yield from until(lambda: PACKAGE in bpy.context.preferences.addons, "the extension")
    # With software OpenGL, a playing preview would make every step of the pointer take a second.
    viewport = ours("preview.viewport")
    viewport.redraw = lambda region=None, redraw=viewport.redraw: region or redraw()
    assert ours("runtime.codec").open_library.cache_info().currsize == 0


def set_the_scene():
    for each in list(bpy.data.objects):
        bpy.data.objects.remove(each)
    with inside():
        bpy.ops.import_anim.bvh(filepath=str(CHARACTER), global_scale=0.01, use_fps_scale=True)
        bpy.ops.ed.undo_push(message="Import BVH")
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
    yield from until(lambda: (job := ours("runtime.jobs").running("library")) and job.share > 0.02, "progress")
    indexer = ours("runtime.jobs").running("library").child.process
    indexer.send_signal(signal.SIGSTOP)  # Or it would finish while the hand looks for the button.
    yield from hand.click("cancel(", 0.83, below=status_line())
    indexer.send_signal(signal.SIGCONT)
    yield from until(lambda: (said := ours("panel.status").newest()) and "Stopped" in said.text, "the message")
    yield from until(lambda: "library" not in ours("runtime.session").session.notices, "the message to go")
    yield from until(lambda: (known := ours("library.overview").summary(bpy.context)) and known.changed, "the summary")
    yield from hand.click("index(", 0.68, below=status_line())
    yield from settled()
    yield from until(lambda: ours("library.overview").summary(bpy.context), "the summary")
    assert [each.file for each in ours("library.overview").summary(bpy.context).refused] == ["cut_short.bvh"]


def three_clicks():
    bpy.context.scene.frame_set(29)
    before = hand.clicks
    yield from hand.click("search_given(")
    yield from settled()
    yield from hand.click("select_hit(hit=0")
    strip = yield from add_strip()
    assert hand.clicks - before == 3
    frames = range(round(strip.frame_start), round(strip.frame_end))
    hips, left, right = (path_of(bone, frames) for bone in ("Hips", "LeftFoot", "RightFoot"))
    travel = hips[-1] - hips[0]
    assert np.linalg.norm(travel) > 0.6, "the character should travel"
    lead = (left - right) @ travel / np.linalg.norm(travel)
    assert lead.min() < -0.2 < 0.2 < lead.max(), "each foot should lead in turn"
    bpy.context.scene.frame_set(frames[np.argmax(lead)])


def survive_a_crash():
    jobs, notices = ours("runtime.jobs"), ours("runtime.session").session.notices
    jobs.child.process.send_signal(signal.SIGSTOP)  # So that the search is still under way, and the window must go on.
    yield from hand.click("search_given(")
    yield from until(lambda: (job := jobs.running("search")) and job.last_call, "the search")
    jobs.child.process.send_signal(signal.SIGSEGV)
    jobs.child.process.send_signal(signal.SIGCONT)
    yield from until(lambda: "search" in notices and "crashed" in notices["search"].text, "the message")
    yield from picture(Path(tempfile.gettempdir(), "mocap_search_crash.png"), area())
    yield from hand.click("search_given(")
    yield from settled()
    assert threading.active_count() == 1


def show_the_strip():
    timeline = area("DOPESHEET_EDITOR")
    x, y = timeline.x + timeline.width // 2, timeline.y + timeline.height + 1
    yield from hand.drag(x, y, x, y + 110)
    timeline.ui_type = "NLA_EDITOR"
    yield 0.5
    timeline.spaces.active.show_region_ui = False
    with inside(of="NLA_EDITOR"):
        bpy.ops.nla.view_all()
    look_at(ahead=0.6)
    yield 1
    yield from picture(PICTURES / "panel.png", area(), timeline)
    yield from hand.drag(x, y + 110, x, y)
    timeline.ui_type = "TIMELINE"


def undo_keeps_the_hits():
    found = [row.hit() for row in settings().hits]
    yield from hand.point(*centre())
    yield from hand.press("Z", ctrl=True)
    assert not bpy.context.object.animation_data.nla_tracks, "one undo should take the strip away"
    assert [row.hit() for row in settings().hits] == found


def preview():
    viewport = ours("preview.viewport")
    yield from hand.click("select_hit(hit=1")
    yield from hand.press("DOWN_ARROW")
    assert settings().active_hit == 2

    yield from hand.click("grid(", 0.83, below=status_line() + 20)
    yield from hand.point(*centre())
    yield from picture(PICTURES / "panel-grid.png", area())
    pointed_at = viewport.player.mode.pointed_at
    yield from hand.press("LEFTMOUSE")
    assert (settings().active_hit, viewport.player.mode) == (pointed_at, None)

    before, actions = pose(), len(bpy.data.actions)
    yield from hand.click("try_on(", 0.7, upwards=True)
    yield from until(lambda: pose() != before, "the rig to move")
    yield from hand.press("ESC")
    assert (pose(), len(bpy.data.actions)) == (before, actions)


def explain():
    bpy.context.scene.frame_set(8)
    look_at(height=0.5, ahead=0.3)
    if not asked() or not asked().frames:  # When this step is run alone.
        yield from hand.click("search_given(")
        yield from settled()
    yield from hand.toggle_panel(under=LAST_CONTROL)
    yield from hand.scroll(14)
    yield from hand.toggle_panel(under="more_like_this(", nth=1)
    yield from hand.scroll(6)
    yield from hand.click("show_bands", 0.2, upwards=True)
    yield from hand.click("show_features", 0.2, upwards=True)
    settings().preview, settings().show_trim_bar = "LOCK", False
    yield from until(lambda: ours("preview.labels").on_rig.shown, "the features")
    assert min(ours("preview.comparison").current(bpy.context).why.parts.values()) > 0.3
    yield from picture(PICTURES / "panel-why.png", area())
    themes = bpy.utils.preset_paths("interface_theme")[0]
    with inside():
        bpy.ops.script.execute_preset(
            filepath=f"{themes}/Blender_Light.xml", menu_idname="USERPREF_MT_interface_theme_presets"
        )
    yield 1
    yield from picture(PICTURES / "panel-light.png", area())
    bpy.ops.preferences.reset_default_theme()
    settings().preview, settings().show_bands, settings().show_features = "LOOP", False, False
    settings().show_trim_bar = True
    yield from hand.scroll(-20)
    yield from hand.toggle_panel(under=LAST_CONTROL)


def refine():
    wrong = settings().hits[0].hit()
    settings().active_hit = 0
    yield from hand.click("right=False", 0.45, upwards=True)
    yield from settled()
    assert len(asked().query.wrong) == 1
    assert settings().hits[0].hit() != wrong

    yield from hand.scroll(6)
    yield from hand.toggle_panel(under=LAST_CONTROL, nth=2)
    yield from hand.scroll(12)
    yield from hand.click("parts[1]", 0.25, upwards=True)
    yield from until(lambda: asked().query.parts, "the search to follow")
    assert "arm.L" not in asked().query.parts
    yield from hand.toggle_panel(under="clear_marks(")
    yield from hand.scroll(12)
    yield from hand.fill("min_speed", "2.5", 0.25)
    yield from until(lambda: asked().query.speed, "the search to follow")
    yield from settled()
    yield from picture(PICTURES / "panel-refine.png", region())
    yield from hand.scroll(-30)
    yield from hand.click("clear_filters(", 0.83 - 0.07 * ours("search.searching").may_have_more(bpy.context))
    yield from settled()
    settings().parts[1] = True
    yield from hand.scroll(6)
    yield from hand.toggle_panel(under=LAST_CONTROL, nth=2)
    yield from hand.scroll(-20)


def read_the_warnings():
    """With the main panel closed, and after another tab has stopped the extension's timer."""
    left, right, top = region().x + 100, region().x + region().width - 10, region().y + region().height
    main, library, warnings = (left, top - 16), (left, top - 128), (left, top - 262)
    yield from hand.click_at(*main)
    yield from hand.click_at(right, top - 70)
    yield from until(lambda: not bpy.app.timers.is_registered(ours("runtime.watch").tick), "the timer to stop", 20)
    ours("runtime.session").session.updates += 1
    yield from hand.click_at(right, top - 170)
    yield from hand.click_at(*library)
    yield from until(lambda: ours("library.overview").summary(bpy.context), "the summary", 20)
    yield from trim_steps.look("library")
    yield from hand.click_at(*warnings)
    yield 0.6
    yield from trim_steps.look("warnings")
    yield from hand.click_at(*library)
    yield from hand.click_at(*main)
    yield 0.6


def search_from_f3():
    yield from by_f3("Search Mocap by Pose")
    yield from settled()
    assert "pose" in ours("common.state").last_search(bpy.context).title


def film():
    """The README's animation. The previews' clock is wound by hand, as each picture takes a second."""
    viewport, scene = ours("preview.viewport"), bpy.context.scene
    new_character("wave").animation_data_clear()
    scene.frame_set(1)
    space = area().spaces.active
    space.overlay.show_text = space.overlay.show_cursor = space.show_region_toolbar = False
    clock = viewport.clock
    pictures = []

    def shoot(frames, show):
        for frame in frames:
            show(frame)
            pictures.append(TAKES.parent / f"{len(pictures):03}.png")
            yield from picture(pictures[-1], area())

    def wind(frame):
        viewport.clock = lambda: frame / 24

    yield from trim_steps.search_for("jumps forward")
    yield from trim_steps.press("VIEW")
    yield from shoot(range(0, round(24 * settings().hits[0].seconds), 3), wind)
    yield from hand.click("grid(", 0.83, below=status_line() + 20)
    yield from shoot(range(6, 30, 3), wind)
    yield from hand.press("ESC")
    settings().preview = "OFF"
    strip = yield from add_strip()
    yield from shoot(range(round(strip.frame_start), round(strip.frame_end), 3), scene.frame_set)
    viewport.clock, settings().preview = clock, "LOOP"
    shrink = ["-resize", "880x", "+dither", "-remap", pictures[0], "-fuzz", "1%", "-layers", "optimize"]
    subprocess.run(["convert", "-delay", "12", *pictures, *shrink, PICTURES / "panel.gif"], check=True)


def disable_while_playing():
    yield from hand.click("grid(", 0.83, below=status_line() + 20)
    with inside():
        bpy.ops.preferences.addon_disable(module=PACKAGE)
    yield from hand.click_at(*centre())
    yield 1
    assert not hasattr(bpy.context.scene, "mocap_search")


def index_at_once():
    bpy.ops.mocap_search.index(directory=str(TAKES))
    yield from settled()


STEPS = (
    index,
    trim_steps.words_and_one_click,
    trim_steps.trim_by_eye,
    three_clicks,
    show_the_strip,
    undo_keeps_the_hits,
    preview,
    explain,
    refine,
    survive_a_crash,
    read_the_warnings,
    search_from_f3,
    live_steps.scrub_and_pose_live,
    video_steps.search_by_video,
    sketch_steps.search_by_sketch,
    film,
    edit_steps.edit_in_slices,
    disable_while_playing,
)


def script():
    by_name = {step.__name__: step for step in STEPS}
    chosen = [index_at_once, *(by_name[name] for name in GIVEN["only"])] if GIVEN["only"] else STEPS
    for step in (install, set_the_scene, *chosen):
        print(step.__name__.replace("_", " "), flush=True)
        yield from step()
    print("The walkthrough passed.")


play(script())
