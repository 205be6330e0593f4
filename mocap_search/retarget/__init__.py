"""Put a take on a target armature: retargeting, foot pinning, root motion, transitions and loops.

The steps: `choose` a range of a take, `fit` an armature, `make_clip`, `place` it in the shot, and solve for the
pose channels with `rigs.channels.solve`.
"""

from .bodies import choose, fit, make_clip, place
from .clip import Clip
from .making import Loop
from .placing import Mark, Placement
from .rigs.rig import Poses, Rig
from .rigs.source import Source

__all__ = ["Clip", "Loop", "Mark", "Placement", "Poses", "Rig", "Source", "choose", "fit", "make_clip", "place"]
