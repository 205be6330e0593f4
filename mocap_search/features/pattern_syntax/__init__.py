"""The pattern language, from text to a tree. docs/patterns.md is its reference, and search/patterns runs it."""

from ..pattern_presets import PRESETS
from .parser import parse
from .tokens import PatternError

__all__ = ["PRESETS", "PatternError", "parse"]
