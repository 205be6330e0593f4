"""What footage and takes have in common: a figure in a picture, and how it moves there (Gupta et al. 2016)."""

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
