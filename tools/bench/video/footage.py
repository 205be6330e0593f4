"""Compare our keypoints with MediaPipe's saved landmarks, and our speed with its pipeline in the same run.

The speed needs mediapipe 0.10.21 beside the video extra; that package also supplies the networks.
"""

import importlib.util
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from mocap_search import Keypoints, read_video
from mocap_search.arrays import length
from mocap_search.queries.video.footage.pictures import MOVIE_SUFFIXES
from mocap_search.queries.video.tracks.people import sizes
from tools.command_line import parser_for

NEAR = 0.05
"""A share of the body's size: about 9 cm."""


def cpu_seconds() -> float:
    """Of this process and of the worker that reads footage for it."""
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())


def timed(work: Callable[[], object]) -> tuple[object, np.ndarray]:
    """The result, with the seconds of CPU and of the clock."""
    before = np.array([cpu_seconds(), time.perf_counter()])
    result = work()
    return result, np.array([cpu_seconds(), time.perf_counter()]) - before


def run_mediapipe(clip: Path, seconds: float | None) -> int:
    """As its documentation shows it. Returns the number of frames."""
    import cv2
    from mediapipe.python.solutions.pose import Pose

    capture, frames = cv2.VideoCapture(str(clip)), 0
    most = np.inf if seconds is None else round(seconds * capture.get(cv2.CAP_PROP_FPS)) + 1
    with Pose(model_complexity=1) as pose:
        while frames < most and (picture := capture.read()[1]) is not None:
            pose.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB))
            frames += 1
    return frames


def agreement(ours: Keypoints, theirs: Keypoints) -> list[str]:
    """Over the limb joints that MediaPipe calls visible, in the frames in which both see a person."""
    same_time = np.minimum(np.rint(ours.times * theirs.fps).astype(int), theirs.frames - 1)
    points, seen = theirs.points[same_time], theirs.seen[same_time]
    visible = (points[:, 5:, 2] > 0.5) & ours.seen[:, None]
    mine, other, size = ours.points[:, 5:, :2], points[:, 5:, :2], sizes(points)[:, None]
    off = (length(mine - other) / size)[visible]
    off_other_side = (length(mine[:, np.arange(12) ^ 1] - other) / size)[visible]
    in_3d = length(ours.world - theirs.world[same_time])[:, 5:][visible]
    return [
        f"{ours.seen.sum()} / {seen.sum()}",
        f"{np.median(off):.1%}",
        f"{np.mean(off < NEAR):.0%}",
        f"{np.mean(np.minimum(off, off_other_side) < NEAR):.0%}",
        f"{100 * np.median(in_3d):.1f} cm",
    ]


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("clips", type=Path, help="a folder of movies")
    parser.add_argument("landmarks", type=Path, help="a folder with an .npz of the same name for each")
    parser.add_argument("--model", type=Path, help="the pose model")
    parser.add_argument("--seconds", type=float, help="only this much of each movie")
    parser.add_argument("--no-speed", action="store_true", help="leave MediaPipe's pipeline out")
    parser.add_argument("--save", type=Path, help="a folder for our keypoints")
    arguments = parser.parse_args()
    if not arguments.no_speed and not importlib.util.find_spec("mediapipe"):
        parser.error("the speed needs mediapipe==0.10.21: install it, or pass --no-speed")
    clips = sorted(path for path in arguments.clips.iterdir() if path.suffix.lower() in MOVIE_SUFFIXES)
    # Imports are paid for before the clock starts.
    read_video(clips[0], end=0.2, model=arguments.model)
    if not arguments.no_speed:
        run_mediapipe(clips[0], 0.2)

    columns = ["clip", "frames with a person, ours / theirs", "median distance", "near", "near either side", "in 3D"]
    columns += ["CPU ms a frame", *([] if arguments.no_speed else ["speed by CPU", "by the clock", "a frame, by CPU"])]
    print("|", " | ".join(columns), "|\n" + "|---" * len(columns) + "|")
    totals = np.zeros((2, 3))
    for clip in clips:
        ours, cost = timed(partial(read_video, clip, end=arguments.seconds, model=arguments.model))
        row = [clip.stem, *agreement(ours, read_video(arguments.landmarks / f"{clip.stem}.npz"))]
        row.append(f"{1000 * cost[0] / ours.frames:.0f}")
        if not arguments.no_speed:
            frames, their_cost = timed(partial(run_mediapipe, clip, arguments.seconds))
            both = np.array([[*cost, ours.frames], [*their_cost, frames]])
            totals += both
            row += ratios(both)
        print("|", " | ".join(row), "|", flush=True)
        if arguments.save:
            np.savez(arguments.save / clip.stem, points=ours.points, world=ours.world, fps=ours.fps, size=ours.size)
    if not arguments.no_speed:
        print("| all |" + " |" * 6, " | ".join(ratios(totals)), "|")
    return 0


def ratios(costs: np.ndarray) -> list[str]:
    """How many times as fast as MediaPipe, from each one's CPU seconds, clock seconds and frames looked at."""
    cpu, clock, frames = costs[1] / costs[0]
    return [f"{ratio:.2f}" for ratio in (cpu, clock, cpu / frames)]


if __name__ == "__main__":
    sys.exit(main())
