"""Intern skeletons. Every take of a library has its own copy, and equal ones can share cached analyses."""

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
    """Return the first skeleton seen with the same bones and rest pose, as a cache key: skeletons hash by identity."""
    arrays = (skeleton.parents, skeleton.offsets, skeleton.rest_rotations, skeleton.tips)
    return _first(_Key((skeleton.names, *(array.tobytes() for array in arrays)), skeleton))


@lru_cache(maxsize=REMEMBERED)
def _first(key: _Key) -> Skeleton:
    return key.skeleton
