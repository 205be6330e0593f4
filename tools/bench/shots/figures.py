"""Measure a played shot from its joints' paths alone, without the planner's own idea of its contacts."""

from dataclasses import dataclass

import numpy as np

from mocap_search import Hit, Library, retarget
from mocap_search.arrays import Floats, length, unit
from mocap_search.motion.rotations import wrapped
from mocap_search.shots import Shot
from mocap_search.shots.plane import flat, heading_of
from mocap_search.shots.travel.props import Props
from tools.bench.shots.scenes import Scene

LIMITS = {
    "path": 15,
    "end": 5,
    "facing": 10,
    "seat": 5,
    "hand": 5,
    "slide": 1,
    "join": 1.5,
    "in shot": 1.5,
    "inside": 5,
}
"""In centimetres at an adult's size; degrees; percent of the travel; and ratios of accelerations.

"in shot" compares a cut with the frames of the shot that are near it and in no blend. If it is above those, "join"
also compares it with the two whole ranges that it joins. "inside" is how far a leg gets into the set.
"""
_DOWN = 0.005  # metres: a sole this near the floor is on it
_BLEND, _BESIDE = 0.25, 2.0  # seconds on either side of a cut


@dataclass(frozen=True)
class Played:
    joints: dict[str, Floats]
    """World paths (frames, 3) by role, with `heel.L` and `heel.R` on the sole."""
    fps: float
    size: float
    """The rig's length for an adult's metre."""
    ball_height: float
    flesh: float
    """From the hip joints down to a seat."""


def measure(scene: Scene, shot: Shot, played: Played, library: Library, rig: retarget.Rig) -> dict[str, float]:
    """Give the worst of each figure in the shot."""
    joints, centimetres = played.joints, 100 / played.size
    hips, across = flat(joints["hips"]), flat(joints["thigh.L"] - joints["thigh.R"])
    found: dict[str, list[float]] = {name: [] for name in LIMITS}

    def arrives(frame: int, place: complex, heading: float) -> None:
        found["end"].append(abs(hips[frame] - place) * centimetres)
        found["facing"].append(abs(np.degrees(wrapped(np.angle(across[frame]) - heading))))

    for beat, acted in zip(scene.beats, shot.beats, strict=True):
        arrival, last = acted.start + acted.arrival, acted.start + acted.clip.last
        if beat.path is not None:
            line = np.interp(np.linspace(0, len(beat.path) - 1, 2000), np.arange(len(beat.path)), flat(beat.path))
            found["path"].append(np.abs(hips[arrival : last + 1, None] - line).min(axis=1).max() * centimetres)
            arrives(last, line[-1], float(heading_of(line[-1] - line[-2])))
        elif beat.mark and acted.touch is None:
            arrives(last if beat.words == "walk" else arrival, complex(flat(beat.mark.point)), beat.mark.heading or 0)
        elif beat.mark and acted.touch is not None:
            at = {role: path[acted.start + acted.touch] for role, path in joints.items()}
            if beat.contact == "SEAT":
                point = (at["thigh.L"] + at["thigh.R"]) / 2 - [0, 0, played.flesh]
            else:  # The hand is taken to go on in line with the forearm, which it need not.
                wrist, elbow = (at[role + beat.contact[-2:]] for role in ("hand", "forearm"))
                point = wrist + 0.04 * played.size * unit(wrist - elbow)
            found["seat" if beat.contact == "SEAT" else "hand"].append(length(point - beat.mark.point) * centimetres)
    found["slide"].append(100 * slides(played).sum() / np.abs(np.diff(hips)).sum())
    ranges = [(each.start + frame, hit) for each in shot.beats for frame, hit in each.ranges]
    for cut, (peak, beside) in joins(shot, played).items():
        hits = [hit for frame, hit in ranges if frame <= cut][-1 - any(frame == cut for frame, _ in ranges) :]
        own = [_peak(library, rig, hit, played) for hit in hits if peak > beside]
        found["join"].append(peak / max([beside, *own]))
        found["in shot"].append(peak / beside)
    found["inside"].append(_inside(scene, played) * centimetres)
    return {name: float(max(values)) for name, values in found.items() if values}


def slides(played: Played) -> Floats:
    """How far (frames - 1, side) the lower end of each sole moves while it is on the floor."""
    moves = []
    for side in "LR":
        points = np.stack([played.joints[f"heel.{side}"], played.joints[f"toe.{side}"] - [0, 0, played.ball_height]], 1)
        heights = np.maximum(points[1:, :, 2], points[:-1, :, 2])
        steps = np.where(heights < _DOWN * played.size, np.abs(np.diff(flat(points), axis=0)), np.inf).min(axis=1)
        moves.append(np.where(np.isinf(steps), 0, steps))
    return np.stack(moves, axis=1)


def joins(shot: Shot, played: Played) -> dict[int, tuple[float, float]]:
    """For each cut's frame, the peak acceleration of any joint around it, and that in the shot on either side."""
    paths = np.stack([path for role, path in played.joints.items() if not role.startswith("heel")], axis=1)
    peaks = np.pad(length(np.diff(paths, 2, axis=0)).max(axis=1), 1)
    cuts = np.unique([each.start + at for each in shot.beats for at in (0, each.arrival, *(f for f, _ in each.ranges))])
    cuts = cuts[(cuts > 0) & (cuts < len(peaks) - 1)]
    away = np.abs(np.arange(len(peaks))[:, None] - cuts) / played.fps
    is_clip = away.min(axis=1, initial=np.inf) > _BLEND
    return {
        int(cut): (float(peaks[near <= _BLEND].max()), float(peaks[is_clip & (near < _BESIDE)].max()))
        for cut, near in zip(cuts, away.T, strict=True)
        if (is_clip & (near < _BESIDE)).any()
    }


def _peak(library: Library, rig: retarget.Rig, hit: Hit, played: Played) -> float:
    """The peak acceleration of any joint in a range that is put on the rig by itself."""
    source = retarget.choose(library.source(hit), hit.start, hit.end, mirrored=hit.mirrored)
    parts = [rig.proxy.roles[role] for role in played.joints if role in rig.proxy.roles]
    paths = retarget.make_clip(rig, source, played.fps)[0].trimmed().take.world(parts)[1]
    return float(length(np.diff(paths, 2, axis=0)).max(initial=0))


def _inside(scene: Scene, played: Played) -> float:
    """How deep the hips, a knee or an ankle gets into a block of the set. What is picked up does not count."""
    props = Props.around(corners for corners in scene.boxes if np.ptp(corners, axis=0).max() > 0.3 * played.size)
    roles = [f"{role}.{side}" for role in ("thigh", "shin", "foot") for side in "LR"]
    points = np.concatenate([played.joints[role] for role in roles])
    return float(np.minimum(-props.gaps(flat(points)), props.tops - points[:, 2:]).max(initial=0))
