"""Put a take on a target armature: retargeting, foot pinning, root motion, transitions and loops.

The steps: `choose` a range of a take, `fit` an armature, `make_clip`, `place` it in the shot, and solve for the
pose channels with `rigs.channels.solve`.
"""

from .clip import Clip
from .making import Loop, make_clip
from .placing import Mark, Placement, place
from .rigs.rig import Poses, Rig, fit
from .rigs.source import Source, choose

__all__ = ["Clip", "Loop", "Mark", "Placement", "Poses", "Rig", "Source", "choose", "fit", "make_clip", "place"]
