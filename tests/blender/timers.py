"""The bpy module runs no timers, so tests step them."""

import time

import bpy

from mocap_search.blender.library import overview
from mocap_search.blender.runtime import jobs
from mocap_search.blender.search import searching


def tick_until(condition, tick=jobs.tick):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        tick()
        time.sleep(0.005)


def let_the_panel_follow():
    """What happens within a moment while the sidebar is on screen."""
    tick_until(lambda: overview.summary(bpy.context), lambda: overview.reader.tick(bpy.context))
    searching.refresher.tick(bpy.context)
    tick_until(lambda: not jobs.any_running())
