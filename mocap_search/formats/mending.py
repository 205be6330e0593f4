"""The repairs that all readers make: repeated names, and values that are not finite."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import MocapError
from ..motion import Take, resampling
from . import limits

LONGEST_GAP = 0.5
"""Seconds of missing poses that may be bridged."""


def unique(names: Iterable[str]) -> tuple[str, ...]:
    """Number repeated names as Blender does: `Arm`, `Arm.001`."""
    given = list(names)
    taken, repeats, result = set(given), Counter[str](), []
    for name in given:
        chosen = name
        while repeats[name] and chosen in taken:
            chosen = f"{name}.{repeats[name]:03}"
            repeats[name] += 1
        repeats[name] = max(repeats[name], 1)
        taken.add(chosen)
        result.append(chosen)
    return tuple(result)


def usable(values: Floats) -> Floats:
    """Convert to float32, with NaN for infinite and absurdly large values, so that arithmetic gives no warnings."""
    if values.size and not -limits.MAGNITUDE <= values.min() <= values.max() <= limits.MAGNITUDE:
        values = np.where(np.abs(values) <= limits.MAGNITUDE, values, np.nan)
    return values.astype(np.float32, copy=False)


def bridged(take: Take, place: Callable[[int], str]) -> Take:
    """Fill short runs of NaN frames from their neighbours. `place(frame)` names a frame's position for messages."""
    good = np.isfinite(np.einsum("fbp->f", take.rotations) + np.einsum("fbp->f", take.translations))
    if good.all():
        return take
    kept = np.flatnonzero(good)
    edges = np.concatenate([[-1], kept, [take.frames]])
    gaps = np.diff(edges) - 1
    if not len(kept) or gaps.max() > max(LONGEST_GAP * take.fps, 1):
        raise MocapError(
            f"from {place(int(edges[gaps.argmax()]) + 1)}, {gaps.max()} frames in a row hold values that are "
            "NaN, infinite or absurdly large. Fill the gap, or export the take again."
        )
    frames = np.interp(np.arange(take.frames), kept, np.arange(len(kept)))
    warning = (
        f"{take.frames - len(kept)} frames with NaN, infinite or absurdly large values were filled in "
        f"from their neighbours, the first at {place(int(good.argmin()))}."
    )
    return replace(
        take,
        rotations=resampling.interpolate_rotations(take.rotations[kept], frames),
        translations=resampling.interpolate(take.translations[kept], frames),
        warnings=(*take.warnings, warning),
    )
