"""Prepare a range of a capture of hands."""

import re
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from ...arrays import Floats
from ...errors import MocapError
from ...motion import Take
from ..rigs.source import Source

_SIDE = re.compile(r"[Ll]eft|LEFT|[Rr]ight|RIGHT|(?<![A-Za-z])[LRlr](?![a-z])")
_TWINS = {"left": "right", "Left": "Right", "LEFT": "RIGHT", "l": "r", "L": "R"}
_TWINS |= {right: left for left, right in _TWINS.items()}


@dataclass(frozen=True, eq=False)
class HandSource(Source):
    """Hold a range of a take that has one or two hands and no body."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.take.warnings

    @property
    def evidence(self) -> NoReturn:
        raise MocapError(
            f"{self.take.label} has only hands, and this needs a whole body. Add it to a character, to layer its "
            "fingers, or export it on its own skeleton."
        )

    def played(self, seconds: Floats, fps: float) -> Take:
        """Sample the take in its own axes. A lone hand has no twin to mirror onto, so the skeleton is mirrored too."""
        take = self.take.at(seconds, fps)
        if not self.mirrored:
            return take
        old, flip, turn = take.skeleton, np.array([-1, 1, 1]), np.array([1, 1, -1, -1])
        skeleton = replace(
            old,
            names=tuple(_SIDE.sub(lambda found: _TWINS[found[0]], name) for name in old.names),
            offsets=old.offsets * flip,
            rest_rotations=old.rest_rotations * turn,
            tips=old.tips * flip,
        )
        return replace(take, skeleton=skeleton, rotations=take.rotations * turn, translations=take.translations * flip)
