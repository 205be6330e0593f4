"""Draw the tracked skeleton over the footage: where Blender shows the footage, or else in a corner of the viewport."""

import contextlib
from dataclasses import dataclass

import bpy
import gpu
import numpy as np

from ...arrays import Floats
from ...errors import MocapError
from ...features.camera import POINT
from ...queries.video.footage.pictures import Picture
from ...queries.video.tracks.keypoints import Keypoints
from ..common import paint
from ..common.paint import Box
from ..preview import gallery, viewport
from ..preview.figure import outlined
from ..preview.grid import Grid
from ..properties.settings import settings
from ..runtime.feature import Feature
from ..runtime.session import areas, redraw, shows_panel
from . import projection, tracking
from .frame_cache import FrameCache
from .references import Reference, chosen_footage, references
from .tasks import Footage

_SIDE_LINKS = (("shoulder", "elbow"), ("elbow", "wrist"), ("shoulder", "hip"), ("hip", "knee"), ("knee", "ankle"))
_LINKS = np.array(
    [(POINT[f"{joint}.L"], POINT[f"{joint}.R"]) for joint in ("shoulder", "hip")]
    + [(POINT["nose"], POINT[f"ear.{side}"]) for side in "LR"]
    + [(POINT[f"{one}.{side}"], POINT[f"{other}.{side}"]) for side in "LR" for one, other in _SIDE_LINKS]
)
_SIDES = np.repeat([0, 1, 2], [4, len(_SIDE_LINKS), len(_SIDE_LINKS)])
_LARGEST = 0.42
"""The largest fraction of the viewport's width or height that the picture in the corner covers."""


@dataclass(eq=False)
class Monitor(Feature):
    cache: FrameCache | None = None
    arrived: Picture | None = None
    texture: tuple[Picture, gpu.types.GPUTexture] | None = None

    def tick(self, context: bpy.types.Context) -> bool:
        """Keep the overlays and the frame cache up to date. Return True while pictures are being decoded."""
        assert context.scene
        props, footage = settings(context), None
        with contextlib.suppress(MocapError):
            footage = chosen_footage(context.scene) if props.source == "VIDEO" else None
        info = tracking.known_probe(footage).info if footage and props.video.show else None
        if not footage or not info:
            self.hide()
            return False
        if not self.cache or (self.cache.footage, self.cache.info) != (footage, info):
            self.hide()
            self.cache = FrameCache(footage, info)
            for overlay in _OVERLAYS:
                overlay.show()
            _redraw_all()
        seconds = info.clock.seconds(context.scene.frame_current)
        is_decoding = bool(info.size) and self.cache.follow(seconds)
        if (picture := self.cache.at(seconds)) is not self.arrived:
            self.arrived = picture
            redraw("WINDOW")
        return is_decoding

    def hide(self) -> None:
        if self.cache:
            self.cache.stop()
            for overlay in _OVERLAYS:
                overlay.hide()
            self.cache = self.arrived = self.texture = None
            viewport.player.footage_share = 0.0
            _redraw_all()


_monitor = Monitor()


def _redraw_all() -> None:
    for _, area in areas("VIEW_3D", "CLIP_EDITOR"):
        area.tag_redraw()


def pose_at(keypoints: Keypoints, seconds: float) -> Floats:
    """Interpolate the keypoints at a time, as pixels (17, 2). Points that were not detected are NaN."""
    place = float(np.clip((seconds - keypoints.start) * keypoints.fps, 0, keypoints.frames - 1))
    before, after, nearest = (keypoints.points[int(frame)] for frame in (place, np.ceil(place), round(place)))
    blended = before + (place % 1) * (after - before)
    points = np.where((before[:, 2:] > 0) & (after[:, 2:] > 0), blended, nearest)
    return np.where(nearest[:, 2:] > 0, points[:, :2], np.nan)


def normalised_pose(keypoints: Keypoints, seconds: float, shown: bpy.types.Image | bpy.types.MovieClip) -> Floats:
    """Return the keypoints (17, 2) as fractions of the picture that Blender shows, with y up."""
    return projection.as_shown(pose_at(keypoints, seconds) / np.array(keypoints.size), keypoints.rotation, shown)


def _found_at(context: bpy.types.Context, cache: FrameCache, seconds: float) -> Keypoints | None:
    return tracking.cached_keypoints(cache.footage, settings(context).video.person, seconds)


def _seconds(context: bpy.types.Context, cache: FrameCache) -> float:
    """Return the footage's time at the playhead, clamped to its start and end."""
    assert context.scene
    return float(np.clip(cache.info.clock.seconds(context.scene.frame_current), 0, cache.info.last))


def _skeleton(pixels: Floats) -> None:
    if np.isfinite(pixels).any():
        size = np.nanmax(np.nanmax(pixels, axis=0) - np.nanmin(pixels, axis=0))
        colours = np.column_stack([gallery.palette().by_side[_SIDES], np.ones(len(_SIDES))])
        paint.strokes(outlined(pixels[_LINKS], np.full(len(_LINKS), np.clip(size / 110, 1.1, 3.5)), colours))


def _shows(context: bpy.types.Context, reference: Reference, footage: Footage) -> bool:
    assert context.scene
    with contextlib.suppress(MocapError):
        return reference.footage(context.scene) == footage
    return False


def _draw_in_viewport() -> None:
    context, cache = bpy.context, _monitor.cache
    if not cache or not context.area or not context.scene or isinstance(viewport.player.mode, Grid):
        return
    seconds, is_in_sight = _seconds(context, cache), False
    found, camera = _found_at(context, cache, seconds), viewport.view_camera(context, np.eye(4))
    assert context.region
    space = paint.free_space(context.area, context.region)
    is_picked = settings(context).video.choice and settings(context).video.kind == "FILE"
    for each in () if is_picked or not cache.info.size else references(context.scene):
        if projection.is_visible(context, each) and _shows(context, each, cache.footage):
            is_in_sight |= space.holds(*camera.project(projection.in_world(context.scene, each, np.full(2, 0.5)))[:2])
            if found:
                shares = normalised_pose(found, seconds, each.shown)
                _skeleton(camera.project(projection.in_world(context.scene, each, shares))[:, :2])
    if shows_panel(context.area):
        viewport.player.footage_share = 0.0
        if not is_in_sight:
            _draw_corner(context, cache, space, seconds)


def _draw_corner(context: bpy.types.Context, cache: FrameCache, space: Box, seconds: float) -> None:
    picture, theme = cache.at(seconds), paint.theme()
    if picture and not (_monitor.texture and _monitor.texture[0] is picture):
        _monitor.texture = picture, paint.texture(picture.pixels[..., :3])
    # Until the right picture arrives, the last one stays, and the skeleton stays with it.
    seconds = _monitor.texture[0].time if _monitor.texture else seconds
    found = _found_at(context, cache, seconds)
    if cache.info.size:
        corner, size = np.zeros(2), np.array(cache.info.size, float)
    elif found:
        corner, size = _extent(found)
    else:
        return
    scale = _LARGEST * min(space.width / size[0], space.height / size[1])
    left, top = space.left + theme.unit / 2, space.top - 3.5 * theme.unit
    box = Box(left, top - scale * size[1], left + scale * size[0], top)
    viewport.player.footage_share = box.width / max(space.width, 1)
    paint.boxes([Box(box.left, box.bottom - 1.1 * theme.unit, box.right, box.top).inset(-2)], theme.back)
    if _monitor.texture:
        paint.picture(_monitor.texture[1], box)
    pose = pose_at(found, seconds) if found else np.full((len(POINT), 2), np.nan)
    _skeleton((pose - corner) * scale * np.array([1, -1]) + np.array([left, top]))
    said = "" if np.isfinite(pose).any() else "Nobody was found here" if found else "Not searched here"
    line, room = box.bottom - 0.8 * theme.unit, box.width - theme.unit / 2
    paint.text(said or cache.footage.name, left + theme.unit / 4, line, theme.faint if said else theme.text, room=room)


def _extent(keypoints: Keypoints) -> tuple[Floats, Floats]:
    """Return the corner and the size of a picture that holds all the points."""
    seen = keypoints.points[keypoints.points[..., 2] > 0][:, :2]
    if not len(seen):
        return np.zeros(2), np.ones(2)
    margin = 0.15 * max(float(np.ptp(seen, axis=0).max()), 1e-6)
    return seen.min(axis=0) - margin, np.ptp(seen, axis=0) + 2 * margin


def _draw_in_clip_editor() -> None:
    context, cache = bpy.context, _monitor.cache
    clip = getattr(context.space_data, "clip", None)
    if not (cache and clip and context.region and _shows(context, Reference("CLIP", clip, clip), cache.footage)):
        return
    seconds = _seconds(context, cache)
    if found := _found_at(context, cache, seconds):
        low, high = (np.array(context.region.view2d.view_to_region(end, end, clip=False)) for end in (0, 1))
        _skeleton(low + (high - low) * normalised_pose(found, seconds, clip))


_OVERLAYS = (
    paint.Overlay(bpy.types.SpaceView3D, _draw_in_viewport),
    paint.Overlay(bpy.types.SpaceClipEditor, _draw_in_clip_editor),
)
