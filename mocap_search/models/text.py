"""The text side of the text and motion embedding: from a phrase to a direction in the motion encoder's output.

Each English word has a vector that was distilled from a sentence-transformers model, so words of like meaning lie
close together. A small network, trained with the motion encoder, turns a phrase's words into one linear classifier.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, unit
from .spelling import split, stem

WORD_VECTORS = Path(__file__).with_name("word_vectors.npz")
FILLERS = frozenset(split(
    "a an the to of at by from for as is are was were be it its his her their he she they him them who that which this "
    "some very really quite just like do does doing has have i me my we you want need find show please "
    "person people someone somebody something man woman guy character actor performer figure "
    "animation animations anim mocap motion motions movement clip clips cycle loop looping sequence version style"
))  # fmt: skip
"""Words that say nothing about a motion."""


@dataclass(frozen=True, eq=False)
class WordVectors:
    """One vector for each stem of an English word."""

    stems: NDArray[np.bytes_]
    """Sorted."""
    vectors: NDArray[np.int8]
    """(stems, size)"""

    def row(self, word: str) -> int | None:
        """The row of a word in any of its forms, or None if it is not an English word that we know."""
        key = stem(word).encode()
        place = int(np.searchsorted(self.stems, key))
        return place if place < len(self.stems) and self.stems[place] == key else None

    def rows(self, words: Iterable[str]) -> list[int]:
        """The rows of those words that are known and are not fillers."""
        return [row for word in words if word not in FILLERS and (row := self.row(word)) is not None]

    def __getitem__(self, rows: Sequence[int] | Ints) -> Floats:
        """(rows, size): unit vectors."""
        return unit(self.vectors[rows].astype(np.float32))


@cache
def word_vectors() -> WordVectors:
    """Load the shipped table of word vectors."""
    with np.load(WORD_VECTORS, allow_pickle=False) as file:
        return WordVectors(file["stems"], file["vectors"])


@dataclass(frozen=True, eq=False)
class TextEncoder:
    """Turns a phrase into a linear classifier of motion embeddings. The order of its words makes no difference."""

    layers: Mapping[str, Floats]
    taught: Ints
    """The rows of the words that occur in the training captions."""

    def __call__(self, words: Sequence[str]) -> Floats:
        """(size + 1,): the weights and the bias that turn a motion's embedding into the log odds of this phrase."""
        table = word_vectors()
        each = np.maximum(self._layer("word", table[table.rows(words)]), 0)
        hidden = each.sum(axis=0) / np.float32(max(len(each), 1) ** 0.5)
        hidden += np.maximum(self._layer("phrase", hidden), 0)
        return self._layer("classifier", hidden)

    def familiarity(self, word: str) -> float:
        """The cosine similarity of a word to the nearest word of the training captions; 0 if it is unknown."""
        row = word_vectors().row(word)
        return 0.0 if row is None else float(np.einsum("ws,s->w", self._taught, word_vectors()[[row]][0]).max())

    @cached_property
    def _taught(self) -> Floats:
        return word_vectors()[self.taught]

    def _layer(self, name: str, values: Floats) -> Floats:
        result: Floats = values @ self.layers[f"{name}.weight"] + self.layers[f"{name}.bias"]
        return result
