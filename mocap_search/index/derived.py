"""What is computed from each Body and kept beside it. A new version of a kind rebuilds it from the Bodies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..body.body import Body
from ..features import descriptor, relational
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


def derive_for_index(body: Body) -> dict[Derived, bytes]:
    """The kinds that an update stores at once. Others are built on first use."""
    fine = DESCRIPTOR.compute(body)
    arrays = {RELATIONS: RELATIONS.compute(body), DESCRIPTOR: fine, COARSE: descriptor.coarsen(fine)}
    return {kind: kind.pack(array) for kind, array in arrays.items()}
