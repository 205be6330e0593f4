"""Parsing the pattern language into a syntax tree, which `queries/pattern` evaluates."""

from ..pattern_presets import PRESETS
from .parser import parse
from .tokens import PatternError

__all__ = ["PRESETS", "PatternError", "parse"]
