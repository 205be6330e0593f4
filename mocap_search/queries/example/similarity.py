"""Cosine similarity of stored descriptor rows to a few query vectors. A search spends most of its time here."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, as_factor, dot, matmul, slices
from ...features import descriptor
from ...features.descriptor import Projection, Rows

_ROWS_AT_ONCE = 4096
"""Their floats stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Similarity:
    """Computes the dot products of query vectors with the unit vectors of stored rows, without normalising the rows.

    One matrix product gives the dot products and the rows' lengths, and only the few dot products are then scaled.
    """

    width: int
    """The number of columns that count."""
    matrix: Floats
    """Stacked: the projection, the term that its offsets add to a squared length, and a row for each query vector."""
    constants: Floats
    code_matrix: Floats | None

    @staticmethod
    def of(
        projection: Projection, vectors: Floats, code: Floats | None = None, lost: Floats | None = None
    ) -> "Similarity":
        """Prepare projected `vectors` and their `code`. A row's code is normalised without its part along `lost`."""
        whitening = np.zeros((projection.whitening.shape[1], descriptor.SIZE))
        whitening[:, projection.columns] = projection.whitening.T
        offsets = -projection.mean.astype(float) @ projection.whitening
        offsets[-1] = descriptor.QUIET
        # Where few columns count, a smaller matrix gives the same lengths.
        counted = whitening.any(axis=0)
        lengths = np.zeros((counted.sum(), descriptor.SIZE))
        lengths[:, counted] = whitening[:-1] if counted.all() else np.linalg.qr(whitening[:, counted], "r")
        matrix = np.vstack([lengths, 2 * offsets @ whitening, matmul(vectors, whitening)], dtype=np.float32)
        constants = np.append(offsets @ offsets, vectors @ offsets).astype(np.float32)[:, None]
        code_matrix = None if code is None or lost is None else np.vstack([lost, code], dtype=np.float32)
        return Similarity(len(lengths), matrix, constants, code_matrix)

    def __len__(self) -> int:
        return len(self.constants) - 1

    def __getitem__(self, vectors: slice) -> "Similarity":
        own = np.append(0, np.arange(1, len(self) + 1)[vectors])
        matrix = np.vstack([self.matrix[: self.width], self.matrix[self.width + own]])
        code_matrix = None if self.code_matrix is None else self.code_matrix[own]
        return Similarity(self.width, matrix, self.constants[own], code_matrix)

    def __call__(self, rows: Rows) -> Floats:
        """Compare every vector with every row: (vectors, rows)."""
        similarity = np.empty((len(self), len(rows)), np.float32)
        counted = slice(descriptor.SIZE) if self.width == descriptor.SIZE else np.flatnonzero(self.matrix.any(axis=0))
        for some in slices(len(rows), _ROWS_AT_ONCE):
            values, out = rows[some].T, similarity[:, some]
            product = matmul(self.matrix[:, counted], as_factor(values[counted]))
            seen, dots = product[: self.width], product[self.width :]
            dots += self.constants
            np.multiply(dots[1:], 1 / np.sqrt(dot(seen.T, seen.T) + dots[0]), out=out)
            if self.code_matrix is not None:
                code = as_factor(values[descriptor.SIZE :])
                dots = matmul(self.code_matrix, code)
                dots *= 1 / np.sqrt(np.maximum(dot(code.T, code.T) - dots[0] ** 2, 1e-12))
                out += dots[1:]
        return similarity
