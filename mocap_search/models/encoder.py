"""The learnt encoder: a few small dilated convolutions over the descriptor, which say what a motion is.

It sees about 1.5 s each way, and gives the same answer for a motion and its mirror image.
"""

import math
import os
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ..arrays import Floats, length, unit
from ..errors import MocapError
from ..features import descriptor
from ..features.descriptor import Rows
from .logit_penalties import doubts

WEIGHTS_VARIABLE = "MOCAP_SEARCH_ENCODER"
"""Names a file of other weights, such as those of a fold."""
SHIPPED_WEIGHTS = Path(__file__).with_name("encoder_weights.npz")
STRIDE = 2
"""Descriptor rows to an encoded row."""
STEP = STRIDE * descriptor.STEP
"""Body frames to an encoded row."""
WINDOW = 4
"""Descriptor rows that the first layer sees."""
DILATIONS = (1, 2, 4, 2)
CODE_SIZE = 32
_VERSION = 1
"""Raised whenever the same weights would give other answers."""
_ROWS_AT_ONCE, _SIGHT = 1024, 32
"""Descriptor rows: a long take goes through in parts, each with more to either side than any answer depends on."""
_ODDS_UNIT = 1 / 12
_LEAST_ODDS = -7.0
"""Lower ones are all "no", and would only make the sidecar larger."""


def logistic(odds: Floats) -> Floats:
    """The chance that log odds stand for."""
    chances: Floats = 0.5 + 0.5 * np.tanh(odds / 2)
    return chances


def impression(odds: Floats, embedding: Floats) -> Floats:
    """All that the network says of a row, of which the code is a projection. Faint words count too."""
    return np.column_stack([logistic(odds + 1), embedding, np.ones(len(odds), np.float32)])


def inputs(values: Floats) -> Floats:
    """From descriptor values (..., rows, SIZE): with some distances added, and `WINDOW` rows side by side."""

    def at(name: str) -> Floats:
        return values[..., descriptor.COLUMNS[name]]

    shoulder = np.array([0.18, 0, 0], np.float32)
    left, right, mouth = at("wrist.L") + shoulder, at("wrist.R") - shoulder, 0.5 * at("head")
    spans = [left - right, left - mouth, right - mouth, at("ankle.L") - at("ankle.R"), at("travel")]
    spans += [at(f"{joint}.{side}") for joint in ("wrist", "ankle") for side in "LR"]
    rows = np.concatenate([values, np.stack([length(span) for span in spans], axis=-1)], axis=-1)
    count = rows.shape[-2]
    seen = np.clip(np.arange(0, count, STRIDE)[:, None] + np.arange(WINDOW) - 1, 0, count - 1)
    windows: Floats = np.take(rows, seen, axis=-2).reshape(*rows.shape[:-2], len(seen), -1)
    return windows


def _normalised(hidden: Floats) -> Floats:
    """(members, width, columns) as unit vectors, with a last row of ones, which takes a layer's bias."""
    scaled = np.empty((len(hidden), hidden.shape[1] + 1, hidden.shape[2]), hidden.dtype)
    sizes = np.sqrt(np.einsum("mwc,mwc->mc", hidden, hidden))
    np.multiply(hidden, 1 / np.maximum(sizes, 1e-12)[:, None], out=scaled[:, :-1])
    scaled[:, -1] = 1
    return scaled


def _in_sight(first: int, end: int) -> tuple[slice, slice]:
    """The rows that the answers from `first` to before `end` depend on, and those answers' place among theirs."""
    skipped = max(first - _SIGHT // STRIDE, 0)
    return slice(STRIDE * skipped, STRIDE * end + _SIGHT), slice(first - skipped, end - skipped)


@dataclass(frozen=True, eq=False)
class Encoder:
    words: tuple[str, ...]
    layers: dict[str, Floats]
    version: int
    """A checksum of the weights, under which what they gave is stored."""

    def __call__(self, rows: Rows) -> tuple[Rows, Rows]:
        """For every `STRIDE` descriptor rows, the words' odds as stored, and the code, a vector of length 127."""
        odds, embedding = self.outputs(rows)
        code = unit(impression(odds, embedding) @ self.layers["code"])
        stored = np.clip(odds / _ODDS_UNIT, _LEAST_ODDS / _ODDS_UNIT, 127)
        return np.rint(stored).astype(np.int8), np.rint(127 * code).astype(np.int8)

    def within(self, rows: Rows, first: int, last: int) -> tuple[Rows, Rows]:
        """As a call, but only the answers from `first` to `last`, for which most of a long take is not needed."""
        seen, own = _in_sight(first, last + 1)
        odds, code = self(rows[seen])
        return odds[own], code[own]

    def chances(self, word: str, stored: Floats) -> Floats:
        """That a word is happening, from its stored odds; a half is where it is right as often as not."""
        return logistic(stored * _ODDS_UNIT - float(self.layers["bars"][self.words.index(word)]))

    def direction_of(self, word: str) -> Floats:
        """The unit vector along which a word moves the code."""
        return unit(self.layers["code"][self.words.index(word)])

    def pace_of(self, word: str | None) -> tuple[float, float]:
        """The mean and deviation of the logarithm of `descriptor.pace`, for a word or for any motion."""
        usual, deviation = self.layers["paces"][-1 if word is None else self.words.index(word)].tolist()
        return usual, deviation

    def outputs(self, rows: Rows, batch_rows: int = _ROWS_AT_ONCE) -> tuple[Floats, Floats]:
        """For every `STRIDE` descriptor rows, the log odds of each word, and the embedding, a unit vector."""
        odds, embeddings = [], []
        for start in range(0, len(rows), batch_rows):
            seen, own = _in_sight(start // STRIDE, (start + batch_rows) // STRIDE)
            part = self._outputs(descriptor.values_of(rows[seen]))
            odds.append(part[0][own])
            embeddings.append(part[1][own])
        return np.ascontiguousarray(np.concatenate(odds)), np.ascontiguousarray(np.concatenate(embeddings))

    def _outputs(self, values: Floats) -> tuple[Floats, Floats]:
        sides = inputs(np.stack([values, descriptor.mirrored(values)])).swapaxes(0, 1)
        first = self._matrices["first"]
        # (members, width, columns), where a row and its mirror image are neighbouring columns.
        hidden = first[..., :-1] @ sides.reshape(-1, sides.shape[-1]).T
        hidden += first[..., -1:]
        width = hidden.shape[1]
        for number, dilation in enumerate(DILATIONS):
            taps = self._matrices[f"block{number}"] @ _normalised(hidden)
            sums, shift = taps[:, width : 2 * width], 2 * dilation
            sums[..., shift:] += taps[:, :width, :-shift]
            sums[..., :-shift] += taps[:, 2 * width :, shift:]
            hidden += np.maximum(sums, 0, out=sums)
        hidden = _normalised(hidden)
        hidden = (hidden[..., ::2] + hidden[..., 1::2]) / 2
        embeddings = np.concatenate(unit((self._matrices["embedding"] @ hidden).swapaxes(1, 2)), axis=1)
        odds = (self._matrices["words"] @ hidden).mean(axis=0)
        for word, doubt in doubts(values).items():
            odds[self.words.index(word)] -= doubt[::STRIDE]
        return odds.T, unit(embeddings)

    @cached_property
    def _matrices(self) -> dict[str, Floats]:
        """Each layer as (members, outputs, inputs and the bias), with its input's mean or scale worked in."""
        matrices = {}
        for name in ("first", *(f"block{number}" for number in range(len(DILATIONS))), "embedding", "words"):
            weight, bias = self.layers[f"{name}.weight"], self.layers[f"{name}.bias"][:, None]
            if name == "first":
                bias = bias - self.layers["mean"][:, None] @ weight
            else:
                weight = weight * math.sqrt(weight.shape[1])
            matrices[name] = np.ascontiguousarray(np.concatenate([weight, bias], axis=1).swapaxes(1, 2))
        return matrices


@cache
def load(path: Path) -> Encoder:
    try:
        with np.load(path, allow_pickle=False) as file:
            layers = {name: file[name].astype(np.float32) for name in file.files if name != "names"}
            encoder = Encoder(tuple(map(str, file["names"])), layers, zlib.crc32(path.read_bytes(), _VERSION))
        encoder(np.zeros((1, descriptor.SIZE), np.int8))
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        remedy = "Install Mocap Search again" if path == SHIPPED_WEIGHTS else f"Correct or unset {WEIGHTS_VARIABLE}"
        raise MocapError(f"{path}: not the encoder's weights ({error}). {remedy}.") from None
    return encoder


def current() -> Encoder:
    return load(Path(other) if (other := os.environ.get(WEIGHTS_VARIABLE)) else SHIPPED_WEIGHTS)
