"""From a trained network to the file that the product reads: the labels' classifiers, the code and the paces."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from mocap_search.arrays import Bools, Floats, unit
from mocap_search.body.body import RATE
from mocap_search.features import descriptor
from mocap_search.models import encoder
from mocap_search.models.encoder import Encoder
from mocap_search.models.spelling import split
from mocap_search.models.text import TextEncoder
from mocap_search.motion.resampling import smooth

from .captions import EVERYDAY, LABELS
from .corpus import Corpus
from .lessons import TARGET_STEP

Arrays = dict[str, Floats]
_EVERYDAY_GAIN, _STYLE_GAIN, _EMBEDDING_GAIN, _LOOK_GAIN, _QUIET_GAIN = 2.0, 0.4, 1.0, 0.6, 0.5
"""In the code, beside 1 for any other label."""


def _model(arrays: Arrays) -> Encoder:
    return Encoder(tuple(LABELS), (), arrays, TextEncoder(arrays, np.zeros(0, int)), 0)


def with_classifiers(arrays: Arrays) -> Arrays:
    """A label's classifier is the mean of its name's and of the mean of all its phrases'."""
    text = _model(arrays).text
    of_phrases = [np.array([text(split(each)) for each in label.phrases]) for label in LABELS.values()]
    return arrays | {"classifiers": np.array([(each[0] + each.mean(axis=0)) / 2 for each in of_phrases])}


def outputs(arrays: Arrays, corpus: Corpus, chosen: Bools) -> list[tuple[Floats, Floats, Floats]]:
    """For each chosen take: the labels' log odds, the embedding and the look."""
    model, ends = _model(arrays), np.cumsum(corpus.lengths)
    takes = (corpus.values[end - count : end] for end, count in zip(ends[chosen], corpus.lengths[chosen], strict=True))
    encoded = (model.outputs(descriptor.quantise(values[:: descriptor.STEP])) for values in takes)
    return [(model.label_odds(embedding), embedding, look) for embedding, look in encoded]


def _impressions(arrays: Arrays, corpus: Corpus, chosen: Bools) -> Floats:
    """About as many rows of a long take as of a short one."""
    return np.concatenate(
        [encoder.impression(*each)[:: len(each[0]) // 30 + 1] for each in outputs(arrays, corpus, chosen)]
    )


def with_code(arrays: Arrays, corpus: Corpus, held_out: Collection[int], like: Arrays | None) -> Arrays:
    """The code keeps the main directions of the network's outputs, turned to agree with those of `like`.

    The turn changes no similarity within one model. It lets takes that different folds encoded be compared.
    """
    chosen = ~np.isin(corpus.performers, list(held_out)) & (np.arange(len(corpus.lengths)) % 4 == 0)
    seen = _impressions(arrays, corpus, chosen)
    labels = [
        _EVERYDAY_GAIN if each.name in EVERYDAY else _STYLE_GAIN if each.part == "style" else 1
        for each in LABELS.values()
    ]
    looks = seen.shape[1] - len(labels) - encoder.EMBEDDING_SIZE - 1
    gains = np.concatenate([labels, [_EMBEDDING_GAIN] * encoder.EMBEDDING_SIZE, [_LOOK_GAIN] * looks, [_QUIET_GAIN]])
    vectors = unit(seen * gains)
    projection = gains[:, None] * np.linalg.eigh(vectors.T @ vectors)[1][:, -encoder.CODE_SIZE :]
    if like is not None:
        theirs = unit(_impressions(like, corpus, chosen) @ like["code"])
        left, _, right = np.linalg.svd(unit(seen @ projection).T @ theirs)
        projection = projection @ left @ right
    return arrays | {"code": projection.astype(np.float32)}


def paces(corpus: Corpus, held_out: Collection[int]) -> Floats:
    """(labels + 1, 2): the mean and deviation of the logarithm of each label's pace, and last of all motion's."""
    rows = corpus.lengths // TARGET_STEP
    real = np.repeat(~corpus.scripted & ~np.isin(corpus.performers, list(held_out)), rows)
    logarithms = np.log(smooth(descriptor.pace(corpus.values[::TARGET_STEP][real]), RATE // 2 // TARGET_STEP) + 0.01)
    moving = logarithms > np.log(0.1)
    # Each take counts once, or a few long ones would say what is usual.
    shares = np.repeat(1 / rows, rows)[real]

    def usual(chosen: Bools) -> tuple[float, float]:
        mean = np.average(logarithms[chosen], weights=shares[chosen])
        return mean, max(np.average((logarithms[chosen] - mean) ** 2, weights=shares[chosen]) ** 0.5, 0.2)

    return np.array([usual(held if held.any() else moving) for held in (*(corpus.targets[real] > 0).T, moving)])


def calibrated(arrays: Arrays, bars: Floats) -> Arrays:
    """Move each label's odds by its bar, and any phrase's by the labels' median."""
    classifiers, bias = arrays["classifiers"].copy(), arrays["classifier.bias"].copy()
    classifiers[:, -1] -= bars
    bias[-1] -= np.median(bars)
    return arrays | {"classifiers": classifiers, "classifier.bias": bias}


def save(path: Path, arrays: Arrays, offered: list[str], taught: Collection[int]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    halves = {name: array.astype(np.float16) for name, array in arrays.items()}
    np.savez(path, labels=list(LABELS), offered=offered, taught=np.array(taught, np.int32), **halves)
