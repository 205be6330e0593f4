"""Search by words, automatic tags, and words that the user teaches."""

from .automatic_tags import AutomaticTag, automatic_tags, export, recognised, summary
from .parsing import Reading
from .query import Words, match, passing, understand
from .vocabulary import ACTIONS, MANNERS

__all__ = [
    "ACTIONS",
    "MANNERS",
    "AutomaticTag",
    "Reading",
    "Words",
    "automatic_tags",
    "export",
    "match",
    "passing",
    "recognised",
    "summary",
    "understand",
]
