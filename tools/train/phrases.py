"""The texts of a batch: a phrase for every label, phrases that join two labels, and the clips' captions."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from mocap_search.arrays import Bools, Ints
from mocap_search.models.spelling import split
from mocap_search.models.text import word_vectors

from .batches import Batch
from .captions import LABELS, Caption

_JOINED, _ABSENT = 48, 48
"""Phrases that join two labels, and captions of no clip, in each batch."""
_REMEMBERED = 4000
_NAME_SHARE = 0.3
"""How often a label is asked for by its name, and not by another of its phrases."""


def rows_of(text: str) -> list[int]:
    return word_vectors().rows(split(text))


def taught_rows(captions: list[Caption]) -> Ints:
    """The words of all labels and captions, as rows of the table of word vectors."""
    texts = {text for label in LABELS.values() for text in label.phrases} | {t for each in captions for t in each.texts}
    return np.unique([row for text in texts for row in rows_of(text)])


@dataclass(frozen=True, eq=False)
class Texts:
    words: Ints
    """The rows of all texts' words, end to end. The labels come first, then the joined labels, then the captions."""
    owners: Ints
    """The text that each word is in."""
    joined: Ints
    """(texts, 2): the labels that each joined phrase asks for."""
    clips: Ints
    """The clip that each of the first captions is of. The others are of clips that are not in the batch."""
    fits: Bools
    """(captions, clips): where another clip may fit a caption too, and so is no counter-example."""


class Phrases:
    def __init__(self, captions: list[Caption], seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.of_labels = [[rows for text in label.phrases if (rows := rows_of(text))] for label in LABELS.values()]
        self.of_captions = [[rows for text in each.texts if (rows := rows_of(text))] or [[]] for each in captions]
        self.labels = np.array([[name in each.labels for name in LABELS] for each in captions])
        self.recent = deque[int](maxlen=_REMEMBERED)

    def _one_of(self, texts: list[list[int]], first: float = 0) -> list[int]:
        return texts[0 if self.random.random() < first else self.random.integers(len(texts))]

    def of(self, batch: Batch) -> Texts:
        has = (batch.targets > 0).any(axis=1)
        texts = [self._one_of(each, _NAME_SHARE) for each in self.of_labels]
        together = np.argwhere(np.triu(has.T.astype(np.float32) @ has.astype(np.float32), 1))
        joined = together[self.random.integers(len(together), size=_JOINED)]
        texts += [list(dict.fromkeys(texts[one] + texts[other])) for one, other in joined]
        clips = np.flatnonzero((batch.captions >= 0) & batch.captioned.any(axis=1))
        captions = batch.captions[clips]
        self.recent.extend(captions[self.labels[captions].any(axis=1)])
        absent = [self.recent[place] for place in self.random.integers(len(self.recent), size=_ABSENT)]
        captions = np.append(captions, absent)
        texts += [self._one_of(self.of_captions[each]) for each in captions]
        # HumanML3D's captions have no labels, so those of their clips stand in.
        asked = self.labels[captions]
        unlabelled = np.flatnonzero(~asked.any(axis=1))
        asked[unlabelled] = has[clips[unlabelled]]
        shares = asked.astype(np.float32) @ has.T.astype(np.float32) / np.maximum(asked.sum(axis=1, keepdims=True), 1)
        fits = (shares > 0.66) | (captions[:, None] == batch.captions)
        owners = np.repeat(np.arange(len(texts)), [len(each) for each in texts])
        return Texts(np.array([row for each in texts for row in each]), owners, joined, clips, fits)
