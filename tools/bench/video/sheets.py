"""Search with real clips, and draw each beside its first hits as the camera would see them, to be judged by eye.

    python -m tools.bench.video.sheets LIBRARY CLIP ... --out FOLDER [--index FILE] [--model PATH]

Needs the extras `video` and `benchmark`.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from mocap_search import Hit, Library, Video, read_video
from mocap_search.arrays import Floats
from mocap_search.features import camera, descriptor
from tools.command_line import add_library, parser_for

HITS, MOMENTS = 5, 8
_CHAINS = (["wrist", "elbow", "shoulder", "hip", "knee", "ankle"], ["shoulder", "ear"])
_LINES = [[camera.POINT[f"{joint}.{side}"] for joint in chain] for chain in _CHAINS for side in "LR"]
_LINES += [[camera.POINT[f"{joint}.{side}"] for side in "LR"] for joint in ("shoulder", "hip")]
_COLOURS = "brbrkk"


def _filmed(query: Video, times: Floats) -> Floats:
    keypoints = query.keypoints
    points = keypoints.points[np.abs(keypoints.times[:, None] - times).argmin(axis=0)]
    return np.where(points[..., 2:] > 0, points[..., :2], np.nan)


def _seen(library: Library, hit: Hit, times: Floats) -> Floats:
    body, (around, above) = library.body(hit), np.radians(hit.viewpoint)
    view = camera.axes(descriptor.heading(body)[0] + around, above)
    return camera.points_of(body)[[body.frame(time) for time in times]] @ view[:2].T


def sheet(library: Library, query: Video, hits: list[Hit]) -> Figure:
    """A row for each hit: the footage's skeleton at some moments on the left, and the hit at the same on the right."""
    figure = Figure(figsize=(16, 1.5 * len(hits)), layout="tight")
    for hit, pair in zip(hits, figure.subplots(len(hits), 2, squeeze=False), strict=True):
        ours, theirs = np.transpose(hit.alignment)[:, np.linspace(0, len(hit.alignment) - 1, MOMENTS).astype(int)]
        titles = (
            f"{query.keypoints.label} {ours[0]:.1f}-{ours[-1]:.1f} s",
            f"{hit.file} {hit.start:.1f}-{hit.end:.1f} s, {hit.score:.2f}",
        )
        for axes, poses, title in zip(pair, (_filmed(query, ours), _seen(library, hit, theirs)), titles, strict=True):
            poses = poses / (np.nanmax(poses[..., 1]) - np.nanmin(poses[..., 1]))
            poses[..., 0] += 0.9 * np.arange(MOMENTS)[:, None] - np.nanmean(poses[..., 0], axis=1, keepdims=True)
            for line, colour in zip(_LINES, _COLOURS, strict=True):
                axes.plot(poses[:, line, 0].T, -poses[:, line, 1].T, colour)
            axes.set(aspect="equal", title=title)
            axes.set_axis_off()
    return figure


def main() -> None:
    parser = parser_for(__doc__)
    add_library(parser)
    parser.add_argument("clips", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--model", type=Path)
    arguments = parser.parse_args()
    library = Library(arguments.library, index=arguments.index)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for clip in arguments.clips:
        query = Video(read_video(clip, model=arguments.model))
        hits = library.search(query, limit=HITS)
        sheet(library, query, hits).savefig(arguments.out / f"{clip.stem}.png", dpi=80)
        print(clip.name, *(f"  {hit.file} {hit.start:.1f}-{hit.end:.1f} s, {hit.score:.2f}" for hit in hits), sep="\n")


if __name__ == "__main__":
    main()
