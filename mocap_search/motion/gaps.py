"""Find and fill gaps in signals whose first axis is time."""

import numpy as np

from ..arrays import Bools, Floats, Ints


def spans(mask: Bools) -> list[slice]:
    """Find the runs of true frames in a mask (frames,)."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def neighbours(mask: Bools) -> tuple[Ints, Ints]:
    """Find the nearest true frame at or before each frame (else -1), and at or after it (else the frame count)."""
    frames = np.arange(len(mask)).reshape(-1, *[1] * (mask.ndim - 1))
    before = np.maximum.accumulate(np.where(mask, frames, -1))
    return before, np.minimum.accumulate(np.where(mask, frames, len(mask))[::-1])[::-1]


def bridged(values: Floats, seen: Bools, longest: float) -> tuple[Floats, Bools]:
    """Interpolate `values` (frames, joints, n) linearly where they are not `seen` (frames, joints), and hold the ends.

    Also returns a mask of the values that are seen, or that lie in a gap of at most `longest` frames.
    """
    count = len(seen)
    frames, joints = np.arange(count)[:, None], np.arange(seen.shape[1])
    before, after = neighbours(seen)
    short = (before >= 0) & (after < count) & (after - before - 1 <= longest)
    before = np.where(before < 0, np.minimum(after, count - 1), before)
    after = np.where(after == count, before, after)
    share = ((frames - before) / np.maximum(after - before, 1)).astype(values.dtype)[..., None]
    first = values[before, joints]
    return first + share * (values[after, joints] - first), short
