"""The hits' stick figures and thumbnails, read from the sidecar on a thread as the list changes."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import bpy
import bpy.utils.previews
import numpy as np

from ...arrays import Floats
from ...body import Body
from ...errors import MocapError
from ...features.key_poses import key_poses
from ...search import Hit
from ...search.words import AutomaticTag, summary
from .. import jobs, libraries
from ..preferences import LEFT_COLOUR, RIGHT_COLOUR, preferences
from ..rows import HitRow, take_spans
from ..session import redraw
from ..settings import settings
from .figure import Palette, View, figure, heading, studio_camera, three_quarter
from .strokes import join, raster

_SIZE = 128
_BATCH = 5
_POSES = 3
_NEAR = 16
"""Rows each way from the selected one that are kept loaded: a page of the grid."""
_MOST_SEEN = 40

_TakeKey = tuple[str, str, str, bool]
_Viewpoint = tuple[float, ...]
_IconKey = tuple[_TakeKey, float, float, Palette, _Viewpoint]


@dataclass(frozen=True)
class _Loaded:
    key: _IconKey
    take: Body | str
    """The whole take, so that trimming is instant; or why it can't be shown."""
    pixels: Floats | None
    actions: Sequence[AutomaticTag] = ()


_takes: dict[_TakeKey, Body | str] = {}
_actions: dict[_TakeKey, Sequence[AutomaticTag]] = {}
_icons: dict[_IconKey, int] = {}
_seen: dict[int, None] = {}
_previews: bpy.utils.previews.ImagePreviewCollection | None = None
_loading: Future[list[_Loaded]] | None = None


def palette() -> Palette:
    kept = preferences()
    return Palette(tuple(kept.left_colour), tuple(kept.right_colour)) if kept else Palette(LEFT_COLOUR, RIGHT_COLOUR)


def _take_key(row: HitRow) -> _TakeKey:
    return row.library, row.file, row.take, row.mirrored


def _icon_key(row: HitRow, colours: Palette) -> _IconKey:
    return _take_key(row), row.found_start, row.found_end, colours, _viewpoint(row)


def _viewpoint(row: HitRow) -> _Viewpoint:
    return tuple(row.viewpoint) if row.has_viewpoint else ()


def _view(take: Body, start: float, viewpoint: _Viewpoint) -> View | None:
    if not viewpoint:
        return None
    around, above = np.radians(viewpoint)
    return View(heading(take.positions[take.frame(start)]) + around, above)


def view_of(row: HitRow) -> View | None:
    """From where the row looks like the footage or the drawing that found it."""
    take = _takes.get(_take_key(row))
    return _view(take, row.found_start, _viewpoint(row)) if isinstance(take, Body) else None


def _cut(take: Body, start: float, end: float) -> Body:
    return take.cut(take.frame(start), max(take.frame(start), take.frame(end)))


def body_of(row: HitRow) -> Body | None:
    """The row's motion as trimmed, once it is loaded."""
    take = _takes.get(_take_key(row))
    return _cut(take, row.start, row.end) if isinstance(take, Body) else None


def actions_of(row: HitRow) -> Sequence[AutomaticTag] | None:
    """What was recognised in the row's whole take, once it is loaded."""
    return _actions.get(_take_key(row))


def recognised(row: HitRow) -> list[str]:
    """The row's automatic tags in words, and then ever fewer of them."""
    wordings = (", ".join(summary(actions_of(row) or (), row.start, row.end, most=most)) for most in (3, 2, 1))
    return [words for words in dict.fromkeys(wordings) if words]


def problem_of(row: HitRow) -> str:
    take = _takes.get(_take_key(row))
    return take if isinstance(take, str) else ""


def want(index: int) -> None:
    """Say that the list is showing this row."""
    _seen.pop(index, None)
    _seen[index] = None
    if len(_seen) > _MOST_SEEN:
        del _seen[next(iter(_seen))]


def icon_of(row: HitRow) -> int:
    return _icons.get(_icon_key(row, palette()), 0)


def thumbnail(body: Body, colours: Palette, view: View | None = None) -> Floats:
    """Key poses from left to right."""
    poses = body.positions[key_poses(body, _POSES)]
    lowest = min(poses[..., 2].min(), np.median(body.positions[..., 2].min(axis=1)))
    scale = 0.86 * _SIZE / max(poses[..., 2].max() - lowest, 1.7)
    view = view or three_quarter(poses.mean(axis=0))
    figures = []
    for place, pose in enumerate(poses):
        across = _SIZE * (0.5 + 0.29 * (place - (len(poses) - 1) / 2))
        camera = studio_camera(np.array([*pose[:, :2].mean(axis=0), lowest]), view, (across, 0.08 * _SIZE), scale)
        figures.append(figure(pose, camera, colours, boldness=1.9))
    return raster(join(figures), _SIZE)


def _load(wanted: list[tuple[_IconKey, Hit]]) -> list[_Loaded]:
    loaded = []
    for key, hit in wanted:
        try:
            library = libraries.open_library(Path(hit.library))
            take, actions = library.body(replace(hit, start=0.0, end=1e6)), library.automatic_tags(hit.file, hit.take)
        except MocapError as error:
            loaded.append(_Loaded(key, str(error), None))
        else:
            _, start, end, colours, viewpoint = key
            pixels = thumbnail(_cut(take, start, end), colours, _view(take, start, viewpoint))
            loaded.append(_Loaded(key, take, pixels, actions))
    return loaded


def _accept(loaded: _Loaded) -> None:
    global _previews
    _takes[loaded.key[0]], _actions[loaded.key[0]], _icons[loaded.key] = loaded.take, loaded.actions, 0
    if isinstance(loaded.take, Body) and loaded.pixels is not None:
        take_spans[loaded.key[0][:3]] = loaded.take.start, loaded.take.end
        _previews = _previews if _previews is not None else bpy.utils.previews.new()
        preview = _previews.new(str(loaded.key))
        preview.image_size = (_SIZE, _SIZE)
        cast(Any, preview.image_pixels_float).foreach_set(loaded.pixels.ravel())
        _icons[loaded.key] = preview.icon_id


def follow(context: bpy.types.Context, *, ahead: bool = True) -> bool:
    """Load the rows in view, the selected one first, and drop the others. True while there is more to do.

    `ahead` loads the rows near the selected one too, which is no use while the list keeps changing.
    """
    global _loading
    if _loading and not _loading.done():
        return True
    if _loading:
        arrived, _loading = _loading, None
        for loaded in arrived.result():
            _accept(loaded)
        redraw()
    chosen, colours = settings(context), palette()
    around = sorted(
        range(chosen.active_hit - _NEAR, chosen.active_hit + _NEAR), key=lambda i: abs(i - chosen.active_hit)
    )
    places = (chosen.active_hit, *reversed(_seen), *around)
    rows = {_icon_key(chosen.hits[i], colours): chosen.hits[i] for i in places if 0 <= i < len(chosen.hits)}
    for key in _icons.keys() - rows.keys():
        if _icons.pop(key) and _previews is not None:
            del _previews[str(key)]
    for take_key in _takes.keys() - {key[0] for key in rows}:
        del _takes[take_key], _actions[take_key]
    wanted = [(key, row.hit()) for key, row in list(rows.items())[: None if ahead else _BATCH] if key not in _icons]
    wanted = wanted[:_BATCH]
    if wanted:
        _loading = jobs.spawn(lambda: _load(wanted))
    return bool(wanted)


def forget() -> None:
    global _previews, _loading
    _takes.clear()
    _actions.clear()
    take_spans.clear()
    _icons.clear()
    _seen.clear()
    if _previews is not None:
        bpy.utils.previews.remove(_previews)
    _previews = _loading = None
