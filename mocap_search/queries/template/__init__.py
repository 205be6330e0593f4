"""Motion templates: what several examples of an action have in common (Baak et al. 2008)."""

from .query import Template
from .searching import match, template_ranges

__all__ = ["Template", "match", "template_ranges"]
