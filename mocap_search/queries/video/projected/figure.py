"""A 2D stick figure of 13 joints, made from keypoints or by projecting a Body."""

from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Bools, Floats
from ....body.body import RATE, Body, other_side
from ....features import camera
from ....motion.gaps import bridged
from ....motion.resampling import smooth

STEP = 2
"""Body frames to a row."""
VIEWS = np.radians([(azimuth, elevation) for elevation in (0, 20, 40) for azimuth in range(0, 360, 60)])
"""(18, 2): azimuth and elevation, as `camera.axes` takes them."""

JOINTS = ("head", *camera.LIMB_JOINTS)
JOINT = {name: index for index, name in enumerate(JOINTS)}

_LIMBS = (("shoulder", "elbow", 0.29), ("elbow", "wrist", 0.26), ("hip", "knee", 0.43), ("knee", "ankle", 0.42))
_METRES = {
    **{(f"{a}.{side}", f"{b}.{side}"): size for a, b, size in (*_LIMBS, ("shoulder", "hip", 0.5)) for side in "LR"},
    **{("head", f"shoulder.{side}"): 0.28 for side in "LR"},
    ("shoulder.L", "shoulder.R"): 0.35,
    ("hip.L", "hip.R"): 0.2,
}
BONES = np.array([(JOINT[a], JOINT[b]) for a, b in _METRES])
_BONE_METRES = np.array(list(_METRES.values()), np.float32)
_OTHER_SIDE = [JOINT[other_side(name)] for name in JOINTS]

_LEAST_SHARE = 0.3
"""A joint that is seen in fewer of the frames is left out."""
_SIZE_RADIUS = RATE // STEP
"""Rows each way over which the figure's size is averaged: it follows a zoom, but not a limb that turns away."""


@dataclass(frozen=True, eq=False)
class Figure:
    """A 2D stick figure over time, in one or more views."""

    points: Floats
    """(2, joints, rows, views): right and down, in any unit. A row for every `STEP` frames, from the first."""
    seen: Bools
    """(joints,): which joints are seen. The positions of the others are meaningless."""

    @property
    def rows(self) -> int:
        return int(self.points.shape[2])

    @property
    def bones(self) -> Bools:
        """Which of `BONES` are seen."""
        both: Bools = self.seen[BONES].all(axis=1)
        return both

    def mirrored(self) -> "Figure":
        flip = np.array([-1, 1], np.float32)[:, None, None, None]
        return Figure(self.points[:, _OTHER_SIDE] * flip, self.seen[_OTHER_SIDE])

    def around(self, joint: str) -> "Figure":
        """Centre on this pair of joints, or else on all seen ones, and scale to metres. This undoes pan and zoom."""
        pair = [JOINT[f"{joint}.{side}"] for side in "LR"]
        middle = self.points[:, pair if self.seen[pair].all() else self.seen].mean(axis=1, keepdims=True)
        starts, ends = BONES[self.bones].T
        squares = ((self.points[:, starts] - self.points[:, ends]) ** 2).sum(axis=(0, 1))
        sizes = np.sqrt(squares / (_BONE_METRES[self.bones] ** 2).sum())
        return replace(self, points=(self.points - middle) / np.maximum(smooth(sizes, _SIZE_RADIUS), 1e-6))


def _rows(joints: Floats) -> Floats:
    return (0.25 * joints + 0.75 * smooth(joints, 1))[::STEP].astype(np.float32)


def joints_of(body: Body) -> Floats:
    """Compute the 3D positions (rows, joints, 3) of a Body's `JOINTS`."""
    points, face = camera.points_of(body), len(camera.FACE)
    return _rows(np.concatenate([points[:, :face].mean(axis=1, keepdims=True), points[:, face:]], axis=1))


def projected(joints: Floats, views: Floats = VIEWS) -> Figure:
    """Project the result of `joints_of` orthographically, from a fixed camera at each of `views`."""
    picture = camera.axes(*views.T)[:, :2].transpose(1, 2, 0)
    points = joints.swapaxes(0, 1).reshape(-1, 3) @ picture
    return Figure(points.reshape(2, len(JOINTS), len(joints), len(views)), np.ones(len(JOINTS), bool))


def filmed(points: Floats) -> Figure:
    """Make a figure from x, y and confidence (frames, 17, 3) at `RATE` frames a second."""
    face, visible = len(camera.FACE), points[..., 2] > 0
    in_face = visible[:, :face, None]
    head = np.where(in_face, points[:, :face, :2], 0).sum(axis=1) / np.maximum(in_face.sum(axis=1), 1)
    joints = np.concatenate([head[:, None], points[:, face:, :2]], axis=1)
    visible = np.column_stack([visible[:, :face].any(axis=1), visible[:, face:]])
    seen = visible.sum(axis=0) >= max(_LEAST_SHARE * visible.any(axis=1).sum(), 1)
    # A hidden joint is carried along by the others, as the camera or the person may move meanwhile.
    shared = (visible[1:] & visible[:-1])[..., None]
    moves = np.where(shared, np.diff(joints, axis=0), 0).sum(axis=1) / np.maximum(shared.sum(axis=1), 1)
    carried = np.cumsum(np.concatenate([np.zeros((1, 2)), moves]), axis=0)
    whole = np.where(seen[:, None], carried[:, None] + bridged(joints - carried[:, None], visible, 0)[0], 0)
    return Figure(np.ascontiguousarray(_rows(whole).T[..., None]), seen)
