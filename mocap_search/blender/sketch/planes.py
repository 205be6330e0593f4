"""Project 3D annotation strokes onto a plane, and interpret them. This runs in the child process."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, cross, length, unit
from ...errors import MocapError
from ...queries.sketch.drawing.drawing import Drawing, FloorPath
from ...queries.sketch.drawing.strokes import corners, diameter
from ...queries.sketch.drawing.understanding import understand

_VIEW_METRES = 5.0
"""The metres that the view's height represents, for strokes that stick to the view."""
_LEVEL = 0.95
_FLAT = 0.01
_GRAZING = 0.12


@dataclass(frozen=True, eq=False)
class View:
    """How a viewport shows the scene."""

    to_pixels: Floats
    """(3, 4): from world positions to homogeneous pixels."""
    right: Floats
    back: Floats
    """Towards the viewer."""
    frame: Floats
    """(2, 2): the corner and the size, in pixels, of what strokes that stick to the view are percentages of."""


def _mapped(matrix: Floats, points: Floats) -> Floats:
    """Apply a projective matrix to points, giving (..., 2). Points behind the viewer give NaN."""
    seen = points @ matrix[:, :-1].T + matrix[:, -1]
    mapped: Floats = seen[..., :2] / np.where(seen[..., 2:] > 1e-12, seen[..., 2:], np.nan)
    return mapped


@dataclass(frozen=True, eq=False)
class Plane:
    axes: Floats | None
    """(3, 3): its right, its up and its origin in the world. None if it sticks to the view."""
    aspect: float = 1.0
    """The aspect ratio of the view, if the plane sticks to one."""

    def _matrix(self, view: View) -> Floats:
        if self.axes is not None:
            matrix: Floats = view.to_pixels @ np.vstack([self.axes.T, (0, 0, 1)])
            return matrix
        (left, bottom), (width, height) = view.frame
        return np.array([(width / _VIEW_METRES / self.aspect, 0, left), (0, height / _VIEW_METRES, bottom), (0, 0, 1)])

    def to_pixels(self, view: View, points: Floats) -> Floats:
        return _mapped(self._matrix(view), points)

    def under(self, view: View, pixels: Floats) -> Floats:
        """Return the points of the plane under some pixels. NaN where it is seen edge-on, or lies behind."""
        matrix = self._matrix(view)
        return _mapped(np.linalg.inv(matrix), pixels) if np.linalg.cond(matrix) < 1e12 else pixels * np.nan

    @property
    def normal(self) -> Floats | None:
        return None if self.axes is None else cross(self.axes[0], self.axes[1])


FLOOR = Plane(np.diag([1.0, 1.0, 0.0]))


def _plane(normal: Floats, point: Floats, view: View | None) -> Floats:
    right = cross(np.array([0.0, 0.0, 1.0]), normal)
    if abs(normal[2]) > _LEVEL:
        right = view.right if view and abs(view.right[2]) < 0.5 else np.array([1.0, 0.0, 0.0])
    right = unit(right - normal * (right @ normal))
    return np.array([right, cross(normal, right), normal * (point @ normal)])


def flatten(strokes: list[Floats], on_view: bool, view: View | None) -> tuple[Plane, list[Floats]]:
    """Return a plane and the strokes in 2D: their own plane if they lie in one, or else as the view shows them."""
    if on_view:
        aspect = float(view.frame[1, 0] / view.frame[1, 1]) if view else 16 / 9
        return Plane(None, aspect), [stroke[:, :2] * (aspect, 1) * _VIEW_METRES / 100 for stroke in strokes]
    points = np.concatenate(strokes)
    middle = points.mean(axis=0)
    variances, directions = np.linalg.eigh((points - middle).T @ (points - middle))
    # With no viewport: from above, the front or the right, as Blender's usual views are.
    back = view.back if view else np.array([0.3, -0.5, 2.0])
    normal = directions[:, 0]
    if variances[1] < 1e-8 * variances[2]:  # A straight line lies in many planes.
        normal = unit(back - directions[:, 2] * (back @ directions[:, 2])) if view else np.array([0.0, 0.0, 1.0])
    elif view and variances[0] > _FLAT**2 * variances[1] and abs(normal[2]) < _LEVEL:
        plane = Plane(_plane(back, middle, view))
        seen = [plane.under(view, _mapped(view.to_pixels, stroke)) for stroke in strokes]
        return plane, [stroke[np.isfinite(stroke[:, 0])] for stroke in seen]
    axes = _plane(normal if normal @ back >= 0 else -normal, middle, view)
    return Plane(axes), [(stroke - axes[2]) @ axes[:2].T for stroke in strokes]


def project_to_floor(plane: Plane, strokes: list[Floats], view: View | None) -> tuple[Plane, list[Floats]]:
    """Project strokes along the view onto the floor. If the floor is not behind them, keep them as a map."""
    normal = plane.normal
    if normal is not None and abs(normal[2]) > _LEVEL:
        return plane, strokes
    if view and view.back[2] > _GRAZING and (normal is None or normal @ view.back > 0.999):
        dropped = [FLOOR.under(view, plane.to_pixels(view, stroke)) for stroke in strokes]
    elif plane.axes is not None and normal is not None and normal[2] > _GRAZING:
        points = [stroke @ plane.axes[:2] + plane.axes[2] for stroke in strokes]
        dropped = [(each - each[:, 2:] / normal[2] * normal)[:, :2] for each in points]
    else:
        return plane, strokes
    return (FLOOR, dropped) if (length(np.concatenate(dropped)) < 1e5).all() else (plane, strokes)


@dataclass(frozen=True, eq=False)
class Interpretation:
    plane: Plane
    strokes: list[Floats]
    frames: list[int]
    drawing: Drawing | None
    """Its times are scene frames."""
    problem: str = ""


def _trimmed(stroke: Floats) -> Floats:
    """Simplify a stroke and round its coordinates, as a saved search stores them."""
    if len(stroke) < 2 or not (size := diameter(stroke)):
        return stroke[:1]
    trimmed: Floats = stroke[corners(stroke, size / 500)].round(4 - int(np.log10(size)))
    return trimmed


def read(strokes: list[Floats], frames: list[int], on_view: bool, view: View | None, subject: str) -> Interpretation:
    plane, flat = flatten(strokes, on_view, view)
    flat = [_trimmed(stroke) for stroke in flat]
    try:
        drawing = understand(flat, frames, subject)
        if isinstance(drawing, FloorPath):
            plane, flat = project_to_floor(plane, flat, view)
            drawing = understand(flat := [_trimmed(stroke) for stroke in flat], frames, "path")
    except MocapError as error:
        return Interpretation(plane, flat, frames, None, str(error))
    return Interpretation(plane, flat, frames, drawing)
