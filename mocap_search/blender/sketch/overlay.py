"""Draw the recognised figures, boxes or path over the strokes."""

from collections.abc import Iterator

import bpy
import numpy as np

from ...arrays import Floats, length
from ...queries.sketch.drawing.drawing import BONES, HIPS, LIMBS, NECK, Boxes, Figures, FloorPath
from ...queries.sketch.drawing.strokes import evenly
from ..common import paint
from ..common.strokes import Strokes, join, lines, polyline
from ..runtime.feature import Feature
from ..runtime.session import shows_panel
from . import handles, reading
from .options import options
from .reading import view_of

_TRUNK, _ARMS, _LEGS = (0.45, 0.85, 0.45), (1.0, 0.85, 0.2), (0.85, 0.45, 1.0)
"""Not the previews' colours, which stand for left and right."""
_LINKS = np.vstack([BONES, np.column_stack([[NECK, NECK, HIPS, HIPS], LIMBS[:, 0]])])
_COLOURS = np.array([_TRUNK] * 3 + [_ARMS] * 6 + [_LEGS] * 6)
_DARK = (0.05, 0.05, 0.05, 0.9)


def _dots(points: Floats) -> Floats:
    return np.stack([points, points], axis=1)


def _figure(joints: Floats, pixels: Floats, size: float, *, adjusting: bool) -> Iterator[Strokes]:
    """Yield one figure's strokes. Joints that were not drawn are shown faintly while they can be dragged."""
    colours = np.column_stack([_COLOURS, np.where(np.isnan(joints[:, 0]), 0.3 * adjusting, 0.75)])
    yield lines(pixels[_LINKS], 0.13 * size, colours[_LINKS[:, 1]])
    own = handles.handles_of(joints)
    if adjusting:
        yield lines(_dots(pixels[own]), 0.33 * size, _DARK)
        colours[:, 3] += 0.25
    yield lines(_dots(pixels[own]), (0.26 if adjusting else 0.18) * size, colours[own])


def _arrow(pixels: Floats, size: float) -> Iterator[Strokes]:
    back = pixels[-4] - pixels[-1]
    back *= 0.9 * size / np.maximum(length(back), 1e-6)
    aside = back[::-1] * (0.5, -0.5)
    for line in (pixels, pixels[-1] + np.array([back + aside, (0, 0), back - aside])):
        yield polyline(line, 0.13 * size, (*_TRUNK, 0.9))
    yield lines(_dots(pixels[:1]), 0.3 * size, (*_TRUNK, 1.0))


def _draw() -> None:
    context, read = bpy.context, reading.shown()
    if not read or not read.drawing or not context.area or not shows_panel(context.area):
        return
    view, theme, drawing = view_of(context), paint.theme(), read.drawing
    shapes: list[Strokes] = []
    labels = []
    if isinstance(drawing, FloorPath):
        shapes += _arrow(read.plane.to_pixels(view, evenly(drawing.points, 80)), theme.unit)
    else:
        drawing = reading.corrected(context, drawing) if isinstance(drawing, Figures) else drawing
        for number in handles.on_this_frame(context, drawing.times):
            (left, bottom), (right, top) = (drawing.corners if isinstance(drawing, Boxes) else drawing.bounds)[number]
            if isinstance(drawing, Boxes):
                ring = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
                shapes.append(polyline(read.plane.to_pixels(view, ring), 0.13 * theme.unit, (*_TRUNK, 0.9)))
            else:
                pixels = read.plane.to_pixels(view, handles.completed(drawing.joints[number]))
                shapes += _figure(drawing.joints[number], pixels, theme.unit, adjusting=options(context).adjusting)
            labels.append((number + 1, read.plane.to_pixels(view, np.array([(left + right) / 2, bottom]))))
    if shapes:
        together = join(shapes)
        paint.strokes(together.only(np.isfinite(together.ends).all(axis=(1, 2))))
    for number, (x, y) in labels:
        if np.isfinite(x):
            paint.strokes(lines(_dots(np.array([(x, y - 0.9 * theme.unit)])), 0.5 * theme.unit, theme.back))
            paint.text(str(number), x, y - 1.1 * theme.unit, theme.text, align=0.5)


_overlay = paint.Overlay(bpy.types.SpaceView3D, _draw)


class SketchOverlay(Feature):
    def tick(self, context: bpy.types.Context) -> bool:
        _overlay.show() if reading.shown() else _overlay.hide()
        return False

    def hide(self) -> None:
        _overlay.hide()


SketchOverlay()
