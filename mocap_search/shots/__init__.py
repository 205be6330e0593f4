"""Plan a shot: from a character's beats and a library to the motion of each beat on its rig."""

from .beats import CONTACTS, Acted, Beat, Failure, Shot, Spot, Stage
from .planning import plan

__all__ = ["CONTACTS", "Acted", "Beat", "Failure", "Shot", "Spot", "Stage", "plan"]
