"""The one query of each kind that a new process asks. Making it is timed too, so this imports nothing else."""

from pathlib import Path

import numpy as np

import mocap_search as ms

_HEAD = [(0.1 * np.cos(turn), 1.62 + 0.1 * np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 13)]
_LIMBS = [
    [(0, 1.5), (0, 1.2), (0, 0.9)],
    [(-0.3, 0.95), (-0.25, 1.2), (0, 1.45), (0.25, 1.25), (0.45, 1.4)],
    [(-0.1, 0.05), (-0.03, 0.47), (0, 0.9), (0.4, 0.8), (0.45, 0.4)],
]


def first_of(kind: str, data: Path) -> ms.queries.Query:
    def takes(count: int) -> list[ms.Take]:
        return [ms.read(file)[0] for file in sorted((data / "hdm05").glob("*lieDownFloor*.amc"))[:count]]

    others = {
        "patterns": lambda: ms.Pattern("kick"),
        "words": lambda: ms.Words("sit down"),
        "keypoints": lambda: ms.Video(ms.read_video(data / "cmu" / "benchmark" / "keypoints" / "000.json")),
        "poses": lambda: ms.Poses(*takes(1), [1, 1.6, 2.2]),
        "templates": lambda: ms.Template(takes(3)),
        "sketches": lambda: ms.Sketch([_HEAD, *_LIMBS]),
        "boxes": lambda: ms.Sketch(
            [[(x, 0), (x + 0.6, 0), (x + 0.6, top), (x, top), (x, 0)] for x, top in ((0, 1.8), (1, 1.0), (2, 1.8))]
        ),
        "paths": lambda: ms.Sketch([[(0, 0), (0, 3), (-3, 3)]], subject="path"),
        "groups": lambda: ms.InGroup([1]),
    }
    return others[kind]() if kind in others else ms.Example(*takes(1), 1, 3, kind)
