"""Guessing where a joint was while it was not seen."""

import numpy as np

from ..arrays import Bools, Floats


def bridged(values: Floats, seen: Bools, longest: float) -> tuple[Floats, Bools]:
    """(frames, joints, n) values, straight across gaps and held at the ends; and which are seen or in a short gap."""
    count = len(seen)
    frames, joints = np.arange(count)[:, None], np.arange(seen.shape[1])
    before = np.maximum.accumulate(np.where(seen, frames, -1), axis=0)
    after = np.minimum.accumulate(np.where(seen, frames, count)[::-1], axis=0)[::-1]
    short = (before >= 0) & (after < count) & (after - before - 1 <= longest)
    before = np.where(before < 0, np.minimum(after, count - 1), before)
    after = np.where(after == count, before, after)
    share = ((frames - before) / np.maximum(after - before, 1)).astype(values.dtype)[..., None]
    first = values[before, joints]
    return first + share * (values[after, joints] - first), short
