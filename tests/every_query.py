"""One query of every kind, made from the starter library's performers."""

import numpy as np

from mocap_search import Browse, Example, InGroup, Keypoints, Pattern, Poses, Template, Video, Words, starter
from mocap_search.body import to_body
from mocap_search.features import camera
from mocap_search.queries.sketch import Sketch

_HEAD = [(0.1 * np.cos(turn), 1.62 + 0.1 * np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 13)]
_KICKING_FIGURE = [
    _HEAD,
    [(0, 1.5), (0, 1.2), (0.05, 0.9)],
    [(0, 1.45), (-0.2, 1.2), (-0.25, 0.95)],
    [(0, 1.45), (0.2, 1.22), (0.4, 1.35)],
    [(0.05, 0.9), (0.08, 0.47), (0.03, 0.05)],
    [(0.05, 0.9), (0.47, 0.92), (0.88, 0.85)],
]


def filmed(take):
    right, down, _ = camera.axes(1.0, 0.1)
    points = camera.points_of(to_body(take))
    pixels = np.stack([points @ right, points @ down], axis=-1) * 300 + 600
    return Keypoints(np.concatenate([pixels, np.ones_like(pixels[..., :1])], axis=-1).astype(np.float32), 24.0)


def every_query():
    kick, other = starter.make_take("kick"), starter.make_take("kick", seed=1)
    return {
        "example": Example(kick, 0.3, 1.8, wrong=[Example(starter.make_take("wave"), 0.5, 1.5)]),
        "poses": Poses(kick, [0.6, 1.1], stiffness=0.3),
        "template": Template([kick, other]),
        "pattern": Pattern("foot_raised.R"),
        "words": Words("kick"),
        "video": Video(filmed(kick)),
        "sketch": Sketch(_KICKING_FIGURE),
        "group": InGroup(()),
        "browse": Browse(),
    }
