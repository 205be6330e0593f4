"""Any humanoid skeleton to a Body: bone roles, up axis, scale, floor and travel."""

from .body import Body
from .bones.mapping import map_bones
from .conversion import BODY_VERSION, to_body
from .rate import rate_warning
from .roles import ROLES, BoneMap
from .stance import Stance, find_stance

__all__ = ["BODY_VERSION", "ROLES", "Body", "BoneMap", "Stance", "find_stance", "map_bones", "rate_warning", "to_body"]
