"""From trained networks to the files that the product reads: the code's projection, each word's bar and its pace."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from mocap_search.arrays import Bools, Floats, unit
from mocap_search.body.body import RATE
from mocap_search.features import descriptor
from mocap_search.models import encoder
from mocap_search.models.encoder import Encoder
from mocap_search.motion.resampling import smooth

from .corpus import Corpus
from .lessons import EVERYDAY, WORDS

Arrays = dict[str, Floats]
_EVERYDAY_GAIN, _EMBEDDING_GAIN, _QUIET_GAIN = 2.0, 0.3, 0.5
"""In the code, beside 1 for any other word."""
_COMMON_GAIN = 1.3
_COMMON = ("walk", "stand")
"""They go on under many other actions, and so say less about which it is."""


def together(members: Sequence[Arrays]) -> Arrays:
    return {name: np.stack([member[name] for member in members]) for name in members[0]}


def outputs(arrays: Arrays, corpus: Corpus, chosen: Bools) -> tuple[Floats, Floats, Floats]:
    """The odds and embedding of the chosen takes, end to end, and the frame of the corpus that each row is."""
    model, ends = Encoder(WORDS, arrays, 0), np.cumsum(corpus.lengths)
    frames = [
        np.arange(end - count, end, descriptor.STEP)
        for end, count in zip(ends[chosen], corpus.lengths[chosen], strict=True)
    ]
    odds, embeddings = zip(*(model.outputs(descriptor.quantise(corpus.values[each])) for each in frames), strict=True)
    return (
        np.concatenate(odds),
        np.concatenate(embeddings),
        np.concatenate([each[:: encoder.STRIDE] for each in frames]),
    )


def with_code(arrays: Arrays, corpus: Corpus, held_out: Collection[int], like: Arrays | None) -> Arrays:
    """The code keeps the main directions of the network's outputs, turned to agree with those of `like`.

    The turn changes no likeness within one model. It lets takes that different folds encoded be compared.
    """
    chosen = ~np.isin(corpus.performers, list(held_out)) & (np.arange(len(corpus.lengths)) % 4 == 0)
    odds, embedding, _ = outputs(arrays, corpus, chosen)
    words = np.where(np.isin(WORDS, _COMMON), _COMMON_GAIN, np.where(np.isin(WORDS, EVERYDAY), _EVERYDAY_GAIN, 1.0))
    gains = np.concatenate([words, np.full(embedding.shape[1], _EMBEDDING_GAIN), [_QUIET_GAIN]])
    seen = encoder.impression(odds, embedding)
    vectors = unit(seen * gains)
    projection = gains[:, None] * np.linalg.eigh(vectors.T @ vectors)[1][:, -encoder.CODE_SIZE :]
    if like is not None:
        theirs = unit(encoder.impression(*outputs(like, corpus, chosen)[:2]) @ like["code"])
        left, _, right = np.linalg.svd(unit(seen @ projection).T @ theirs)
        projection = projection @ left @ right
    return arrays | {"code": projection.astype(np.float32)}


def paces(corpus: Corpus, held_out: Collection[int]) -> Floats:
    """(words + 1, 2): the mean and deviation of the logarithm of each word's pace, and last of all motion's."""
    real = np.repeat(~corpus.scripted & ~np.isin(corpus.performers, list(held_out)), corpus.lengths)
    logarithms = np.log(smooth(descriptor.pace(corpus.values[real]), RATE // 2) + 0.01)
    moving = logarithms > np.log(0.1)
    # Each take counts once, or a few long ones would say what is usual.
    shares = np.repeat(1 / corpus.lengths, corpus.lengths)[real]

    def usual(chosen: Bools) -> tuple[float, float]:
        mean = np.average(logarithms[chosen], weights=shares[chosen])
        return mean, max(np.average((logarithms[chosen] - mean) ** 2, weights=shares[chosen]) ** 0.5, 0.2)

    return np.array([usual(answers if answers.any() else moving) for answers in (*corpus.answers[real].T, moving)])


def save(path: Path, arrays: Arrays) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, names=np.array(WORDS), **{name: array.astype(np.float16) for name, array in arrays.items()})
