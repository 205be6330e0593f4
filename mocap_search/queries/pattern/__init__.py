"""Searching by a pattern over motion keys and relational features."""

from ...features.pattern_syntax import PRESETS, PatternError, parse
from .describing import describe
from .query import Pattern, effort_passes, match

__all__ = ["PRESETS", "Pattern", "PatternError", "describe", "effort_passes", "match", "parse"]
