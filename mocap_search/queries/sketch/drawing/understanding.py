"""Recognising strokes as stick figures, boxes or a path."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from .drawing import Boxes, Drawing, Figures, FloorPath
from .figures import figure_of
from .layout import Picture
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
_Strokes = tuple[bytes, ...]
"""In this form they can be the key of a cache."""


@lru_cache(maxsize=MOST_POSES)
def _picture(drawn: _Strokes) -> Picture:
    """Decode the strokes, and resample them evenly, however fast the pen moved."""
    strokes = [np.frombuffer(stroke).reshape(-1, 2) for stroke in drawn]
    step = 2 ** np.floor(np.log2(max(map(diameter, strokes)) / 70))  # Seldom changed by one more stroke.
    return Picture([steadied(evenly(stroke, min(int(ink([stroke]) / step) + 2, 2000))) for stroke in strokes])


@lru_cache(maxsize=64)
def _boxes(drawn: _Strokes) -> list[Floats] | None:
    return _picture(drawn).boxes()


@lru_cache(maxsize=64)
def _figure(group: _Strokes) -> Floats | None:
    return figure_of([np.frombuffer(stroke).reshape(-1, 2) for stroke in group])


@lru_cache(maxsize=64)
def _figures(drawn: _Strokes) -> list[tuple[Floats | None, Floats]]:
    """Find each figure's joints and bounds. Figures are also cached singly, so a new stroke refits only its own."""
    groups = _picture(drawn).figures()
    _check_count(len(groups))
    bounds = (np.array([points.min(axis=0), points.max(axis=0)]) for points in map(np.concatenate, groups))
    return [(_figure(tuple(stroke.tobytes() for stroke in group)), next(bounds)) for group in groups]


def _check_count(count: int) -> None:
    if count > MOST_POSES:
        raise MocapError(f"The sketch has {count} separate parts. Draw at most {MOST_POSES} figures or boxes.")


def _pictures(strokes: Sequence[Floats], times: Sequence[float]) -> dict[float, _Strokes]:
    """Group the strokes by time, earliest first, without dots."""
    pictures: dict[float, list[bytes]] = {}
    for stroke, time in zip(strokes, times or [0.0] * len(strokes), strict=True):
        if len(stroke) > 1 and np.abs(stroke - stroke[0]).max() > 1e-9:
            pictures.setdefault(time, []).append(stroke.astype(np.float64).tobytes())
    if not pictures:
        raise MocapError(f"The sketch has only dots. {_HOW['figures']}")
    if (most := max(map(len, pictures.values()))) > _MOST_STROKES:
        raise MocapError(f"The sketch has {most} strokes in one picture, which is too many. {_HOW['figures']}")
    _check_count(len(pictures))
    return {time: tuple(pictures[time]) for time in sorted(pictures)}


def _path(pictures: dict[float, _Strokes]) -> FloorPath | None:
    points = path_of(_picture(tuple(stroke for picture in pictures.values() for stroke in picture)).strokes)
    return FloorPath(points) if points is not None and ink([points]) < 12 * diameter(points) else None


def understand(strokes: Sequence[Floats], times: Sequence[float] = (), subject: str = "auto") -> Drawing:
    """Recognise `strokes`, each (points, 2) with y up, or raise MocapError. The other arguments are as in `Sketch`."""
    pictures = _pictures(strokes, times)
    if subject in ("auto", "boxes") and all(map(_boxes, pictures.values())):
        boxes = [(box, time) for time, picture in pictures.items() for box in _boxes(picture) or ()]
        _check_count(len(boxes))
        return Boxes(*map(np.array, zip(*boxes, strict=True)))
    figures = []
    are_lines = (is_one_line(_picture(each).strokes) for each in pictures.values())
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
