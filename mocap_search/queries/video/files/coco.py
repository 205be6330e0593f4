"""Files in the order of COCO's 17 keypoints: our own format, and COCO's results and annotations."""

from typing import Any

import numpy as np

from ....arrays import Floats
from ....errors import MocapError
from ..tracks.frame_files import number_in
from .records import Frame, Recording, number, numbers, with_header

_BEGINNING_WITH_COCO = (17, 23, 26, 133, 136)
"""COCO itself, with feet, Halpe, COCO-WholeBody and Halpe with face and hands."""
_WEAKEST = 0.3
"""Results list every guess. Those that score less than this share of their picture's best are not people."""


def read_own(document: dict[str, Any]) -> Recording:
    if document["format"] != "coco17":
        raise MocapError(f'its "format" is {str(document["format"])[:40]!r}. Write "coco17".')
    if not isinstance(document.get("frames"), list):
        raise MocapError('it has no list of "frames". Add one, with 17 points of [x, y, confidence] for each frame.')
    frames = []
    for index, frame in enumerate(document["frames"]):
        if isinstance(frame, list) and None in frame:
            frame = [[0, 0, 0] if point is None else point for point in frame]
        points = numbers(frame or np.zeros((17, 3)), f"frame {index}")
        if points.shape != (17, 3):
            raise MocapError(f"frame {index} is not 17 points of [x, y, confidence]. Write [0, 0, 0] for one not seen.")
        frames.append(Frame([points]))
    recording = with_header(frames, document)
    recording.in_pixels = True
    return recording


def is_coco(document: Any) -> bool:
    results = document.get("annotations") if isinstance(document, dict) else document
    return isinstance(results, list) and bool(results) and isinstance(results[0], dict) and "image_id" in results[0]


def read_coco(document: Any) -> Recording:
    """Read COCO results or annotations. The frame number is the image's id, or the number in its file name."""
    by_image: dict[str, list[tuple[float, Floats]]] = {}
    for index, result in enumerate(document["annotations"] if isinstance(document, dict) else document):
        if not isinstance(result, dict) or "image_id" not in result:
            raise MocapError(f'result {index} has no "image_id". Export the keypoints again.')
        if result.get("keypoints"):
            score = 1 if result.get("score") is None else number(result["score"], f"the score of result {index}")
            by_image.setdefault(str(result["image_id"]), []).append((score, _person(result, index)))
    if not by_image:
        raise MocapError('its results have no "keypoints". Export those of a pose estimator, not boxes or masks.')
    frames = []
    for image, people in by_image.items():
        best = max(score for score, _ in people)
        kept = [points for score, points in people if score >= min(_WEAKEST * best, best)]
        frames.append(Frame(kept, number=number_in(image.removesuffix(".0"))))
    if len({frame.number for frame in frames}) < len(frames):
        raise MocapError("its pictures' names repeat a number, so they are not one clip. Export one clip to a file.")
    return with_header(frames, document)


def _person(result: dict[str, Any], index: int) -> Floats:
    values = numbers(result["keypoints"], f"result {index}").ravel()
    if len(values) / 3 not in _BEGINNING_WITH_COCO:
        raise MocapError(f"result {index} has {len(values)} values, not COCO's 17 times x, y, v. Export COCO's points.")
    points = values.reshape(-1, 3)[:17]
    if not points[:, 2].any():
        # The results format gives v no meaning, so some leave it at 0.
        points[:, 2] = points[:, :2].any(axis=1)
    return points
