"""What the panel does with a sketch's hits, wherever its strokes came from."""

from functools import partial

import bpy
import numpy as np
import pytest

from mocap_search import Sketch, starter
from mocap_search.blender.common import state
from mocap_search.blender.preview import comparison, figure, gallery
from mocap_search.blender.runtime import jobs
from mocap_search.blender.runtime.session import Search
from mocap_search.blender.search import searching
from mocap_search.body import to_body
from mocap_search.features import camera
from tests.blender.rigs import build_rig, heads_at
from tests.blender.timers import tick_until
from tools.fixtures import sketching

operators = bpy.ops.mocap_search
AZIMUTH = np.radians(-75)
KICK = to_body(starter.make_take("kick", seed=3, speed=1))
HIGHEST = int(KICK["ankle.R"][:, 2].argmax())


@pytest.fixture
def chosen(scene, library):
    """After a search for a kick that is drawn on frames 100, 130 and 140."""
    random = np.random.default_rng(1)
    style = sketching.Style("limbs", "circle", "bars", False, False, (1, 1, 1, 1), 0.3)
    groups = sketching.figures(sketching.seen(KICK, [HIGHEST - 12, HIGHEST, HIGHEST + 12], AZIMUTH, 0), style, random)
    strokes, numbers = sketching.on_paper(groups, random, in_a_row=False)
    query = Sketch(strokes, np.array([0, 30, 40])[numbers] / 24)
    scene.mocap_search.limit, scene.mocap_search.parts[1], scene.mocap_search.method = 4, False, "fuzzy"
    jobs.run("search", partial(searching.find, search=Search(query, "Kick", (100, 140))))
    return scene.mocap_search


@pytest.mark.same_everywhere
def test_the_hit_is_shown_from_the_drawn_side_and_timed_to_the_drawings(chosen):
    tick_until(lambda: not gallery.loader.tick(bpy.context))
    body, view = gallery.body_of(chosen.hits[0]), gallery.view_of(chosen.hits[0])
    legs = np.concatenate([body[f"ankle.{side}"] - body["hips"] for side in "LR"])
    shown = figure.studio_camera(np.zeros(3), view, (0, 0), 1).project(legs[legs[:, 2].argmax()])[0]
    drawn = (KICK["ankle.R"] - KICK["hips"])[HIGHEST] @ camera.axes(AZIMUTH, 0)[0]
    assert shown == pytest.approx(drawn, abs=0.25)

    rig = build_rig(animated=False)
    operators.add_strip(hit=0, when="REPLACE")
    strip = rig.animation_data.nla_tracks[-1].strips[-1]
    assert (strip.frame_start, strip.frame_end) == (100, 140)
    heights = [max(heads_at(rig, frame)[f"{side}Foot"][2] for side in ("Left", "Right")) for frame in range(100, 141)]
    assert 100 + np.argmax(heights) == pytest.approx(130, abs=3)


def test_marks_and_saving_apply_and_body_parts_do_not(chosen):
    query = state.last_search(bpy.context).query
    assert (query.parts, comparison.has_motion(query)) == ((), False)
    wrong = chosen.hits[0].hit()
    operators.mark(hit=0, right=False)
    assert not chosen.hits[0].overlaps(wrong)
    found = [(row.file, row.start) for row in chosen.hits]
    operators.save_search(text="Kick")
    operators.browse()
    operators.load_search(name="Kick")
    assert [(row.file, row.start) for row in chosen.hits] == found
    assert not chosen.parts[1]
