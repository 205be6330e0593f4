"""MediaPipe's person detector and landmark network (BlazePose: Bazarevsky et al. 2020)."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, length
from ....errors import MocapError
from ....models.encoder import logistic
from ..tracks.layouts import MEDIAPIPE
from . import heatmaps
from .crops import Pixels, Square, crop
from .model import Model
from .runtimes import compiled

_DETECTOR_SIDE, _LANDMARK_SIDE = 224, 256
_LANDMARKS = 39
_CENTRE, _CROWN = 33, 34
"""Two extra landmarks, from which the next frame's square follows."""
_MARGIN = 1.25
_SURE = 0.5
_ANCHORS = np.concatenate(
    [
        np.repeat((np.indices((cells, cells))[::-1].reshape(2, -1).T + 0.5) / cells, each, axis=0)
        for cells, each in ((28, 2), (14, 2), (7, 6))
    ]
)


@dataclass(frozen=True, eq=False)
class Pose:
    points: Floats
    world: Floats
    square: Square
    """Where to look for the same person in a neighbouring frame."""
    moved: complex = 0
    """How far that square lies from the one before."""


class Networks:
    """The two networks, loaded. Only one thread may use them at a time."""

    def __init__(self, model: Model) -> None:
        anchors = len(_ANCHORS)
        self._detector = _Network(model, model.detector, _DETECTOR_SIDE, [anchors * 12, anchors])
        outputs = [_LANDMARKS * 5, 1, _LANDMARKS * heatmaps.SIDE**2, _LANDMARKS * 3]
        self._landmarker = _Network(model, model.landmarker, _LANDMARK_SIDE, outputs)

    def detect(self, picture: Pixels, within: Square) -> list[Square]:
        """Find a square around each person, the most confident first."""
        boxes, logits = self._detector(crop(picture, within, _DETECTOR_SIDE, black_outside=True) * 2 - 1)
        found = np.flatnonzero(logistic(logits) >= _SURE)
        found = found[np.argsort(-logits[found])]
        # Each row: the face's centre and size, the hips, and a point that tells the body's size and lean.
        rows = boxes.reshape(-1, 6, 2)[found, :4] / _DETECTOR_SIDE
        rows[:, [0, 2, 3]] += _ANCHORS[found, None]
        scores = logistic(logits[found])
        squares = []
        while len(rows):
            same = _overlaps(rows[:, 0], np.abs(rows[:, 1])) > 0.3
            same[0] = True
            hips, crown = within.place(np.average(rows[same, 2:], axis=0, weights=scores[same]))
            squares.append(_round(hips, crown))
            rows, scores = rows[~same], scores[~same]
        return squares

    def pose(self, picture: Pixels, square: Square) -> Pose | None:
        """Estimate the pose of the person in the square, or return None if there is nobody."""
        marks, presence, maps, world = self._landmarker(crop(picture, square, _LANDMARK_SIDE))
        if not presence[0] >= _SURE:
            return None
        marks = marks.reshape(_LANDMARKS, 5)
        maps, world = maps.reshape(heatmaps.SIDE, heatmaps.SIDE, -1), world.reshape(_LANDMARKS, 3)
        guessed = heatmaps.refined(marks[:, :2] / _LANDMARK_SIDE, maps)
        shares = heatmaps.legs_apart(guessed, maps)
        metres = length(world[MEDIAPIPE, :2].std(axis=0)) / np.maximum(length(guessed[MEDIAPIPE].std(axis=0)), 1e-6)
        world[:, :2] += (shares - guessed) * metres
        places, confidence = square.place(shares), logistic(marks[:, 3:].min(axis=1))
        upright = (world[:, 0] + 1j * world[:, 1]) * square.across / abs(square.across)
        following = _round(places[_CENTRE], places[_CROWN])
        if not 8 < abs(following.across) < 20 * max(picture.shape):
            return None
        return Pose(
            np.stack([places.real, places.imag, confidence], axis=-1)[MEDIAPIPE],
            np.stack([upright.real, upright.imag, world[:, 2]], axis=-1)[MEDIAPIPE],
            following,
        )


class _Network:
    def __init__(self, model: Model, name: str, side: int, output_sizes: list[int]) -> None:
        network = model.read(name)
        try:
            self._run = compiled(network)
            # A first run shows the outputs' sizes, and makes the runtime load all of its libraries.
            sizes = [output.size for output in self._run(np.zeros((1, side, side, 3), np.float32))]
            self._outputs = [sizes.index(size) for size in output_sizes]
        except (ValueError, RuntimeError):
            raise MocapError(
                f"{model.source.name}: {name} is damaged, or is not a network of MediaPipe's pose model."
                " Download it again."
            ) from None

    def __call__(self, colours: Floats) -> list[Floats]:
        outputs = self._run(colours[None])
        return [outputs[index].ravel() for index in self._outputs]


def _round(hips: complex, crown: complex) -> Square:
    """The square that the landmark network was trained on: centred on the hips, with the body upright in it."""
    return Square(complex(hips), complex(crown - hips) * 2j * _MARGIN)


def _overlaps(centres: Floats, sizes: Floats) -> Floats:
    """Each box's intersection over union with the first."""
    low, high = centres - sizes / 2, centres + sizes / 2
    shared = np.maximum(np.minimum(high, high[0]) - np.maximum(low, low[0]), 0).prod(axis=1)
    overlaps: Floats = shared / np.maximum(sizes.prod(axis=1) + sizes[0].prod() - shared, 1e-9)
    return overlaps
