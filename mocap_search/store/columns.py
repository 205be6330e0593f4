"""What is computed from each Body and kept beside it. A new version of a kind rebuilds it from the Bodies."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import slices
from ..body.body import HUMANOID, RATE, Body, joined, timeline_of
from ..features import descriptor, levels, relational, sketched
from ..features.laban.key import evaluate_keys
from ..features.laban.registry import FAMILIES, RELATION_FAMILY, Family
from ..features.laban.runs import END, run_length_codes
from ..models import encoder, ivf_centroids, word_rows
from ..motion.timeline import Timeline
from .database import packing, plain

FINE = "fine"
"""The one kind that is stored in pieces, so that a range loads without the rest of its take."""
FINE_SIZE = encoder.STRIDE * descriptor.SIZE + encoder.CODE_SIZE
PIECE_ROWS = 12
"""Two seconds. Two pieces fit in a page of the file."""
PIECE_BYTES = PIECE_ROWS * FINE_SIZE + plain.CHECKSUM_BYTES
CODED_SIZE = descriptor.SIZE + encoder.CODE_SIZE
_BLOCK, _MARGIN = 1200 * RATE, 20 * RATE
_JOINED_FRAMES = 16_384
"""Less than `_BLOCK`, as a joined Body must not be cut."""


@dataclass(frozen=True)
class Derived:
    """An array with one row for every `step` frames of a Body; with a `step` of 0, any number of rows."""

    name: str
    version: int
    compute: Callable[[Body], NDArray[Any]]
    dtype: type[np.generic]
    row: tuple[int, ...] = ()
    step: int = 1
    plain: bool = False
    """Not compressed, which loads several times as fast. A kind with no `step` always is."""
    family: Callable[[Body], dict["Derived", NDArray[Any]]] | None = None
    """Computes it with the kinds that share its work, so that they are built together."""
    gradual: bool = False
    """Its rows change little, so their differences are compressed."""

    @property
    def is_plain(self) -> bool:
        return self.plain or not self.step

    def piece_count(self, frames: int) -> int:
        return -(-frames // (self.step * PIECE_ROWS)) if self.name == FINE else 1

    def pack(self, array: NDArray[Any]) -> bytes:
        array = array.astype(self.dtype, copy=False)
        if self.name == FINE:
            return b"".join(plain.pack(array[first : first + PIECE_ROWS]) for first in range(0, len(array), PIECE_ROWS))
        if self.is_plain:
            return plain.pack(array)
        if self.gradual:
            array = np.concatenate([array[:1], array[1:] - array[:-1]])
        return packing.pack(packing.zigzag(array) if self.gradual and array.itemsize > 1 else array)

    def unpack(self, pieces: Sequence[object], frames: int) -> NDArray[Any]:
        shape = (-(-frames // self.step) if self.step else -1, *self.row)
        if self.is_plain:
            return plain.unpack(pieces, self.dtype, shape)
        rows = packing.unpack(pieces[0], self.dtype, shape)
        if not self.gradual:
            return rows
        return (packing.unzigzag(rows) if rows.itemsize > 1 else rows).cumsum(axis=0, dtype=self.dtype)


def pieces_of(name: str, blob: bytes) -> list[bytes]:
    """A packed array as the sidecar's rows hold it."""
    return [blob[first : first + PIECE_BYTES] for first in range(0, len(blob), PIECE_BYTES)] if name == FINE else [blob]


@dataclass(frozen=True)
class Excerpt:
    """An array that is read out of a stored kind."""

    step: int
    source: Callable[[], Derived]
    cut: Callable[[NDArray[Any]], NDArray[Any]]


def in_blocks(compute: Callable[[Body], NDArray[Any]], step: int, body: Body) -> NDArray[Any]:
    """Compute a row for every `step` frames, for a very long Body a block at a time, which bounds the memory."""
    parts = []
    for first in range(0, body.frames, _BLOCK):
        start = max(first - _MARGIN, 0)
        rows = compute(body if body.frames <= _BLOCK else body.cut(start, first + _BLOCK + _MARGIN - 1))
        parts.append(rows[(first - start) // step :][: _BLOCK // step])
    return np.concatenate(parts)


def _levels(body: Body) -> NDArray[np.int8]:
    return levels.quantised(levels.describe(body, levels.STEP))


_described = partial(in_blocks, descriptor.describe, descriptor.STEP)
_SECOND_ENCODING = 1 << 31
"""Added to the version of a kind that 0.1.0 stored in another encoding. No key that a script registers has as much."""
RELATIONS = Derived(
    "relational features",
    _SECOND_ENCODING + relational.RELATIONAL_VERSION,
    partial(in_blocks, lambda body: relational.to_words(relational.evaluate(body)), 1),
    np.uint64,
)
PELVIS = Derived(
    "pelvis", 3, lambda body: np.rint(1000 * (body["hip.L"] - body["hip.R"])), np.int16, (3,), gradual=True
)
"""Millimetres from the right hip to the left. It loads ten times as fast as the Body that has it too."""
LEVEL_ROWS = Derived(
    "joint levels",
    _SECOND_ENCODING + levels.LEVELS_VERSION,
    partial(in_blocks, _levels, levels.STEP),
    np.int8,
    (levels.SIZE,),
    levels.STEP,
    gradual=True,
)
OUTLINE = Derived(
    "outline",
    3,
    partial(in_blocks, sketched.outline, sketched.OUTLINE_STEP),
    np.int8,
    (6,),
    sketched.OUTLINE_STEP,
    gradual=True,
)
TRAIL = Derived("trail", 1, sketched.trail, np.float32, (3,), 0)
_KEY_FAMILIES = [family for family in FAMILIES if family is not RELATION_FAMILY]


@cache
def key_runs(family: Family) -> Derived:
    """Return the column of a family of motion keys. The built-in ones are computed together."""
    together = _built_in_keys if family in _KEY_FAMILIES else None
    version = _SECOND_ENCODING + (family.version or 0)
    return Derived(family.name, version, partial(_runs_of, family), np.uint16, step=0, family=together)


def _runs_of(family: Family, body: Body) -> NDArray[np.uint16]:
    return run_length_codes(evaluate_keys(body, family.keys))


_built_in_letters = partial(
    in_blocks, partial(evaluate_keys, keys=[key for family in _KEY_FAMILIES for key in family.keys]), 1
)


def _built_in_keys(body: Body) -> dict[Derived, NDArray[Any]]:
    return _runs_by_family(_built_in_letters(body))


def _runs_by_family(letters: NDArray[np.uint8]) -> dict[Derived, NDArray[Any]]:
    codes = run_length_codes(letters)
    key_ends = [0, *(np.flatnonzero(codes & END == END) + 1).tolist()]
    ends = [key_ends[count] for count in accumulate((len(family.keys) for family in _KEY_FAMILIES), initial=0)]
    return {key_runs(family): codes[slice(*own)] for family, own in zip(_KEY_FAMILIES, pairwise(ends), strict=True)}


DESCRIPTOR = Excerpt(
    descriptor.STEP, lambda: learnt().fine, lambda rows: rows[:, : -encoder.CODE_SIZE].reshape(-1, descriptor.SIZE)
)
COARSE = Excerpt(descriptor.COARSE_STEP, lambda: learnt().coarse, lambda rows: rows[:, : descriptor.SIZE])


def coarse_rows(rows: descriptor.Rows, code: descriptor.Rows, timeline: Timeline | None = None) -> descriptor.Rows:
    timeline = timeline or Timeline([len(rows)])
    counts = np.diff(timeline.every(encoder.STRIDE), append=len(rows))
    return descriptor.coarsen(np.hstack([rows, code.repeat(counts, axis=0)]), timeline)


@dataclass(frozen=True)
class Learnt:
    """What one set of weights gives. The version is theirs, so that those of others are never taken for it."""

    model: encoder.Encoder
    words: Derived
    """The embedding that phrases are compared with, and the measures of sides, speeds and directions."""
    blocks: Derived
    """A summary of `words` for every few rows."""
    fine: Derived
    """Each row of the code, after the descriptor rows that it stands for."""
    coarse: Derived
    """The means of descriptor and code."""
    cells: Derived
    windows: Derived
    """The windows that `cells` assigns, reduced to their principal components."""

    def of(self, rows: descriptor.Rows, timeline: Timeline | None = None) -> dict[Derived, NDArray[Any]]:
        """All of them, from a take's descriptor, or from those of several with their `timeline`."""
        timeline = timeline or Timeline([len(rows)])

        def timeline_at(step: int) -> Timeline:
            return timeline.stepped(step // descriptor.STEP)

        firsts, size = timeline.every(encoder.STRIDE), _BLOCK // encoder.STEP
        strides = rows[np.column_stack([timeline.shifted(offset)[firsts] for offset in range(encoder.STRIDE)])]
        whole, takes = strides.reshape(-1, descriptor.SIZE), timeline.ends[0][firsts]
        parts = [self.model(whole, takes, some) for some in slices(len(firsts), size)]
        embedding, code = map(np.concatenate, zip(*parts, strict=True))
        coarse = coarse_rows(rows, code, timeline)
        words = word_rows.word_rows(embedding, strides[:, 0], timeline_at(encoder.STEP))
        windows = ivf_centroids.windows(coarse, timeline_at(descriptor.COARSE_STEP))
        return {
            self.words: words,
            self.blocks: word_rows.blocks(words, timeline_at(word_rows.STEP)),
            self.fine: np.hstack([strides.reshape(len(code), -1), code]),
            self.coarse: coarse,
            self.cells: ivf_centroids.assign(windows),
            self.windows: ivf_centroids.reduce_windows(windows),
        }


def learnt() -> Learnt:
    """Return the columns that the current encoder gives."""
    return _learnt(encoder.current())


@cache
def _learnt(model: encoder.Encoder) -> Learnt:
    def family(body: Body) -> dict[Derived, NDArray[Any]]:
        return kinds.of(_described(body))

    def kind(name: str, size: int, step: int, own_version: int = 0, dtype: type[np.generic] = np.int8) -> Derived:
        version = model.version + descriptor.DESCRIPTOR_VERSION + own_version
        own: Derived = Derived(name, version, lambda body: family(body)[own], dtype, (size,), step, True, family)
        return own

    words, measures = encoder.EMBEDDING_SIZE, len(word_rows.MEASURES)
    kinds: Learnt = Learnt(
        model,
        kind("words", words + measures, word_rows.STEP, word_rows.VERSION),
        kind("word peaks", words + 2 * measures, word_rows.BLOCK_ROWS * word_rows.STEP, word_rows.VERSION),
        kind(FINE, FINE_SIZE, encoder.STEP),
        kind("coarse", CODED_SIZE, descriptor.COARSE_STEP),
        kind("cells", len(ivf_centroids.SETS), ivf_centroids.STEP, ivf_centroids.version(), np.uint16),
        kind("windows", ivf_centroids.REDUCED_SIZE, ivf_centroids.STEP, ivf_centroids.version()),
    )
    return kinds


def derive_for_index(bodies: Sequence[Body]) -> list[dict[Derived, bytes]]:
    """Compute for each Body the kinds that an update stores: all that a search reads for every humanoid take."""
    batches: list[list[Body]] = []
    for body in bodies:
        if body.anatomy.kind == HUMANOID:
            if not batches or body.frames + sum(each.frames for each in batches[-1]) > _JOINED_FRAMES:
                batches.append([])
            batches[-1].append(body)
    derived = (each for batch in batches for each in _derived_together(batch))
    return [next(derived) if body.anatomy.kind == HUMANOID else {} for body in bodies]


def _derived_together(bodies: list[Body]) -> Iterator[dict[Derived, bytes]]:
    """Most kinds are computed for all the Bodies in one call, which for short ones is several times as fast."""
    together = bodies[0] if bodies[0].frames > _BLOCK else joined(bodies)  # A very long one is not copied.
    timeline = timeline_of(together)
    arrays = {kind: kind.compute(together) for kind in (RELATIONS, PELVIS, LEVEL_ROWS, OUTLINE)}
    arrays |= learnt().of(_described(together), timeline.stepped(descriptor.STEP))
    by_take = {kind: timeline.stepped(kind.step).split(array) for kind, array in arrays.items()}
    for place, (body, letters) in enumerate(zip(bodies, timeline.split(_built_in_letters(together)), strict=True)):
        own = {kind: takes[place] for kind, takes in by_take.items()} | _runs_by_family(letters)
        own[TRAIL] = TRAIL.compute(body)
        yield {kind: kind.pack(array) for kind, array in own.items()}
