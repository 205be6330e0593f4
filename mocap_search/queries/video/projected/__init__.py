"""Describing footage and projected takes alike, as 2D figures and their movement (Gupta et al. 2016)."""

from .description import Constants, Parts, describe, joined, shipped
from .figure import STEP, VIEWS, Figure, filmed, joints_of, projected

__all__ = [
    "STEP",
    "VIEWS",
    "Constants",
    "Figure",
    "Parts",
    "describe",
    "filmed",
    "joined",
    "joints_of",
    "projected",
    "shipped",
]
