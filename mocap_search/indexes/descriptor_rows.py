"""Loading the descriptor and code: coarse rows for the whole library, and fine rows for ranges of takes."""

import numpy as np

from ..arrays import Ints
from ..features import descriptor
from ..features.descriptor import Rows
from ..kernels.intervals import Intervals, concat_ranges, frame_of
from ..kernels.ragged import Ragged
from ..models import encoder
from ..store.columns import CODED_SIZE, FINE_SIZE, PIECE_BYTES, PIECE_ROWS, learnt
from ..store.database import plain
from ..store.snapshot import Snapshot

_PIECE_FRAMES = PIECE_ROWS * encoder.STEP
_PIECES = (
    "SELECT data FROM derived WHERE take = ? AND kind = ? AND piece BETWEEN ? AND ? AND version = ? ORDER BY piece"
)


def coarse_of(snapshot: Snapshot) -> Ragged:
    """Load the library's coarse rows, three a second. They are the only descriptors that stay in memory."""
    kind = learnt().coarse
    return snapshot.cached(kind, lambda: snapshot.ragged(kind))


def coded_rows(snapshot: Snapshot, runs: Intervals) -> tuple[Rows, Ints]:
    """Load the rows (n, CODED_SIZE) of descriptor and code that cover `runs`, and each run's first row index."""
    firsts, lasts = frame_of(runs.starts) // _PIECE_FRAMES, frame_of(runs.ends) // _PIECE_FRAMES
    counts = lasts - firsts + 1
    stored = _stored(snapshot, runs.takes, firsts, lasts)
    if stored is None:
        stored = _rebuilt(snapshot, runs.takes, firsts, counts)
    rows = np.empty((len(stored), encoder.STRIDE, CODED_SIZE), np.int8)
    rows[..., : descriptor.SIZE] = stored[:, : -encoder.CODE_SIZE].reshape(len(stored), -1, descriptor.SIZE)
    rows[..., descriptor.SIZE :] = stored[:, None, -encoder.CODE_SIZE :]
    frames = (np.cumsum(counts) - counts - firsts) * _PIECE_FRAMES + frame_of(runs.starts)
    return rows.reshape(-1, CODED_SIZE), frames // descriptor.STEP


def _stored(snapshot: Snapshot, takes: Ints, firsts: Ints, lasts: Ints) -> Rows | None:
    """Read and join the stored chunks, padding each take's last. Return None if one is missing or outdated."""
    kind, filler = learnt().fine, memoryview(bytes(PIECE_BYTES))
    parts = []
    with snapshot.sidecar.reading() as connection:
        for take, first, last in zip(snapshot.ids[takes].tolist(), firsts.tolist(), lasts.tolist(), strict=True):
            blobs = connection.execute(_PIECES, (take, kind.name, first, last, kind.version)).fetchall()
            parts += [plain.contents(blob) for (blob,) in blobs]
            if len(blobs) <= last - first:
                return None
            parts.append(filler[len(blobs[-1][0]) :])
    data = b"".join(parts)
    if len(data) != (lasts - firsts + 1).sum() * PIECE_ROWS * FINE_SIZE:
        return None
    return np.frombuffer(data, np.int8).reshape(-1, FINE_SIZE)


def _rebuilt(snapshot: Snapshot, takes: Ints, firsts: Ints, counts: Ints) -> Rows:
    """Cut the same rows from whole takes. The snapshot rebuilds outdated ones, and refuses damaged ones."""
    fine = snapshot.ragged(learnt().fine, np.unique(takes))
    places = concat_ranges(fine.layout.origins[takes] + firsts * PIECE_ROWS, counts * PIECE_ROWS)
    return fine.rows.take(places, 0, mode="clip")
