"""The motion encoder: a few dilated convolutions over the descriptor, which say what a motion is.

It gives an embedding that phrases are compared with (see `text.py`), and a shorter code that other motions are
compared with. It sees about 2.5 s each way, and gives the same answer for a motion and its mirror image.
"""

import os
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Floats, Ints, length, matmul, slices, unit
from ..errors import MocapError
from ..features import descriptor
from ..features.descriptor import Rows
from .text import TextEncoder

WEIGHTS_VARIABLE = "MOCAP_SEARCH_ENCODER"
"""Names a file of other weights, such as those of a fold."""
SHIPPED_WEIGHTS = Path(__file__).with_name("encoder_weights.npz")
STRIDE = 2
"""Descriptor rows to an encoded row."""
STEP = STRIDE * descriptor.STEP
"""Body frames to an encoded row."""
WINDOW = 4
"""Descriptor rows that the first layer sees."""
DILATIONS = (1, 2, 4, 6, 1)
EMBEDDING_SIZE = 64
EMBEDDING_UNIT = 1 / 127
"""Any unit vector fits in int8. One coordinate of a trained embedding is often near 1."""
CODE_SIZE = 32
_VERSION = 3
"""Raised whenever the same weights would give other answers."""
_ROWS_AT_ONCE = 512


def logistic(odds: Floats) -> Floats:
    """The chance that log odds stand for."""
    chance: Floats = 1 / (1 + np.exp(-np.clip(odds, -60, 60)))
    return chance


def log_odds(classifier: Floats, embedding: Rows) -> Floats:
    """Apply a classifier, (EMBEDDING_SIZE + 1,), to each row of a stored embedding."""
    weights = classifier[:-1] * np.float32(EMBEDDING_UNIT)
    odds: Floats = np.einsum("rs,s->r", embedding.astype(np.float32), weights) + classifier[-1]
    return odds


def impression(odds: Floats, embedding: Floats, look: Floats) -> Floats:
    """Join all that the network says of each row. The code is a projection of this."""
    return np.column_stack([logistic(odds + 1), embedding, look, np.ones(len(odds), np.float32)])


def inputs(values: Floats, takes: Ints | None = None) -> Floats:
    """From descriptor values (..., rows, SIZE): with some distances added, and `WINDOW` rows side by side.

    The rows of several takes may lie end to end, if `takes` gives an ascending number for each `STRIDE` rows.
    """

    def at(name: str) -> Floats:
        return values[..., descriptor.COLUMNS[name]]

    shoulder = np.array([0.18, 0, 0], np.float32)
    left, right, mouth = at("wrist.L") + shoulder, at("wrist.R") - shoulder, 0.5 * at("head")
    spans = [left - right, left - mouth, right - mouth, at("ankle.L") - at("ankle.R"), at("travel")]
    spans += [at(f"{joint}.{side}") for joint in ("wrist", "ankle") for side in "LR"]
    rows = np.concatenate([values, np.stack([length(span) for span in spans], axis=-1)], axis=-1)
    count = rows.shape[-2]
    seen = np.clip(np.arange(0, count, STRIDE)[:, None] + np.arange(WINDOW) - 1, 0, count - 1)
    if takes is not None:
        firsts, ends = (STRIDE * np.searchsorted(takes, takes, side)[:, None] for side in ("left", "right"))
        seen = np.clip(seen, firsts, ends - 1)
    windows: Floats = np.take(rows, seen, axis=-2).reshape(*rows.shape[:-2], len(seen), -1)
    return windows


def _normalised(hidden: Floats) -> Floats:
    """Each row scaled to a root mean square of 1."""
    squares = np.einsum("...w,...w->...", hidden, hidden) / hidden.shape[-1]
    scaled: Floats = hidden / np.sqrt(np.maximum(squares, 1e-12))[..., None]
    return scaled


def _widened(wanted: range, rows: int) -> tuple[slice, range]:
    """Give the `wanted` rows with so many more on each side, and their place among those."""
    skipped = max(wanted.start - rows, 0)
    return slice(skipped, wanted.stop + rows), range(wanted.start - skipped, wanted.stop - skipped)


@dataclass(frozen=True, eq=False)
class Encoder:
    """The trained motion and text networks."""

    labels: tuple[str, ...]
    """The actions and styles that it was taught by name."""
    offered: tuple[str, ...]
    """Those that are precise enough on unseen performers to be automatic tags."""
    layers: dict[str, Floats]
    text: TextEncoder
    version: int
    """A checksum of the weights, under which what they gave is stored."""

    def __call__(self, rows: Rows, takes: Ints | None = None, wanted: slice = slice(None)) -> tuple[Rows, Rows]:
        """For every `STRIDE` descriptor rows, the embedding in `EMBEDDING_UNIT`s, and the code, of length 127.

        `takes` is as for `inputs`. Only the `wanted` answers are computed.
        """
        embedding, look = self.outputs(rows, takes, wanted)
        code = unit(matmul(impression(self.label_odds(embedding), embedding, look), self.layers["code"]))
        return np.rint(embedding / EMBEDDING_UNIT).astype(np.int8), np.rint(127 * code).astype(np.int8)

    def classifier(self, label: str) -> Floats:
        """The weights and bias that give a label's log odds, which are 0 where it is right as often as not."""
        found: Floats = self.layers["classifiers"][self.labels.index(label)]
        return found

    def chances(self, label: str, embedding: Rows) -> Floats:
        """For each row of a stored embedding, the chance that a label holds."""
        return logistic(log_odds(self.classifier(label), embedding))

    def label_odds(self, embedding: Floats) -> Floats:
        """(rows, labels)"""
        classifiers = self.layers["classifiers"]
        return matmul(embedding, classifiers[:, :-1].T) + classifiers[:, -1]

    def direction_of(self, label: str) -> Floats:
        """The unit vector along which a label moves the code."""
        return unit(self.layers["code"][self.labels.index(label)])

    def pace_of(self, label: str | None) -> tuple[float, float]:
        """The mean and deviation of the logarithm of `descriptor.pace`, for a label or for any motion."""
        usual, deviation = self.layers["paces"][-1 if label is None else self.labels.index(label)].tolist()
        return usual, deviation

    def outputs(self, rows: Rows, takes: Ints | None = None, wanted: slice = slice(None)) -> tuple[Floats, Floats]:
        """For every `STRIDE` descriptor rows, two unit vectors: what the motion is, and what it looks like."""
        takes = np.zeros(-(-len(rows) // STRIDE), int) if takes is None else takes
        every = range(len(takes))[wanted]
        both = np.concatenate([self._outputs(rows, takes, every[some]) for some in slices(len(every), _ROWS_AT_ONCE)])
        return unit(both[:, :EMBEDDING_SIZE]), unit(both[:, EMBEDDING_SIZE:])

    def _outputs(self, rows: Rows, takes: Ints, wanted: range) -> Floats:
        """Each layer gets only the rows that the `wanted` answers depend on."""
        seen, wanted = _widened(wanted, sum(DILATIONS) + 1)
        values, takes = descriptor.values_of(rows[STRIDE * seen.start : STRIDE * seen.stop]), takes[seen]
        sides = inputs(np.stack([values, descriptor.mirrored(values)]), takes)
        hidden = self._block(0, self._layer("first", sides - self.layers["mean"]), takes)
        hidden = np.concatenate([(hidden[0] + hidden[1]) / 2, np.abs(hidden[0] - hidden[1])], axis=-1)
        for number in range(1, len(DILATIONS)):
            seen, wanted = _widened(wanted, sum(DILATIONS[number:]))
            hidden = self._block(number, hidden[seen], takes := takes[seen])
        hidden = _normalised(hidden[wanted.start : wanted.stop])
        return np.hstack([self._layer("embedding", hidden), self._layer("look", hidden)])

    def _block(self, number: int, hidden: Floats, takes: Ints) -> Floats:
        """A residual convolution over (..., rows, width), with three taps."""
        before, sums, after = np.split(self._layer(f"block{number}", _normalised(hidden)), 3, axis=-1)
        shift = DILATIONS[number]
        crossing = np.flatnonzero(takes[shift:] != takes[:-shift])
        before[..., crossing, :] = after[..., crossing + shift, :] = 0
        sums[..., shift:, :] += before[..., :-shift, :]
        sums[..., :-shift, :] += after[..., shift:, :]
        hidden += np.maximum(sums, 0, out=sums)
        return hidden

    def _layer(self, name: str, values: Floats) -> Floats:
        result = matmul(values.reshape(-1, values.shape[-1]), self.layers[f"{name}.weight"])
        result += self.layers[f"{name}.bias"]
        return result.reshape(*values.shape[:-1], -1)


@cache
def load(path: Path) -> Encoder:
    """Read an encoder's weights from an .npz file."""
    try:
        with np.load(path, allow_pickle=False) as file:
            layers = {name: file[name].astype(np.float32) for name in file.files if file[name].dtype.kind == "f"}
            labels, offered = (tuple(map(str, file[name])) for name in ("labels", "offered"))
            text = TextEncoder(layers, file["taught"])
            encoder = Encoder(labels, offered, layers, text, zlib.crc32(path.read_bytes(), _VERSION))
        encoder(np.zeros((1, descriptor.SIZE), np.int8))
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        remedy = "Install Mocap Search again" if path == SHIPPED_WEIGHTS else f"Correct or unset {WEIGHTS_VARIABLE}"
        raise MocapError(f"{path}: not the encoder's weights ({error}). {remedy}.") from None
    return encoder


def current() -> Encoder:
    """Return the shipped encoder, or the one that `WEIGHTS_VARIABLE` names."""
    return load(Path(other) if (other := os.environ.get(WEIGHTS_VARIABLE)) else SHIPPED_WEIGHTS)
