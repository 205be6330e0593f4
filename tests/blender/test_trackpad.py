"""A background Blender has no events, so the grid's handler is given their values."""

from types import SimpleNamespace

import bpy

from mocap_search.blender.common.paint import Box
from mocap_search.blender.preview import grid
from mocap_search.blender.preview.operators import MOCAP_SEARCH_OT_grid


def test_a_trackpad_turns_the_grids_pages_and_never_the_hidden_view(scene):
    chosen = scene.mocap_search
    for _ in range(40):
        chosen.hits.add()
    chosen.active_hit = 0
    operator, layout = SimpleNamespace(mode=grid.Grid()), grid.arrange(Box(0, 0, 600, 600), 40, 0, 20)

    def pan(pixels, times):
        event = SimpleNamespace(type="TRACKPADPAN", value="NOTHING", mouse_y=300 + pixels, mouse_prev_y=300)
        for _ in range(times):
            assert MOCAP_SEARCH_OT_grid._over_grid(operator, bpy.context, event, layout, None) == {"RUNNING_MODAL"}
        return chosen.active_hit // layout.page

    assert [pan(10, 5), pan(10, 26), pan(0, 3), pan(10, 50), pan(-10, 31)] == [0, 1, 1, 2, 1]
