"""Measure a stretch of a take for planning. Lengths are a Body's, and frames are at its rate."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..arrays import Bools, Floats, length, unit
from ..body.body import JOINT, JOINTS, LEG_LENGTH, RATE, Body
from ..motion import Take, resampling
from ..queries import Hit
from ..retarget import Clip
from ..retarget.easing import blur
from ..retarget.joins import distances
from .plane import Places, ahead, bearing, flat, heading_of

STANDING = 0.91
"""The height of the hip joints of someone who stands straight."""
UPRIGHT = 0.72
"""Hips that are higher than this can walk off."""
CRAWLING = 0.55
"""Hips that travel lower than this are not carried by the feet alone."""
MOVING = 0.55
"""From this speed on, a body is under way."""
STRIDE_BLUR = 0.22
"""Seconds of smoothing that take a gait's sway out of its path."""

_LIMBS = ("hip", "knee", "ankle", "toe", "shoulder", "elbow", "wrist")
_ROLES = ("thigh", "shin", "foot", "toe", "upper_arm", "forearm", "hand")
_SIDES = [[JOINT[f"{joint}.{side}"] for side in "LR"] for joint in _LIMBS]
POSTURE = slice(0, 16)
"""The columns of `Track.poses` that say how the body is held: its height, trunk and arms."""
SHAPE = slice(0, 28)
"""Those and the legs: all but the velocities."""
_VELOCITY = slice(-3, -1)
_MIRRORED = [0, 2, 1, 4, 3, 6, 5, 8, 7, 9, 11, 10, 13, 12, 14]  # for each vector of a pose, that of the other side
_FLIP = np.array([-1, 1, 1], np.float32)
_POSE, _JOLT = 5.0, 14.0  # the costs of a cut, for the squares of its gaps in pose and in speed
_MOMENT = 0.45  # seconds: a difference in speed counts as the gap that it opens in this time


@dataclass(frozen=True, eq=False)
class Track:
    """Hold a stretch of a take, and what the planner measures in it."""

    hit: Hit
    """Names the take, and says whether it is mirrored."""
    body: Body
    repeated: Take | None = None
    """For a take that is a single cycle: the take played several times over, which `body` is made from."""
    original: "Track | None" = None
    """The track that this one is the mirror image of, if that was measured first."""

    @property
    def frames(self) -> int:
        return self.body.frames

    def range(self, first: float, last: float) -> Hit:
        """Make a hit of some frames. Of a repeated cycle, that is always the whole cycle."""
        return self.hit if self.repeated else replace(self.hit, start=self.body.time(first), end=self.body.time(last))

    def joint(self, name: str) -> Floats:
        """Give a limb joint's paths, (frames, side, 3)."""
        return self.body.positions[:, _SIDES[_LIMBS.index(name)]]

    @cached_property
    def hips(self) -> Floats:
        """(frames, 3): between the hip joints."""
        hips: Floats = self.joint("hip").mean(axis=1)
        return hips

    @cached_property
    def places(self) -> Places:
        return flat(self.hips)

    @cached_property
    def headings(self) -> Floats:
        return np.unwrap(np.angle(flat(self.body["hip.L"] - self.body["hip.R"])))

    @cached_property
    def velocities(self) -> Places:
        """Of the hips, without their sway."""
        if self.original:
            return -self.original.velocities.conj()
        return flat(resampling.rate_of_change(blur(self.hips, STRIDE_BLUR * RATE), RATE))

    @cached_property
    def courses(self) -> Floats:
        """The heading of the way that the body travels."""
        return np.unwrap(heading_of(self.velocities))

    @cached_property
    def soles(self) -> Floats:
        """(frames, side): about how high each foot is over the floor."""
        return np.minimum(self.joint("ankle")[..., 2] - 0.07, self.joint("toe")[..., 2] - 0.02)

    @cached_property
    def heights(self) -> Floats:
        """Of the hips, over the `ground`."""
        heights: Floats = self.hips[:, 2] - self.ground
        return heights

    @cached_property
    def ground(self) -> Floats:
        """The height of what bears the body, such as a stair: of its lowest joint within half a second."""
        if self.original:
            return self.original.ground
        lowest = np.minimum(self.soles.min(axis=1), self.body.positions[:, np.ravel(_SIDES), 2].min(axis=1) - 0.05)
        return np.maximum(-resampling.most_nearby(-lowest, RATE // 2), 0)

    @cached_property
    def planted(self) -> Bools:
        """(frames, side)"""
        ends = [length(resampling.rate_of_change(self.joint(name), RATE)) for name in ("ankle", "toe")]
        is_low = self.soles < self.soles.min(axis=1, keepdims=True) + 0.06
        planted: Bools = (np.minimum(*ends) < 0.3 + 0.2 * np.abs(self.velocities)[:, None]) & is_low
        return planted

    @cached_property
    def poses(self) -> Floats:
        """(frames, n): pose and velocity as the body faces, on limbs of one length. Near rows join well."""
        if self.original:
            return mirrored_poses(self.original.poses)
        hip, knee, ankle, _, shoulder, elbow, wrist = self.body.positions[:, _SIDES].swapaxes(0, 1)
        knees, elbows = 0.43 * unit(knee - hip), 0.28 * unit(elbow - shoulder)
        ankles, wrists = knees + 0.42 * unit(ankle - knee), elbows + 0.25 * unit(wrist - elbow)
        chest = 0.5 * unit(shoulder.mean(axis=1) - self.hips)[:, None]
        still = [1.6 * chest, 0.7 * elbows, 0.7 * wrists, 0.8 * knees, 1.1 * ankles]
        moving = [0.25 * chest, 0.06 * wrists, 0.09 * ankles, _MOMENT * blur(self.hips, 0.06 * RATE)[:, None]]
        vectors = np.concatenate([*still, resampling.rate_of_change(np.concatenate(moving, axis=1), RATE)], axis=1)
        turned = flat(vectors) * np.exp(-1j * self.headings)[:, None]
        vectors[..., 0], vectors[..., 1] = turned.real, turned.imag
        return np.column_stack([2 * self.heights, vectors.reshape(self.frames, -1)]).astype(np.float32)

    @property
    def posture(self) -> Floats:
        return self.poses[:, POSTURE]

    @cached_property
    def pops(self) -> Bools:
        """The frames at which a joint jumps, as no body can."""
        if self.original:
            return self.original.pops
        jolts = length(np.diff(self.body.positions[:, np.ravel(_SIDES)], 2, axis=0)).max(axis=1, initial=0) * RATE**2
        # In a brisk take, such as a march, every footfall is a jolt.
        limit = np.maximum(110 + 25 * np.abs(self.velocities[1:-1]), 2.5 * np.quantile(np.pad(jolts, (0, 1)), 0.8))
        return np.pad(jolts > limit, 1)[: self.frames]

    def state(self, frame: float) -> "State":
        return State(resampling.interpolate(self.poses, np.array([frame]))[0], self, frame)


@dataclass(frozen=True, eq=False)
class State:
    """Hold the pose and velocity with which a motion begins or ends, for another to meet."""

    pose: Floats
    """A row of `Track.poses`."""
    track: Track | None = None
    """Its own take, whose frames around it fit best of all."""
    frame: float = 0.0

    @property
    def velocity(self) -> complex:
        """Over the ground, as if the heading were 0."""
        return complex(*self.pose[_VELOCITY]) / _MOMENT

    @property
    def is_moving(self) -> bool:
        return abs(self.velocity) > MOVING

    @property
    def is_low(self) -> bool:
        return bool(is_low(self.pose))

    @property
    def is_striding(self) -> bool:
        """Whether it goes forward upright, so that a walk or a run can meet it."""
        return self.is_moving and not self.is_low and bearing(0, self.velocity, 0.0) < 0.6

    @property
    def may_sit(self) -> bool:
        return bool(self.pose[0] < 2 * (UPRIGHT + 0.08))

    def costs(self, poses: Floats) -> Floats:
        """Give the cost of a cut between this and each row of `poses`."""
        costs: Floats = cut_costs(self.pose[None], poses)[0]
        return costs

    def course(self, heading: float) -> complex:
        """Give the direction in which a body with this heading goes on."""
        return complex(np.exp(1j * heading) * self.velocity / abs(self.velocity) if self.is_moving else ahead(heading))


def cut_costs(ones: Floats, others: Floats) -> Floats:
    """Give the cost (ones, others) of a cut between rows of `Track.poses`. A sudden change of speed is worst."""
    jolts = np.abs(flat(ones[:, _VELOCITY])[:, None] - flat(others[:, _VELOCITY])) / _MOMENT
    allowed = 0.15 + 0.2 * np.minimum(speeds_of(ones)[:, None], speeds_of(others))
    costs: Floats = _POSE * distances(ones, others) ** 2 + _JOLT * np.maximum(jolts - allowed, 0) ** 2
    return costs


def is_low(poses: Floats) -> Bools:
    """Tell which rows of `Track.poses` sit, crouch or lie."""
    low: Bools = poses[..., 0] < 2 * np.where(speeds_of(poses) > MOVING, CRAWLING, UPRIGHT)
    return low


def at_rest(pose: Floats) -> State:
    """Give the state of a row of `Track.poses` that is held still."""
    return State(pose * (np.arange(len(pose)) < SHAPE.stop))


def mirrored_poses(poses: Floats) -> Floats:
    """Swap left and right in rows of `Track.poses`."""
    vectors = poses[..., 1:].reshape(*poses.shape[:-1], len(_MIRRORED), 3)[..., _MIRRORED, :] * _FLIP
    return np.concatenate([poses[..., :1], vectors.reshape(*poses.shape[:-1], 3 * len(_MIRRORED))], axis=-1)


def speeds_of(poses: Floats) -> Floats:
    """Read the speed over the ground from rows of `Track.poses`."""
    return length(poses[..., _VELOCITY]) / _MOMENT


@cache
def at_ease() -> State:
    """Give the state of someone who stands still, with hanging arms."""
    points = [(0.09, 0, 0), (0.1, -0.02, -0.43), (0.11, 0.03, -0.84), (0.13, -0.1, -0.89)]
    points += [(0.18, 0, 0.5), (0.22, 0.02, 0.22), (0.24, -0.05, -0.02)]
    joints = (np.array(points) + np.array([0, 0, STANDING]))[:, None] * np.array([[1, 1, 1], [-1, 1, 1]])
    return State(_of_joints(np.stack([joints, joints])).poses[0])


def state_of(clip: Clip) -> State:
    """Measure how a clip on a rig ends."""
    proxy, fps = clip.proxy, clip.take.fps
    frames = np.maximum(clip.last - np.arange(3, -1, -1) * fps / RATE, 0)
    parts = [[proxy.roles.get(f"{role}.{side}", proxy.roles[f"foot.{side}"]) for side in "LR"] for role in _ROLES]
    joints = clip.retimed(frames).take.world(np.ravel(parts).tolist())[1].reshape(len(frames), -1, 2, 3)
    joints[..., 2] -= clip.contacts.levels[clip.last].min() + proxy.ankle_height - 0.08 * proxy.leg_length
    return State(_of_joints(joints * LEG_LENGTH / proxy.leg_length).poses[-1])


def _of_joints(joints: Floats) -> Track:
    """A track of no take, from the paths (frames, limb joint, side, 3)."""
    positions = np.zeros((len(joints), len(JOINTS), 3))
    positions[:, _SIDES] = joints
    return Track(Hit("", "", "", 0, 0, 0, False), Body(positions, positions[:, :3]))
