"""How good a clip is on the evaluated rig. Nothing here uses the code that retargets."""

from dataclasses import dataclass

import bpy
import numpy as np

from mocap_search import body
from mocap_search.motion import quaternions

LIMBS = [
    (f"{start}.{side}", f"{end}.{side}")
    for side in "LR"
    for start, end in (("upper_arm", "forearm"), ("forearm", "hand"), ("thigh", "shin"), ("shin", "foot"))
]
ROLES = ("hips", "head", *dict.fromkeys(role for limb in LIMBS for role in limb), "toe.L", "toe.R")


@dataclass
class Motion:
    """World paths (frames, 3) by role, Z up."""

    joints: dict
    fps: float

    def __getitem__(self, role):
        return self.joints[role]

    def __len__(self):
        return len(self["hips"])

    def cut(self, frames):
        return Motion({role: path[frames] for role, path in self.joints.items()}, self.fps)

    @property
    def leg(self):
        return size(self["thigh.L"] - self["shin.L"])[0] + size(self["shin.L"] - self["foot.L"])[0]

    @property
    def headings(self):
        across = self["thigh.L"] - self["thigh.R"]
        return np.degrees(np.unwrap(np.arctan2(across[:, 1], across[:, 0])))

    @property
    def steps(self):
        """(frames - 1, joints)"""
        return np.stack([size(np.diff(self[role], axis=0)) for role in ROLES if role in self.joints], axis=1)


def size(vectors):
    return np.linalg.norm(vectors, axis=-1)


def of_take(take, seconds, fps, *, mirrored=False):
    bone_map = body.map_bones(take.skeleton, take=take)
    positions = quaternions.rotate(body.find_stance(take, bone_map).upright, take.at(seconds, fps).world()[1])
    joints = {role: positions[:, bone] for role, bone in bone_map.bones.items()}
    if mirrored:
        joints = {body.body.other_side(role): path * [-1, 1, 1] for role, path in joints.items()}
    return Motion(joints, fps)


def of_strip(take, strip):
    """The source's motion for each frame of a strip, by the range that its action records."""
    record, fps = strip.action["mocap_search_source"], bpy.context.scene.render.fps
    frames = np.arange(round(strip.frame_end - strip.frame_start) + 1)
    if "loop_start" in record:
        period = round((record["end"] - record["start"]) * fps)
        frames = (frames + round((record["loop_start"] - record["start"]) * fps)) % period
    return of_take(take, record["start"] + frames / fps, fps, mirrored=record["mirrored"])


def of_rig(rig, bones, first, last, heels=None):
    """The evaluated pose. `heels` gives each heel's place on its foot bone; by default under the ankle at rest."""
    scene = bpy.context.scene
    heels = heels or {side: rest_heel(rig, bones[f"foot.{side}"]) for side in "LR"}
    rows = []
    for frame in range(int(first), int(last) + 1):
        scene.frame_set(frame)
        posed = {role: rig.matrix_world @ rig.pose.bones[name].matrix for role, name in bones.items()}
        row = {role: matrix.translation.copy() for role, matrix in posed.items()}
        rows.append(row | {f"heel.{side}": posed[f"foot.{side}"] @ heels[side] for side in "LR"})
    return Motion({role: np.array([row[role] for row in rows]) for role in rows[0]}, scene.render.fps)


def rest_heel(rig, foot):
    rest = rig.matrix_world @ rig.data.bones[foot].matrix_local
    spot = rest.translation.copy()
    spot.z = rig.matrix_world.translation.z
    return rest.inverted() @ spot


def limb_errors(source, target):
    """The mean angle in degrees of each of the eight limb bones, after the one turn about Z that fits best."""
    ours, theirs = (np.stack([each[end] - each[start] for start, end in LIMBS], 1) for each in (target, source))
    ours, theirs = ours / size(ours)[..., None], theirs / size(theirs)[..., None]
    angle = np.angle(((ours[..., 0] + 1j * ours[..., 1]) * (theirs[..., 0] - 1j * theirs[..., 1])).sum())
    theirs = quaternions.rotate(quaternions.from_axis_angle(np.array([0, 0, 1.0]), angle), theirs)
    return np.degrees(np.arccos(np.clip((ours * theirs).sum(axis=-1), -1, 1))).mean(axis=0)


def contacts(source):
    """(frames, side): the ankle or the ball is slower than 0.3 leg lengths a second, and as low as it gets nearby."""
    found, reach = np.zeros((len(source), 2), bool), round(0.4 * source.fps)
    for side, role in ((side, f"{part}.{letter}") for side, letter in enumerate("LR") for part in ("foot", "toe")):
        if role in source.joints:
            path = source[role] / source.leg
            steps = np.pad(size(np.diff(path, axis=0)), 1, mode="edge") * source.fps
            lowest = np.lib.stride_tricks.sliding_window_view(np.pad(path[:, 2], reach, "edge"), 2 * reach + 1).min(1)
            found[:, side] |= (np.maximum(steps[1:], steps[:-1]) < 0.3) & (path[:, 2] < lowest + 0.04)
    return found


def footing(planted, target, ball_height, floor=0.0):
    """For each contact of a tenth of a second or more: slide, sink and height above the floor, in % of leg length.

    Slide is the widest extent of the summed movement of whichever is lower, heel or ball. Sink is how far that
    goes under the floor, or under the height that three quarters of the contact reach. A foot that is lifted 3% of
    leg length above that height is stepping, and bears no weight until it is down again.
    """
    found = []
    for side, letter in enumerate("LR"):
        points = np.stack([target[f"heel.{letter}"], target[f"toe.{letter}"] - [0, 0, ball_height]], axis=1)
        edges = np.flatnonzero(np.diff(planted[:, side], prepend=False, append=False))
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            if stop - start >= max(0.1 * target.fps, 2):
                own = points[start:stop]
                bearing = (own[1:, :, 2] + own[:-1, :, 2]).argmin(axis=1)
                moves = np.diff(own[..., :2], axis=0)[np.arange(len(bearing)), bearing]
                heights = own[..., 2].min(axis=1)
                moves[stepping(heights / target.leg)] = 0
                path = np.vstack([[0, 0], moves.cumsum(axis=0)])
                sink = max(np.quantile(heights, 0.25), floor) - heights.min()
                found.append((size(path[:, None] - path).max(), sink, np.median(heights) - floor))
    return np.array(found).reshape(-1, 3) * 100 / target.leg


def stepping(heights):
    """For each step between frames: whether it is part of a lift that starts or peaks 3% over the usual height."""
    lift = np.maximum(heights[1:], heights[:-1]) - np.quantile(heights, 0.25)
    runs = np.cumsum(lift < 0.003)
    return np.isin(runs, runs[lift > 0.03]) & (lift >= 0.003)


def join_ratio(motion, join, blend):
    """The largest step of a joint in the blend from frame `join` on, over its largest step elsewhere."""
    steps = motion.steps
    during = np.zeros(len(steps), bool)
    during[max(join - 1, 0) : join + blend] = True
    return float((steps[during].max(axis=0) / steps[~during].max(axis=0)).max())
