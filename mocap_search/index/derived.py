"""What is computed from each Body and kept beside it. A new version of a kind rebuilds it from the Bodies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..body.body import Body
from ..features import descriptor, encoder, relational
from .packing import pack, unpack


@dataclass(frozen=True)
class Derived:
    """An array with one row for every `step` frames of a Body."""

    name: str
    version: int
    compute: Callable[[Body], NDArray[Any]]
    dtype: type[np.generic]
    row: tuple[int, ...] = ()
    step: int = 1

    def pack(self, array: NDArray[Any]) -> bytes:
        return pack(array.astype(self.dtype, copy=False))

    def unpack(self, blob: object, frames: int) -> NDArray[Any]:
        return unpack(blob, self.dtype, (-(-frames // self.step), *self.row))


RELATIONS = Derived(
    "relations", relational.RELATIONAL_VERSION, lambda body: relational.to_words(relational.evaluate(body)), np.uint64
)
DESCRIPTOR = Derived(
    "descriptor", descriptor.DESCRIPTOR_VERSION, descriptor.describe, np.int8, (descriptor.SIZE,), descriptor.STEP
)
COARSE = Derived(
    "coarse",
    descriptor.DESCRIPTOR_VERSION,
    lambda body: descriptor.coarsen(descriptor.describe(body)),
    np.int8,
    (descriptor.SIZE,),
    descriptor.COARSE_STEP,
)


_WHOLE_TAKE = 1 << 30


@dataclass(frozen=True)
class Learnt:
    """What one set of weights gives. The version is theirs, so that those of others are never taken for it."""

    model: encoder.Encoder
    odds: Derived
    peaks: Derived
    """Each word's highest odds in the take."""
    code: Derived

    def of(self, rows: descriptor.Rows) -> dict[Derived, descriptor.Rows]:
        """All three, from a take's descriptor."""
        odds, code = self.model(rows)
        return {self.odds: odds, self.peaks: odds.max(axis=0, keepdims=True), self.code: code}


def learnt() -> Learnt:
    return _learnt(encoder.current())


@cache
def _learnt(model: encoder.Encoder) -> Learnt:
    def kind(name: str, size: int, step: int) -> Derived:
        version = model.version + descriptor.DESCRIPTOR_VERSION
        own: Derived = Derived(
            name, version, lambda body: kinds.of(descriptor.describe(body))[own], np.int8, (size,), step
        )
        return own

    odds, peaks = kind("words", len(model.words), encoder.STEP), kind("word peaks", len(model.words), _WHOLE_TAKE)
    kinds: Learnt = Learnt(model, odds, peaks, kind("code", encoder.CODE_SIZE, encoder.STEP))
    return kinds


def derive_for_index(body: Body) -> dict[Derived, bytes]:
    """The kinds that an update stores at once. Others are built on first use."""
    fine = DESCRIPTOR.compute(body)
    arrays = {RELATIONS: RELATIONS.compute(body), DESCRIPTOR: fine, COARSE: descriptor.coarsen(fine)}
    arrays |= learnt().of(fine)
    return {kind: kind.pack(array) for kind, array in arrays.items()}
