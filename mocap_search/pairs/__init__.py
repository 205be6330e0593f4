"""Which takes are two performers of one scene: found from names and motion, or linked by the user."""

from .lookup import Partner, partners, side_by_side

__all__ = ["Partner", "partners", "side_by_side"]
