"""How well each label works on performers whom a fold never saw, and so where its bar belongs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mocap_search.arrays import Bools, Floats
from mocap_search.models.encoder import logistic
from mocap_search.motion.resampling import smooth
from mocap_search.queries.words.automatic_tags import SURE

from .captions import LABELS
from .corpus import Corpus
from .finishing import Arrays, outputs
from .lessons import TARGET_STEP
from .performers import HELD_OUT

_FIRST = 10
_LEAST_PRECISION = 0.3
_BARS = (-0.5, 2.0)
"""A library that is not CMU's has other odds of a word than theirs, so no bar is extreme."""


@dataclass(frozen=True)
class Quality:
    word: str
    takes: int
    performers: int
    chance: float
    """The share of the takes that have it."""
    precision: float
    """Among the first ten takes, or as many as have it."""
    bar: float
    """The odds at which a take is as likely as not to have it."""
    tags_right: float
    """Of the takes that get it as an automatic tag, the share that have it."""
    tagged: float
    """Of the takes that have it, the share that get the tag."""

    @property
    def is_offered(self) -> bool:
        """Whether it is precise enough to be an automatic tag, on evidence from more than one performer."""
        return self.performers > 1 and self.precision >= _LEAST_PRECISION


def _share(right: Bools) -> float:
    return float(right.sum() / max(len(right), 1))


def _even_odds(peaks: Floats, truth: Bools) -> float:
    """By logistic regression, with Newton's method."""
    design, line = np.column_stack([peaks, np.ones(len(peaks))]), np.zeros(2)
    for _ in range(30):
        chances = logistic(design @ line)
        curvature = (design.T * (chances * (1 - chances))) @ design + np.eye(2)
        line += np.linalg.solve(curvature, design.T @ (truth - chances))
    # Labels miss many cases of a rare word, which would put its bar above many of those that they do have.
    typical = max(np.quantile(peaks[truth], 0.25), 0.5) if truth.any() else np.inf
    return float(np.clip(min(-line[1] / max(line[0], 0.1), typical), *_BARS))


def measure(corpus: Corpus, folds: Sequence[Arrays]) -> list[Quality]:
    """A take has a label if any frame was taught so. One with frames that were left open, and none such, is skipped."""
    starts = (np.cumsum(corpus.lengths) - corpus.lengths) // TARGET_STEP
    peaks, real = np.zeros((len(starts), len(LABELS))), np.zeros(len(starts), bool)
    for arrays, performers in zip(folds, HELD_OUT, strict=False):
        chosen = ~corpus.scripted & np.isin(corpus.performers, performers)
        peaks[chosen] = [smooth(odds, 1).max(axis=0) for odds, *_ in outputs(arrays, corpus, chosen)]
        real |= chosen
    most = np.maximum.reduceat(corpus.targets, starts)
    has, lacks = most > 0, most < 0
    qualities = []
    for column, word in enumerate(LABELS):
        judged = real & (has | lacks)[:, column]
        odds, truth = peaks[judged, column], has[judged, column]
        first = truth[np.argsort(-odds)[: min(_FIRST, truth.sum())]]
        performers = len(np.unique(corpus.performers[judged][truth]))
        bar = _even_odds(odds, truth)
        tagged = logistic(odds - bar) >= SURE
        shares = _share(first), bar, _share(truth[tagged]), _share(tagged[truth])
        qualities.append(Quality(word, truth.sum(), performers, truth.mean(), *shares))
    return qualities
