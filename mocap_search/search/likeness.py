"""How like many stored rows are to a few vectors. Every stage of a search spends most of its time here."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..features import descriptor
from ..features.descriptor import Lens, Rows

_ROWS_AT_ONCE = 1536
"""Their floats stay in the processor's cache."""
_SMALL_PRODUCT = 128
"""Rows. BLAS multiplies small matrices without first copying them, which is a third faster."""
_LANES = 16


def _padded(columns: list[Floats]) -> Floats:
    """Side by side, and as wide as whole vector registers."""
    width = sum(some.shape[1] for some in columns)
    return np.hstack([*columns, np.zeros((len(columns[0]), -width % _LANES))], dtype=np.float32)


def _product(values: Floats, matrix: Floats) -> Floats:
    whole = len(values) - len(values) % _SMALL_PRODUCT
    product = np.empty((len(values), matrix.shape[1]), np.float32)
    blocks = values[:whole].reshape(-1, _SMALL_PRODUCT, values.shape[1])
    np.matmul(blocks, matrix, out=product[:whole].reshape(-1, _SMALL_PRODUCT, matrix.shape[1]))
    np.matmul(values[whole:], matrix, out=product[whole:])
    return product


@dataclass(frozen=True, eq=False)
class Likeness:
    """Gives the dot products of some vectors with each row's unit vector, without making the latter.

    One product gives a row's dot products and what its length follows from; then the few former are scaled.
    """

    count: int
    width: int
    """Of the lens."""
    matrix: Floats
    constants: Floats
    code_matrix: Floats | None

    @staticmethod
    def of(lens: Lens, vectors: Floats, code: Floats | None = None, lost: Floats | None = None) -> "Likeness":
        """`code` is to meet the rows' code, whose squared length counts without its square along `lost`."""
        whitening = np.zeros((descriptor.SIZE, lens.whitening.shape[1]))
        whitening[lens.columns] = lens.whitening
        offsets = -lens.mean.astype(float) @ lens.whitening
        offsets[-1] = descriptor.QUIET
        others = np.vstack([2 * offsets, vectors]).T
        constants = np.append(offsets @ offsets, vectors @ offsets).astype(np.float32)[:, None]
        code_matrix = None if code is None or lost is None else _padded([lost[:, None], code.T])
        matrix = _padded([whitening[:, :-1], whitening @ others])
        return Likeness(len(vectors), len(lens.columns), matrix, constants, code_matrix)

    def mirrored(self) -> "Likeness":
        """It gives of rows what this one gives of their mirror images, whose code is the same."""
        return replace(self, matrix=np.ascontiguousarray(descriptor.mirrored(self.matrix.T).T))

    def __getitem__(self, vectors: slice) -> "Likeness":
        own = np.append(0, np.arange(1, self.count + 1)[vectors])
        matrix = _padded([self.matrix[:, : self.width], self.matrix[:, self.width + own]])
        code_matrix = None if self.code_matrix is None else _padded([self.code_matrix[:, own]])
        return Likeness(len(own) - 1, self.width, matrix, self.constants[own], code_matrix)

    def __call__(self, rows: Rows) -> Floats:
        """(vectors, rows)"""
        likeness = np.empty((self.count, len(rows)), np.float32)
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            values, out = rows[first : first + _ROWS_AT_ONCE].astype(np.float32), likeness[:, first:][:, :_ROWS_AT_ONCE]
            product = _product(values[:, : descriptor.SIZE], self.matrix)
            seen = product[:, : self.width]
            dots = np.add(product[:, self.width :][:, : self.count + 1].T, self.constants, order="C")
            np.multiply(dots[1:], 1 / np.sqrt(np.einsum("ij,ij->i", seen, seen) + dots[0]), out=out)
            if self.code_matrix is not None:
                code = values[:, descriptor.SIZE :]
                dots = _product(code, self.code_matrix)[:, : self.count + 1].T.copy()
                dots *= 1 / np.sqrt(np.maximum(np.einsum("ij,ij->i", code, code) - dots[0] ** 2, 1e-12))
                out += dots[1:]
        return likeness
