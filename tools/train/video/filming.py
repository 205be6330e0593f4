"""Takes as a random camera and a fallible pose estimator report them, with the truth for the lifting network."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mocap_search.arrays import Bools, Floats, cross, length, unit
from mocap_search.body.body import JOINT, JOINTS, PARENTS, RATE, Body
from mocap_search.features import camera
from mocap_search.features.camera import FACE, OTHER_SIDE, POINT, POINTS
from mocap_search.motion.resampling import interpolate, rate_of_change, smooth
from mocap_search.queries.video import lifting
from mocap_search.queries.video.lifting_inputs import inputs
from tools.train.batches import Sampler
from tools.train.corpus import Corpus

_FRAMES = 3072
_SHOULDERS, _HIPS = ([POINT[f"{joint}.L"], POINT[f"{joint}.R"]] for joint in ("shoulder", "hip"))
_LIMBS = np.array([name.startswith(("elbow", "wrist", "knee", "ankle")) for name in JOINTS[1:]])
_LEGS = np.array([name.startswith(("knee", "ankle")) for name in POINTS])
_FAR_LIMBS = np.isin(POINTS, ("elbow.L", "wrist.L", "knee.L", "ankle.L"))[:, None]
_BUILD = {
    ("belly", "chest", "neck"): (0.12, 0.11),
    ("elbow", "wrist"): (0.04, 0.08),
    ("knee",): (0.07, 0.06),
    ("ankle",): (-0.05, 0.06),
}
"""Bones that vary together, with the mean and deviation of their logarithms. CMU's rig has long legs."""
_BUILD_OF_BONE = np.array([[name.startswith(part) for name in JOINTS[1:]] for part in _BUILD], np.float32)
_HIDDEN = {
    FACE: 0.2,
    ("ear.L",): 0.15,
    ("ear.R",): 0.15,
    ("elbow.L", "wrist.L"): 0.07,
    ("elbow.R", "wrist.R"): 0.07,
    ("knee.L", "ankle.L"): 0.03,
    ("knee.R", "ankle.R"): 0.03,
    ("ankle.L", "ankle.R"): 0.04,
    ("knee.L", "knee.R", "ankle.L", "ankle.R"): 0.04,
    ("hip.L", "hip.R", "knee.L", "knee.R", "ankle.L", "ankle.R"): 0.02,
    (*FACE, "elbow.L", "elbow.R", "wrist.L", "wrist.R"): 0.02,
}
"""Points that are lost together, and in what share of the clips."""
_GROUPS = np.array([np.isin(POINTS, names) for names in _HIDDEN], np.float32)


@dataclass(frozen=True, eq=False)
class Shots:
    points: Floats
    """(frames, clips, 17, 2)."""
    seen: Bools
    vectors: Floats
    """(frames, clips, VECTORS, 3): what the network should say."""

    @property
    def inputs(self) -> Floats:
        return inputs(self.points, self.seen)


def bones_of(positions: Floats) -> Floats:
    return positions[..., 1:, :] - positions[..., PARENTS[1:], :]


def _flat(motion: Floats) -> Body:
    """Any number of clips as one Body, for what treats each frame alone."""
    rows = motion.reshape(-1, *motion.shape[-2:])
    return Body(rows[:, : len(JOINTS)], rows[:, len(JOINTS) :])


class Camera(Sampler):
    def __init__(self, corpus: Corpus, held_out: Collection[int], seed: int) -> None:
        super().__init__(corpus, held_out, seed)
        self.lengths = np.median(length(bones_of(corpus.motion[::50, : len(JOINTS)])), axis=0)

    def next(self) -> Shots:
        frames = int(self.random.choice([8, 24, 32, 48, 64, 96, 128], p=[0.04, 0.12, 0.16, 0.2, 0.2, 0.16, 0.12]))
        return self.film(self._varied(self._clips(frames, _FRAMES // frames)))

    def _clips(self, frames: int, count: int) -> Floats:
        """(frames, clips, joints and facings, 3). The shortest clips are often photos."""
        centres = self._draw(self.chances, count)
        takes = np.searchsorted(self.ends, centres, side="right")
        last = self.ends[takes] - 1
        first = last + 1 - self.corpus.lengths[takes]
        speeds = np.exp(self._spread(0.18, count)) * np.where(self._sometimes(0.15, count), 1.9, 1)
        speeds *= ~self._sometimes(0.6 * (frames == 8), count)
        span = speeds * (frames - 1)
        starts = np.maximum(np.minimum(centres - span * self.random.uniform(0.2, 0.8, count), last - span), first)
        # A take that is too short plays backwards from its end.
        places = starts - first + np.arange(frames)[:, None] * speeds
        places = last - np.abs(places % (2 * (last - first)) - (last - first))
        return interpolate(self.corpus.motion, places.ravel()).reshape(frames, count, -1, 3)

    def _varied(self, motion: Floats) -> Floats:
        """Mirrored, with other proportions, and with the limbs held a little otherwise."""
        count, flipped = motion.shape[1], self._sometimes(0.5, motion.shape[1])
        other = _flat(motion[:, flipped]).mirrored()
        motion[:, flipped] = np.concatenate([other.positions, other.facings], 1).reshape(motion[:, flipped].shape)
        positions = motion[:, :, : len(JOINTS)]
        leanings = self._spread(1, count, len(_LIMBS), 3) * np.where(_LIMBS, 0.1, 0.05).astype(np.float32)[:, None]
        leanings *= self.random.random((count, 1, 1), np.float32) * 1.5
        directions = unit(unit(bones_of(positions)) + leanings @ _trunk_axes(positions))
        lengths = self.lengths * np.exp(self._spread(0.025, count, len(_LIMBS)))
        lengths *= np.exp(self.random.normal(*np.transpose([*_BUILD.values()]), (count, len(_BUILD))) @ _BUILD_OF_BONE)
        positions[:] = positions[:, :, :1] + lifting.CHAINS @ (directions * lengths[..., None])
        return motion

    def film(self, motion: Floats) -> Shots:
        frames, count = motion.shape[:2]
        hips = motion[:, :, 0]
        points = self._misplaced(camera.points_of(_flat(motion)).reshape(frames, count, -1, 3), motion)
        turning = self._spread(0.15, count) * self._sometimes(0.2, count) * np.arange(frames)[:, None] / RATE
        azimuth = self.random.uniform(0, 2 * np.pi, count) + turning
        elevation = np.clip(0.15 + self._spread(0.2, count), -0.3, 0.9)
        # The camera stands still, or follows the performer more or less.
        follows = np.clip(self.random.uniform(-1.4, 1.5, (count, 1)), 0, 1).astype(np.float32)
        middle, path = hips.mean(axis=0), np.where(self._sometimes(0.25, count)[:, None], hips, smooth(hips, 12))
        aim = middle + follows * (path - middle) * np.where(self._sometimes(0.6, count)[:, None], [1, 1, 0], 1)
        aim = (aim + self._spread(0.2, count, 3)).astype(np.float32)
        local = (points - aim[:, :, None]) @ camera.axes(azimuth, elevation).swapaxes(-1, -2)
        distance = np.exp(self.random.uniform(np.log(2), np.log(12), count)) + 1.2 * length(hips - aim).max(axis=0)
        picture = local[..., :2] / (1 + local[..., 2:] / distance.astype(np.float32)[:, None, None])
        picture = self._reported(picture)

        vectors = np.zeros((frames, count, lifting.VECTORS, 3), np.float32)
        vectors[:, :, lifting.BONES] = unit(bones_of(motion[:, :, : len(JOINTS)]))
        vectors[:, :, lifting.FACING] = motion[:, :, len(JOINTS) :]
        vectors[:, :, lifting.VELOCITY] = rate_of_change(hips, RATE)
        # Directions are told along the line of sight to the performer, which is all that the picture shows.
        level = camera.axes(azimuth, 0.0)
        offset = ((hips - aim)[:, :, None] @ level.swapaxes(-1, -2))[:, :, 0]
        sight = camera.axes(azimuth - np.arctan2(offset[..., 0], distance + offset[..., 2]).mean(axis=0), 0.0)
        vectors = vectors @ np.stack([sight[..., 0, :], sight[..., 2, :], -sight[..., 1, :]], axis=-1)
        vectors[:, :, lifting.CAMERA, 0] = elevation
        return Shots(picture, self._seen(frames, count), vectors)

    def _misplaced(self, points: Floats, motion: Floats) -> Floats:
        """Estimators and rigs put hips, shoulders and face in other places than our skeleton does."""
        count, axes = points.shape[1], _trunk_axes(motion)
        for pair, usual in ((_SHOULDERS, 1.25), (_HIPS, 1.1)):
            middle = points[:, :, pair].mean(axis=2, keepdims=True)
            points[:, :, pair] = middle + (points[:, :, pair] - middle) * usual * np.exp(
                self._spread(0.19, count, 1, 1)
            )
            points[:, :, pair] += (self._spread(1, count, 1, 3) * np.float32([0, 0.015, 0.03])) @ axes
        face = points[:, :, : len(FACE)]
        middle, size = face[:, :, 3:].mean(axis=2, keepdims=True), self.random.uniform(-0.2, 1.6, (count, 1, 1))
        face[:] = middle + (face - middle) * np.clip(size, 0, 1.2)
        face += (self._spread(1, count, 1, 3) * np.float32([0.005, 0.025, 0.035])) @ axes
        return points + self._spread(0.007, count, len(POINTS), 3) @ axes

    def _reported(self, picture: Floats) -> Floats:
        """With jitter, slow errors, a hand-held camera, and now and then left for right."""
        frames, count = picture.shape[:2]

        def wandering(radius: int, *shape: int) -> Floats:
            noise = self._spread((2 * radius + 1) ** 0.5, frames + 2 * radius, count, *shape)
            return smooth(noise, radius)[radius:-radius] * self.random.random((count, 1, 1), np.float32) ** 2

        # A hidden limb is drawn towards its twin, and a tracker smooths.
        drawn = np.clip(np.abs(wandering(3, 2, 1)) - 0.3, 0, 1)[:, :, _LEGS.astype(int)] * _FAR_LIMBS
        drawn = np.where(self._sometimes(0.5, count)[:, None, None], drawn, drawn[:, :, OTHER_SIDE])
        picture = picture + drawn * self._sometimes(0.3, count)[:, None, None] * (picture[:, :, OTHER_SIDE] - picture)
        picture += (smooth(picture, 1) - picture) * self._sometimes(0.3, count)[:, None, None]
        picture += self._spread(0.025, *picture.shape) * self.random.random((count, 1, 1), np.float32) ** 1.3
        picture += 0.035 * wandering(3, len(POINTS), 2) + 0.06 * wandering(6, 1, 2)
        swapped = (wandering(2, 1, 1) > 1.3) & self._sometimes(0.4, count)[:, None, None]
        legs_only = self._sometimes(0.6, count)[:, None, None] & ~_LEGS[:, None]
        picture = np.where(swapped & ~legs_only, picture[:, :, OTHER_SIDE], picture)
        roll = self._spread(0.03, count, 1, 1)
        return picture + roll * picture[..., ::-1] * np.float32([1, -1])

    def _seen(self, frames: int, count: int) -> Bools:
        def dropped(times: int, least: float, most: float) -> Bools:
            shares = self.random.uniform(least, most, (count, 1))
            return self.random.random((times, count, len(POINTS)), np.float32) < shares

        spells = (np.arange(frames) + self.random.integers(8)) // 8
        lost = dropped(frames, -0.1, 0.15) | dropped(frames // 8 + 2, -0.15, 0.12)[spells]
        groups = self.random.random((count, len(_HIDDEN))) < [*_HIDDEN.values()]
        # Half of the groups are lost throughout, and the others for a part of the clip.
        times = (np.linspace(0, 0.999, frames)[:, None, None] + self.random.random(groups.shape)) % 1
        groups = groups & (times < self.random.uniform(0.1, 2, groups.shape))
        return ~lost & (groups.astype(np.float32) @ _GROUPS == 0)


def _trunk_axes(positions: Floats) -> Floats:
    """(..., 3, 3): left, back and up along the spine."""
    up = unit(positions[..., JOINT["neck"], :] - positions[..., JOINT["hips"], :])
    back = unit(cross(up, positions[..., JOINT["hip.L"], :] - positions[..., JOINT["hip.R"], :]))
    return np.stack([cross(back, up), back, up], axis=-2)
