"""Searching by a pattern over motion keys and relational features."""

from .describing import describe
from .query import Pattern, effort_passes, match

__all__ = ["Pattern", "describe", "effort_passes", "match"]
