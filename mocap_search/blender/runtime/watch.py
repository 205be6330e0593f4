"""The timer that keeps the panel and the overlays up to date. It runs only while the panel is on screen."""

import contextlib
import time

import bpy

from ...errors import MocapError
from .feature import FEATURES
from .session import areas, session, shows_panel

_BUSY, _IDLE, _LONGEST_REST = 1 / 40, 0.1, 0.5


def wake() -> None:
    """Start the timer, unless it is running."""
    if not bpy.app.timers.is_registered(tick):
        bpy.app.timers.register(tick)


def tick() -> float | None:
    """Tick every feature. Return the seconds until the next tick, or None once the panel is hidden."""
    late, is_busy = time.monotonic() - session.next_tick, False
    if not any(shows_panel(area) for _, area in areas("VIEW_3D")):
        for feature in FEATURES:
            feature.hide()
        return None
    for feature in FEATURES:
        with contextlib.suppress(MocapError):  # For example, no library is chosen. The panel shows that itself.
            is_busy |= feature.tick(bpy.context)
    # In a scene that is slow to draw, rest as long as the last redraw took, so that clicks still get through.
    rest = min(max(late, _BUSY), _LONGEST_REST) if is_busy else _IDLE
    session.next_tick = time.monotonic() + rest
    return rest
