"""Which takes are two performers of one scene: found from names and motion, or linked by the user."""

from .lookup import Partner, partners, side_by_side
from .stage import shared_stage

__all__ = ["Partner", "partners", "shared_stage", "side_by_side"]
