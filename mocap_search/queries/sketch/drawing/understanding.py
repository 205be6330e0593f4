"""Recognising strokes as stick figures, boxes or a path."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from .drawing import Boxes, Drawing, Figures, FloorPath
from .figures import figure_of
from .layout import boxes_in, figures_in
from .paths import is_one_line, path_of
from .strokes import diameter, evenly, ink, steadied

MOST_POSES = 12
_MOST_STROKES = 250
"""In one picture."""
_HOW = {
    "figures": "Draw each figure as a spine with two arms and two legs, and leave room between figures.",
    "boxes": "Draw upright boxes side by side, each as wide and as high as the body.",
    "path": "Draw one line from the start to the end.",
}
_Picture = tuple[bytes, ...]


def _strokes_of(picture: _Picture) -> list[Floats]:
    """Decode a picture's strokes, and resample them evenly, however fast the pen moved."""
    strokes = [np.frombuffer(stroke).reshape(-1, 2) for stroke in picture]
    step = 2 ** np.floor(np.log2(max(map(diameter, strokes)) / 70))  # Seldom changed by one more stroke.
    return [steadied(evenly(stroke, min(int(ink([stroke]) / step) + 2, 2000))) for stroke in strokes]


@lru_cache(maxsize=64)
def _boxes(picture: _Picture) -> list[Floats] | None:
    return boxes_in(_strokes_of(picture))


@lru_cache(maxsize=64)
def _figure(group: _Picture) -> Floats | None:
    return figure_of([np.frombuffer(stroke).reshape(-1, 2) for stroke in group])


@lru_cache(maxsize=64)
def _figures(picture: _Picture) -> list[tuple[Floats | None, Floats]]:
    """Find each figure's joints and bounds. Figures are also cached singly, so a new stroke refits only its own."""
    groups = figures_in(_strokes_of(picture))
    _check_count(len(groups))
    bounds = (np.quantile(np.concatenate(group), [0, 1], axis=0) for group in groups)
    return [(_figure(tuple(stroke.tobytes() for stroke in group)), next(bounds)) for group in groups]


def _check_count(count: int) -> None:
    if count > MOST_POSES:
        raise MocapError(f"The sketch has {count} separate parts. Draw at most {MOST_POSES} figures or boxes.")


def _pictures(strokes: Sequence[Floats], times: Sequence[float]) -> dict[float, _Picture]:
    """Group the strokes by time, earliest first, without dots."""
    pictures: dict[float, list[bytes]] = {}
    for stroke, time in zip(strokes, times or [0.0] * len(strokes), strict=True):
        if len(stroke) > 1 and diameter(stroke) > 1e-9:
            pictures.setdefault(time, []).append(stroke.astype(np.float64).tobytes())
    if not pictures:
        raise MocapError(f"The sketch has only dots. {_HOW['figures']}")
    if (most := max(map(len, pictures.values()))) > _MOST_STROKES:
        raise MocapError(f"The sketch has {most} strokes in one picture, which is too many. {_HOW['figures']}")
    _check_count(len(pictures))
    return {time: tuple(pictures[time]) for time in sorted(pictures)}


def _path(pictures: dict[float, _Picture]) -> FloorPath | None:
    points = path_of(_strokes_of(tuple(stroke for picture in pictures.values() for stroke in picture)))
    return FloorPath(points) if points is not None and ink([points]) < 12 * diameter(points) else None


def understand(strokes: Sequence[Floats], times: Sequence[float] = (), subject: str = "auto") -> Drawing:
    """Recognise `strokes`, each (points, 2) with y up, or raise MocapError. The other arguments are as in `Sketch`."""
    pictures = _pictures(strokes, times)
    if subject in ("auto", "boxes"):
        rows = {time: _boxes(picture) for time, picture in pictures.items()}
        if all(rows.values()):
            boxes = [(box, time) for time, row in rows.items() for box in row or ()]
            _check_count(len(boxes))
            return Boxes(*map(np.array, zip(*boxes, strict=True)))
    figures = []
    are_lines = (is_one_line(_strokes_of(each)) for each in pictures.values())
    if subject == "figures" or (subject == "auto" and not all(are_lines)):
        figures = [(joints, time, box) for time, picture in pictures.items() for joints, box in _figures(picture)]
        _check_count(len(figures))
        if all(joints is not None for joints, *_ in figures):
            return Figures(*map(np.array, zip(*figures, strict=True)))
    if any(understood := [joints is not None for joints, *_ in figures]):
        raise MocapError(f"Part {understood.index(False) + 1} of the sketch is no stick figure. {_HOW['figures']}")
    if subject in ("auto", "path") and (path := _path(pictures)):
        return path
    if subject == "auto":
        raise MocapError(
            "The sketch was not understood. Draw stick figures (a spine, two arms and two legs each), "
            "a row of boxes, or one line for a path."
        )
    raise MocapError(f"The sketch was not understood as {'a path' if subject == 'path' else subject}. {_HOW[subject]}")
