"""A take and a target armature to pose channels: retargeting, foot pinning, root motion, joins and loops.

`choose` a range of a take, `fit` an armature, `make_clip`, `place` it in the shot, and `solve` for the channels.
"""

from .clip import Clip
from .making import Loop, clip_from_take, make_clip
from .placing import Mark, Placement, place
from .rigs.armature import Armature, Constraint
from .rigs.channels import Channels, solve
from .rigs.modes import from_mode, in_mode
from .rigs.rig import Poses, Rig, fit
from .rigs.source import Source, choose

__all__ = [
    "Armature",
    "Channels",
    "Clip",
    "Constraint",
    "Loop",
    "Mark",
    "Placement",
    "Poses",
    "Rig",
    "Source",
    "choose",
    "clip_from_take",
    "fit",
    "from_mode",
    "in_mode",
    "make_clip",
    "place",
    "solve",
]
