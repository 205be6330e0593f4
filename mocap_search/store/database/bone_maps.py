"""Finding the stored bone map of a skeleton whose file is not Unicode.

Which code page such a file is read in is a guess, and differs between releases of Blender and of this package. A map
that was stored under one reading of the names must apply under the other.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import permutations

from ...formats.files import MOTION_CODE_PAGES
from ...motion import Skeleton


def signatures(skeleton: Skeleton) -> list[str]:
    """List each signature that the skeleton's map may be stored under, its own first."""
    return [reading.signature for reading in _readings(skeleton)]


def stored_for(skeleton: Skeleton, maps: Mapping[str, dict[str, str]]) -> dict[str, str]:
    """Find the skeleton's {role: bone name} in `maps`, which are by signature. Empty if it has none."""
    for reading in _readings(skeleton):
        if bones := maps.get(reading.signature):
            ours = dict(zip(reading.names, skeleton.names, strict=True))
            return {role: ours.get(name, name) for role, name in bones.items()}
    return {}


def _readings(skeleton: Skeleton) -> list[Skeleton]:
    readings = [skeleton]
    if not "".join(skeleton.names).isascii():
        for ours, other in permutations(MOTION_CODE_PAGES, 2):
            with suppress(UnicodeEncodeError):
                names = tuple(name.encode(ours).decode(other, "replace") for name in skeleton.names)
                readings.append(replace(skeleton, names=names))
    return readings
