"""Convert a take on any humanoid skeleton to a Body: find bone roles, up axis, scale, floor and travel."""

from .body import Body
from .bones.mapping import map_bones
from .calibration import Calibration, calibrate
from .conversion import BODY_VERSION, to_body
from .rate import rate_warning
from .roles import ROLES, BoneMap

__all__ = [
    "BODY_VERSION",
    "ROLES",
    "Body",
    "BoneMap",
    "Calibration",
    "calibrate",
    "map_bones",
    "rate_warning",
    "to_body",
]
