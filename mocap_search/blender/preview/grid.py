"""Play many hits at once in a grid that covers the viewport."""

from dataclasses import astuple, dataclass

import bpy
import numpy as np

from ..common import paint, state
from ..common.paint import Box
from ..common.strokes import join
from ..properties.rows import HitRow
from ..properties.settings import settings
from . import gallery, viewport
from .figure import followed, looped

_ROWS = 3


@dataclass(frozen=True)
class Layout:
    space: Box
    columns: int
    cells: dict[int, Box]
    """The cells of the page that holds the selected hit, by index in the hit list."""

    @property
    def page(self) -> int:
        return _ROWS * self.columns

    def hit_at(self, x: float, y: float) -> int | None:
        return next((index for index, box in self.cells.items() if box.holds(x, y)), None)


def arrange(space: Box, count: int, selected: int, unit: float) -> Layout:
    """Lay out three rows of at least three cells, under a line for the title."""
    height = (space.height - 1.5 * unit) / _ROWS
    columns = int(np.clip(space.width // max(height, 1), 3, max(min(5, -(-count // _ROWS)), 3)))
    width, first = space.width / columns, selected - selected % (_ROWS * columns)
    cells = {}
    for index in range(first, min(first + _ROWS * columns, count)):
        row, column = divmod(index - first, columns)
        left, top = space.left + column * width, space.bottom + (_ROWS - row) * height
        cells[index] = Box(left, top - height, left + width, top).inset(unit / 8)
    return Layout(space, columns, cells)


def layout_in(context: bpy.types.Context, area: bpy.types.Area, region: bpy.types.Region) -> Layout:
    props, unit = settings(context), paint.theme().unit
    return arrange(paint.free_space(area, region).inset(unit / 4), len(props.hits), max(props.active_hit, 0), unit)


def _caption(box: Box, index: int, row: HitRow, theme: paint.Theme) -> None:
    pad, room = theme.unit / 3, box.width - 2 * theme.unit / 3
    top, bottom = box.top - 0.85 * theme.unit, box.bottom + pad
    paint.text(f"{index + 1}  {row.name}", box.left + pad, top, theme.text, room=room - 2 * theme.unit)
    paint.text(f"{row.score:.0%}" * state.is_ranked(bpy.context), box.right - pad, top, theme.text, align=1)
    paint.text(f"{row.seconds:.1f} s", box.left + pad, bottom, theme.faint)
    paint.text("mirrored" * row.mirrored, box.right - pad, bottom, theme.faint, align=1)


@dataclass
class Grid(viewport.Mode):
    """The viewport mode that shows the grid."""

    pointed_at: int | None = None
    _panned: float = 0

    def pages_panned(self, pixels: float, layout: Layout) -> int:
        """Convert a trackpad's pan to whole pages. Upwards is forwards, and half the grid's height is a page."""
        self._panned = pixels + (self._panned if self._panned * pixels >= 0 else 0)
        height = max(layout.space.height / 2, 1)
        pages = int(self._panned / height)
        self._panned -= pages * height
        return pages

    def draw(self, context: bpy.types.Context) -> None:
        assert context.area and context.region
        props, theme = settings(context), paint.theme()
        layout = layout_in(context, context.area, context.region)
        if not layout.cells:
            return
        cells, space = layout.cells, layout.space
        paint.boxes([Box(0, 0, context.region.width, context.region.height)], theme.back)
        paint.boxes([cells[index].inset(-2) for index in cells if index == self.pointed_at], theme.faint)
        paint.boxes([cells[index].inset(-2) for index in cells if index == props.active_hit], theme.accent)
        paint.boxes(list(cells.values()), theme.cell)
        clock, scenes = viewport.clock(), []
        for index, box in cells.items():
            if body := gallery.body_of(row := props.hits[index]):
                partner, frame, view = gallery.partner_of(row), looped(body, clock * row.speed), gallery.view_of(row)
                scenes.append(followed(astuple(box), body, partner, frame, view, gallery.palette()))
        if scenes:
            paint.strokes(join(scenes))
        for index, box in cells.items():
            _caption(box, index, props.hits[index], theme)
        line = space.top - theme.unit
        title = f"Hits {min(cells) + 1} to {max(cells) + 1} of {len(props.hits)}"
        paint.text(title, space.left + theme.unit / 2, line, theme.text)
        hint = "Click to pick, scroll for more, Esc to close"
        paint.text(hint, space.right - theme.unit / 2, line, theme.faint, align=1, room=space.width - 8 * theme.unit)
