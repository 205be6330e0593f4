"""Load hits' takes and render their thumbnails, in the child process."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...arrays import Floats, length
from ...body import Body
from ...body.body import JOINT, JOINTS
from ...body.creature.conversion import CREATURE
from ...body.hand.conversion import HAND
from ...errors import MocapError
from ...features.camera import axes
from ...features.key_poses import key_poses
from ...library_internals import partner_beside
from ...motion.rotations import LEVEL
from ...queries import Hit
from ...queries.words import AutomaticTag
from ..common.strokes import join, raster
from ..runtime.codec import open_library
from .figure import Palette, View, figure, figures, heading, poses_at, studio_camera, three_quarter

SIZE = 128
_POSES = 3

TakeKey = tuple[str, str, str, bool, str]
Viewpoint = tuple[float, ...]
IconKey = tuple[TakeKey, float, float, Palette, Viewpoint]


@dataclass(frozen=True)
class Loaded:
    key: IconKey
    take: Body | str
    """The whole take, so that trimming is instant; or why it can't be shown."""
    pixels: Floats | None
    actions: Sequence[AutomaticTag] = ()
    partner: tuple[Hit, Body] | None = None


def view_from(take: Body, start: float, viewpoint: Viewpoint) -> View | None:
    if not viewpoint:
        return None
    around, above = np.radians(viewpoint)
    return View(heading(take.positions[take.frame(start)]) + around, above)


def between(take: Body, start: float, end: float) -> Body:
    return take.cut(take.frame(start), max(take.frame(start), take.frame(end)))


def thumbnail(body: Body, colours: Palette, view: View | None = None) -> Floats:
    """Render a motion's key poses from left to right, as a picture (SIZE, SIZE, 4)."""
    if body.anatomy.kind == HAND:
        return _hands_thumbnail(body, colours)
    poses = body.positions[key_poses(body, _POSES)]
    if body.anatomy.kind == CREATURE:  # One fills the picture's width.
        poses = poses[len(poses) // 2, None]
    lowest = min(poses[..., 2].min(), np.median(body.positions[..., 2].min(axis=1)))
    scale = 0.86 * SIZE / max(poses[..., 2].max() - lowest, 1.7)
    view = view or three_quarter(poses.mean(axis=0))
    figures = []
    for place, pose in enumerate(poses):
        across = SIZE * (0.5 + 0.29 * (place - (len(poses) - 1) / 2))
        camera = studio_camera(np.array([*pose[:, :2].mean(axis=0), lowest]), view, (across, 0.08 * SIZE), scale)
        figures.append(figure(pose, camera, colours, body.anatomy, boldness=1.9))
    return raster(join(figures), SIZE)


def _hands_thumbnail(body: Body, colours: Palette) -> Floats:
    """Hands in the middle of their motion, filling the picture, and seen from the side on which they are widest."""
    pose = body.positions[body.frames // 2]
    fingers = pose[len(JOINTS) :]
    views = (View(around, above) for around in np.arange(4) * np.pi / 4 for above in (0.2, 1.2))
    view = max(views, key=lambda each: np.linalg.det(np.cov(axes(each.azimuth, each.elevation)[:2] @ fingers.T)))
    turn = axes(view.azimuth, view.elevation)
    seen = np.vstack([fingers, pose[[JOINT["wrist.L"], JOINT["wrist.R"]]]]) @ turn.T
    middle, size = (seen.min(axis=0) + seen.max(axis=0)) / 2 @ turn, max(np.ptp(seen[:, :2], axis=0).max(), 0.3)
    camera = studio_camera(middle, view, (SIZE / 2, SIZE / 2), 0.84 * SIZE / size)
    return raster(figure(pose, camera, colours, body.anatomy), SIZE)


def pair_thumbnail(body: Body, partner: Body, colours: Palette) -> Floats:
    """Render two performers where they are nearest, seen across the line between them."""
    moments = [np.array(poses_at(body, partner, frame)) for frame in np.linspace(0, body.frames - 1, 24).tolist()]
    poses = min(moments, key=lambda both: float(length(both[0, 0] - both[1, 0])))
    x, y, _ = poses[1, 0] - poses[0, 0]
    width, height = np.hypot(x, y) + 0.8, max(poses[..., 2].max(), 1.7)
    view, middle = View(np.arctan2(y, x) - np.radians(25), np.radians(12)), poses[:, 0].mean(axis=0) * LEVEL
    camera = studio_camera(middle, view, (SIZE / 2, 0.1 * SIZE), 0.84 * SIZE / max(width, height))
    return raster(figures(list(poses), camera, colours, boldness=1.9), SIZE)


def load(wanted: list[tuple[IconKey, Hit]]) -> list[Loaded]:
    loaded = []
    for key, hit in wanted:
        try:
            library = open_library(Path(hit.library))
            take, actions = library.body(replace(hit, start=0.0, end=1e6)), library.automatic_tags(hit.file, hit.take)
            partner = partner_beside(library, hit)
        except MocapError as error:
            loaded.append(Loaded(key, str(error), None))
        else:
            _, start, end, colours, viewpoint = key
            body, view = between(take, start, end), view_from(take, start, viewpoint)
            pixels = (
                pair_thumbnail(body, partner[1], colours) if partner and not view else thumbnail(body, colours, view)
            )
            loaded.append(Loaded(key, take, pixels, actions, partner))
    return loaded
