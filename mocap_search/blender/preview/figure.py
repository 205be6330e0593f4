"""Project a Body to a stick figure. A dark outline keeps it readable on any background."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints, length
from ...body.body import JOINT, RATE, STANDARD, Anatomy, Body
from ...features.camera import axes
from ...motion import resampling
from ...motion.rotations import LEVEL
from ..common.strokes import Colour, Strokes, join, lines, polyline

_OUTLINE = (0.05, 0.05, 0.06)
_TRUNK = (0.92, 0.92, 0.9)
_PATH = (0.35, 0.78, 0.45, 1.0)
_LIMB_RADIUS, _HEAD_RADIUS = 0.02, 0.085
_FOLLOW_FRAMES = 12


@dataclass(frozen=True)
class Palette:
    left: Colour
    right: Colour

    @property
    def by_side(self) -> Floats:
        """(3, 3): for the trunk, the left and the right."""
        return np.array([_TRUNK, self.left[:3], self.right[:3]])


_PARTNER = Palette((0.62, 0.64, 0.68), (0.48, 0.5, 0.54))


@dataclass(frozen=True)
class View:
    """A camera's direction in a Body's coordinates, in radians, as for `features.camera.axes`."""

    azimuth: float
    elevation: float


@dataclass(frozen=True)
class Camera:
    matrix: Floats
    """(4, 4): from a Body's metres to pixels and depth, before the division by w."""

    def project(self, points: Floats) -> Floats:
        """Project points (..., 3) to pixel x, y and depth. Points behind the camera give NaN."""
        seen = points @ self.matrix[:, :3].T + self.matrix[:, 3]
        projected: Floats = seen[..., :3] / np.where(seen[..., 3:] > 1e-6, seen[..., 3:], np.nan)
        return projected

    def pixels_per_metre(self, point: Floats) -> float:
        w = max(float(self.matrix[3, :3] @ point + self.matrix[3, 3]), 1e-6)
        return float(np.linalg.norm(self.matrix[0, :3] - self.project(point)[0] * self.matrix[3, :3])) / w


def heading(pose: Floats) -> float:
    """Return the facing of a pose (joints, 3), in radians about Z. 0 faces -Y."""
    leftwards = pose[JOINT["hip.L"]] - pose[JOINT["hip.R"]]
    return float(np.arctan2(leftwards[1], leftwards[0]))


def turn_about_z(angle: float) -> Floats:
    """Return the matrix (3, 3) of a rotation about Z by `angle` radians."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def three_quarter(pose: Floats) -> View:
    """Return a three-quarter view from a little above, in which the pose faces right."""
    return View(heading(pose) - np.radians(55), np.radians(12))


def studio_camera(target: Floats, view: View, pixel: tuple[float, float], pixels_per_metre: float) -> Camera:
    """Return an orthographic camera that shows the point `target` at `pixel`."""
    matrix = np.eye(4)
    matrix[:3, :3] = pixels_per_metre * axes(view.azimuth, view.elevation) * np.array([[1], [-1], [1]])
    matrix[:3, 3] = np.array([*pixel, 0]) - matrix[:3, :3] @ target
    return Camera(matrix)


def looped(body: Body, clock: float) -> float:
    """Return the frame to show at `clock` seconds. The last is held briefly, to make the restart visible."""
    return min(clock * RATE % (body.frames + RATE / 3), body.frames - 1)


def pose_at(body: Body, frame: float) -> Floats:
    pose: Floats = resampling.interpolate(body.positions, np.array([frame]))[0]
    return pose


def ground_path(body: Body) -> Floats:
    """Return the hips' path on the floor, (frames, 3)."""
    path: Floats = body["hips"] * LEVEL
    return path


def _visible(strokes: Strokes) -> Strokes:
    return strokes.only(np.isfinite(strokes.ends).all(axis=(1, 2)) & np.isfinite(strokes.radii))


def outlined(ends: Floats, radii: Floats, colours: Floats) -> Strokes:
    """Make strokes with a dark outline from segments (n, 2, 2), radii (n,) and colours (n, 4)."""
    outline = lines(ends, radii + np.clip(radii.min() / 3, 0.8, 1.6), (*_OUTLINE, 0.9))
    return _visible(join([outline, lines(ends, radii, colours)]))


@lru_cache(maxsize=64)
def _links(anatomy: Anatomy) -> tuple[Ints, Ints]:
    """The joints (links, 2) at the ends of each line, and each line's place in `Palette.by_side`."""
    links = np.array([(parent, joint) for joint, parent in enumerate(anatomy.parents) if parent >= 0])
    return links, np.array([{".L": 1, ".R": 2}.get(anatomy.joints[joint][-2:], 0) for joint in links[:, 1]])


def figure(
    pose: Floats, camera: Camera, palette: Palette, anatomy: Anatomy = STANDARD, *, boldness: float = 1.0
) -> Strokes:
    """Make the strokes for a pose (joints, 3), far bones first."""
    links, sides = _links(anatomy)
    bones, head = pose[links].astype(float), links[:, 1] == JOINT["head_top"]
    bones[head] = 0.6 * bones[head] + 0.4 * bones[head, ::-1]
    ends = camera.project(bones)
    scale = camera.pixels_per_metre(pose[0])
    radii = np.full(len(bones), max(_LIMB_RADIUS * boldness * scale, 1))
    radii[head] = _HEAD_RADIUS * scale * boldness**0.3
    colours = palette.by_side[sides]
    order = np.argsort(-ends[..., 2].mean(axis=1))
    return outlined(ends[order, :, :2], radii[order], np.column_stack([colours[order], np.ones(len(order))]))


def figures(
    poses: Sequence[Floats], camera: Camera, palette: Palette, anatomy: Anatomy = STANDARD, *, boldness: float = 1.0
) -> Strokes:
    """Make the strokes for a pose and, in grey, for its partner's if there is a second. The further one comes first."""
    coloured = sorted(zip(poses, (palette, _PARTNER), strict=False), key=lambda each: -camera.project(each[0][0])[2])
    return join(figure(pose, camera, colours, anatomy, boldness=boldness) for pose, colours in coloured)


def poses_at(body: Body, partner: Body | None, frame: float) -> list[Floats]:
    """Return a Body's pose at a frame, and its partner's at the same time."""
    return [pose_at(each, frame + (body.start - each.start) * RATE) for each in (body, partner) if each]


def floor_marks(body: Body, pose: Floats, camera: Camera) -> Strokes:
    """Make the strokes for the path on the floor, and for a ring under the pose."""
    path = ground_path(body)
    path = np.concatenate([path[:: max(len(path) // 60, 2)], path[-1:]])
    around = np.linspace(0, 2 * np.pi, 21)
    ring = np.stack([pose[0, 0] + 0.2 * np.cos(around), pose[0, 1] + 0.2 * np.sin(around), 0 * around], axis=-1)
    curves = [camera.project(points)[:, :2] for points in (ring, path)]
    styles = ((2.0, (*_OUTLINE, 0.5)), (1.2, _PATH))
    return _visible(join(polyline(curve, radius, colour) for radius, colour in styles for curve in curves))


def followed(
    box: tuple[float, ...], body: Body, partner: Body | None, frame: float, view: View | None, palette: Palette
) -> Strokes:
    """Make the strokes for a figure that a camera follows, in a box: left, bottom, right, top."""
    left, bottom, right, top = box
    width, height = right - left, top - bottom
    poses = poses_at(body, partner, frame)
    pose = poses[0]
    # The camera follows the travel, but not the sway.
    path = resampling.smooth(ground_path(body), _FOLLOW_FRAMES)
    target = (resampling.interpolate(path, np.array([frame]))[0] + pose[0] * LEVEL) / 2
    scale = min(0.74 * height / max(body.positions[..., 2].max(), 1.8), width / 1.9)
    if partner:
        # Partners may be metres apart. The cell is filled when they are furthest.
        gap = length(body["hips"][: partner.frames] - partner["hips"][: body.frames]).max()
        target = target + (poses[1][0] - pose[0]) * np.array([0.5, 0.5, 0])
        scale = min(scale, width / (gap + 1.2))
    foot = left + width / 2, bottom + 0.17 * height
    camera = studio_camera(target, view or three_quarter(body.positions[0]), foot, scale)
    marks = floor_marks(body, pose, camera)
    inside = ((marks.ends > (left, bottom)) & (marks.ends < (right, top))).all(axis=(1, 2))
    return join([marks.only(inside), figures(poses, camera, palette, body.anatomy, boldness=1.3)])
