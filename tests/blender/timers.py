"""The bpy module runs no timers, so tests step them."""

import time

from mocap_search.blender import jobs


def tick_until(condition, tick=jobs.tick):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        tick()
        time.sleep(0.005)
