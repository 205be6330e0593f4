"""Draw when each feature is true in the query and in the hit, as bands at the bottom of the viewport."""

import bpy
import numpy as np

from ...arrays import Bools
from ...queries.example.explanation import Explanation
from ..common import paint
from ..common.paint import Box
from ..runtime.session import readable

_MOST_ROWS = 10
_HIT_COLOUR = (0.3, 0.72, 0.4, 1.0)


def spans(bits: Bools) -> list[tuple[float, float]]:
    """Return the intervals in which `bits` is true, as fractions of its length."""
    edges = np.flatnonzero(np.diff(bits, prepend=False, append=False)) / len(bits)
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def draw(context: bpy.types.Context, why: Explanation, hit_name: str, now: float, bottom: float) -> float:
    """Draw the bands from pixel `bottom` up, and return their top. The cursor is at `now` in the query, from 0 to 1."""
    assert context.area and context.region
    theme = paint.theme()
    unit, space = theme.unit, paint.free_space(context.area, context.region).inset(theme.unit / 2)
    names = [readable(name) for name in why.features[: min(_MOST_ROWS, int(0.3 * space.height / unit))]]
    if not names:
        return bottom
    panel = Box(space.left, bottom, space.right, bottom + (len(names) + 1.8) * unit)
    left = panel.left + max(map(paint.text_width, names)) + unit
    width, top = panel.right - unit / 2 - left, panel.top - 1.4 * unit
    paint.boxes([panel], (*theme.back[:3], 0.92))
    lanes = [Box(left, top - (row + 0.9) * unit, left + width, top - (row + 0.1) * unit) for row in range(len(names))]
    paint.boxes(lanes, theme.cell)
    key_at = left
    for label, bits, colour, lift in (("Query", why.query, theme.faint, 0.41), (hit_name, why.hit, _HIT_COLOUR, 0.0)):
        bands = [
            Box(left + start * width, lane.bottom + lift * unit, left + end * width, lane.bottom + (lift + 0.39) * unit)
            for row, lane in enumerate(lanes)
            for start, end in spans(bits[:, row])
        ]
        paint.boxes([*bands, Box(key_at, top + 0.5 * unit, key_at + unit, top + 0.9 * unit)], colour)
        paint.text(label, key_at + 1.3 * unit, top + unit / 2, theme.text, room=width / 2)
        key_at += paint.text_width(label) + 2.3 * unit
    for name, lane in zip(names, lanes, strict=True):
        paint.text(name, left - unit / 2, lane.bottom + 0.2 * unit, theme.text, align=1)
    paint.boxes([Box(left + now * width - 1, lanes[-1].bottom, left + now * width + 1, top)], theme.accent)
    return panel.top + unit / 4
