"""Calibrate a take: find its up axis, its size, its floor, and where its real motion starts and ends."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from ..arrays import Bools, Floats, Ints, unit
from ..errors import MocapError
from ..motion import Skeleton, Take, quaternions
from ..motion.rotations import UP
from . import ground, lead_in, sides
from .body import JOINT, LEG_LENGTH
from .figure import Figure
from .joints import Markers, markers_on_motion, markers_on_pose, standard_joints
from .roles import BoneMap
from .sharing import REMEMBERED, shared
from .tilt import find_tilt

LONG_FRAMES, _SAMPLE_FRAMES = 4096, 1024
_FARTHEST = 1e6  # leg lengths from the origin; float32 cannot hold a pose beyond


@dataclass(frozen=True, eq=False)
class Calibration:
    """Describe how a take lies in its file's axes, units and frames."""

    upright: Floats
    """The quaternion from the source's axes to Z up, with a tilted floor made level."""
    leg_length: float
    """Thigh plus shin, in the source's units."""
    floor: float
    """Its height after `upright`, in the source's units."""
    first_frame: int
    """The first frame of real motion: above 0 after a T-pose that was added or held."""
    last_frame: int
    """The last frame of real motion."""
    sides_swapped: bool = False
    """The bones mapped as left are on the body's right, as in a mirrored recording."""


@dataclass(frozen=True, eq=False)
class Converter:
    """Hold a calibration, and convert any frames of its take to a Body's joints."""

    calibration: Calibration
    bone_map: BoneMap
    markers: Markers
    turn: Floats
    """`calibration.upright` as a matrix."""
    floor: float
    """In a Body's units."""
    known: tuple[Floats, Floats] | None
    """The positions and facings of the real frames, if the take was short enough to convert whole."""

    def joints(self, take: Take, first: int, end: int) -> tuple[Floats, Floats]:
        """Compute a Body's positions and facings at the take's own rate. Frames count from `first_frame`."""
        if self.known:
            return self.known[0][first:end], self.known[1][first:end]
        real = take.picked(slice(self.calibration.first_frame, self.calibration.last_frame + 1))
        part = real.picked(slice(first, end))
        positions, facings = standard_joints(
            _checked_figure(part, self.bone_map), self.markers, self.calibration.leg_length
        )
        positions = _turned(positions, self.turn * np.float32(LEG_LENGTH / self.calibration.leg_length))
        positions[..., 2] -= self.floor
        return positions, _turned(facings, self.turn)


def calibrate(take: Take, bone_map: BoneMap) -> Calibration:
    """Find a take's up axis, leg length, floor and range of real motion."""
    return make_converter(take, bone_map).calibration


def make_converter(take: Take, bone_map: BoneMap, *, trim: bool = True) -> Converter:
    """Calibrate a take. A long one is sampled at its ends and at even steps, so that the cost is bounded."""
    whole = _checked_figure(take, bone_map) if take.frames <= LONG_FRAMES else None

    def figure_at(frames: Ints) -> Figure:
        return whole[frames] if whole else _checked_figure(take.picked(frames), bone_map)

    frames: Ints = np.arange(take.frames)
    opening = figure_at(frames[:1])
    if trim:
        frames = frames[lead_in.added_frames(take, frames, opening, figure_at) :]
        closing = lead_in.added_frames(take, frames[::-1], figure_at(frames[-1:]), figure_at, closing=True)
        frames = frames[: len(frames) - closing]
    frames, is_even = (frames, np.ones(len(frames), bool)) if whole else _sampled(frames, take.fps)
    figure = whole[frames[0] : frames[-1] + 1] if whole else figure_at(frames)
    swapped = sides.are_swapped(take.skeleton, figure[:: max(take.frames // 32, 1) if whole else 32])
    if swapped:
        figure, opening = figure.with_sides_swapped(), opening.with_sides_swapped()
    t_pose = opening if frames[0] and opening.stands() else None
    rest, markers = _standing_rest(shared(take.skeleton), tuple(figure.bone_map.bones.items()), bone_map.spine)
    if markers is None:
        markers = markers_on_pose(take.skeleton, t_pose) if t_pose else markers_on_motion(take.skeleton, figure)
    positions, facings = standard_joints(figure, markers, figure.leg_length)
    scale = LEG_LENGTH / figure.leg_length
    positions *= scale

    claims = [] if take.up is None else [unit(np.array(take.up, dtype=float))]
    if reference := t_pose or rest:
        claims.append(reference.up[0])
    evenly = slice(None) if whole else is_even
    upright, turn = _upright(*_up_axis(positions[evenly], frames[evenly] / take.fps, claims).tolist())
    positions = _turned(positions, turn)
    kept = _real_motion(positions, frames / take.fps) if trim else slice(None)
    positions, facings, frames, is_even = positions[kept], facings[kept], frames[kept], is_even[kept]
    evenly = slice(None) if whole else is_even
    if (normal := find_tilt(positions[evenly], frames[evenly] / take.fps)) is not None:
        level = quaternions.between(normal, UP)
        levelling = quaternions.to_matrix(level).astype(np.float32)
        upright, turn, positions = quaternions.multiply(level, upright), levelling @ turn, _turned(positions, levelling)
    floor = ground.find_floor(positions[evenly])
    positions[..., 2] -= floor
    soles = floor - (_taller_feet(standing) if (standing := rest or t_pose) else 0.0)
    calibration = Calibration(upright, figure.leg_length, soles / scale, int(frames[0]), int(frames[-1]), swapped)
    known = (positions, _turned(facings, turn)) if whole else None
    return Converter(calibration, figure.bone_map, markers, turn, floor, known)


def _up_axis(positions: Floats, seconds: Floats, claims: list[Floats]) -> Floats:
    """Find the up axis. A tilted floor can make a standing body seem to lie, so such a body is also tried levelled."""
    up = ground.find_up(positions, claims)
    line = (positions[:, JOINT["neck"]] - positions[:, JOINT["ankle.L"]]).sum(axis=0)
    standing: Floats = np.sign(line) * np.eye(3)[np.abs(line).argmax()] + 0.0
    if standing @ up > 0.5 or not standing.any():
        return up
    turn = _upright(*standing.tolist())[1]
    if (normal := find_tilt(_turned(positions, turn), seconds)) is None:
        return up
    levelled = quaternions.rotate(quaternions.between(normal @ turn, standing), positions)
    return standing if ground.find_up(levelled, claims) @ standing > 0.5 else up


def _sampled(frames: Ints, fps: float) -> tuple[Ints, Bools]:
    """Choose frames near a long take's ends and at even steps. Also returns a mask of the latter."""
    is_even = np.linspace(frames[0], frames[-1], _SAMPLE_FRAMES).astype(np.intp)
    near = np.arange(0, min(lead_in.REACH * fps, len(frames)), max(fps / 12, 1)).astype(np.intp)
    chosen = np.unique(np.concatenate([is_even, frames[0] + near, frames[-1] - near]))
    return chosen, np.isin(chosen, is_even)


def _real_motion(positions: Floats, seconds: Floats) -> slice:
    """Leave out untracked frames at either end, and then held poses."""
    first, end = 0, len(positions)
    for count in (lead_in.untracked_frames, lead_in.held_frames):
        first += count(positions[first:end], seconds[first:end] - seconds[first])
        end -= count(positions[first:end][::-1], seconds[end - 1] - seconds[first:end][::-1])
    return slice(first, end)


def _turned(vectors: Floats, turn: Floats) -> Floats:
    return (turn @ vectors.T.reshape(3, -1)).reshape(vectors.T.shape).T


@cache
def _upright(*axis: float) -> tuple[Floats, Floats]:
    """The rotation from an axis to Z, as a quaternion and as a matrix."""
    upright = quaternions.between(np.array(axis), UP)
    return upright, quaternions.to_matrix(upright).round().astype(np.float32)


@lru_cache(maxsize=REMEMBERED)
def _standing_rest(
    skeleton: Skeleton, bones: tuple[tuple[str, int], ...], spine: tuple[int, ...]
) -> tuple[Figure, Markers] | tuple[None, None]:
    rest = Figure.at_rest(skeleton, BoneMap(dict(bones), spine))
    return (rest, markers_on_pose(skeleton, rest)) if rest.stands() else (None, None)


def _taller_feet(standing: Figure) -> float:
    """By how much the rig's own ankles stand higher than a Body's, in a Body's units."""
    if "toe.L" not in standing.bone_map.bones:
        return 0.0
    hip, ankle = standing.limbs[0, 0, [3, 5]]
    drop = (ankle - standing.position(standing.bone_map.bones["toe.L"])[0]) @ unit(hip - ankle)
    return max(float(drop) * LEG_LENGTH / standing.leg_length - ground.CLEARANCE[JOINT["ankle.L"]], 0.0)


def _checked_figure(take: Take, bone_map: BoneMap) -> Figure:
    if not take.frames:
        raise MocapError(f"{take.label}: the take has no frames. Export it again with its animation.")
    with np.errstate(all="ignore"):
        figure = Figure.moving(take, bone_map)
        extent, leg_length = np.abs(figure.positions).max(), figure.leg_length
    if not (np.isfinite(extent) and np.isfinite(leg_length) and np.isfinite(figure.rotations).all()):
        raise MocapError(f"{take.label}: the motion holds values that are not numbers. Export it again.")
    if not extent < _FARTHEST * leg_length:
        raise MocapError(
            f"{take.label}: the legs have no length, or the body is millions of leg lengths from the origin. "
            "Check its scale and position keys, and export it again."
        )
    return figure
