"""One instance for equal skeletons: every take of a library brings its own copy, and all can share one analysis."""

from dataclasses import dataclass, field
from functools import lru_cache

from ..motion import Skeleton

REMEMBERED = 64
"""How many skeletons each cache holds."""


@dataclass(frozen=True)
class _Key:
    content: tuple[object, ...]
    skeleton: Skeleton = field(compare=False)


def shared(skeleton: Skeleton) -> Skeleton:
    """The first skeleton seen that has the same bones and rest pose. Skeletons hash by identity."""
    arrays = (skeleton.parents, skeleton.offsets, skeleton.rest_rotations, skeleton.tips)
    return _first(_Key((skeleton.names, *(array.tobytes() for array in arrays)), skeleton))


@lru_cache(maxsize=REMEMBERED)
def _first(key: _Key) -> Skeleton:
    return key.skeleton
