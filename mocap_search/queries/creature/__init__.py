"""Searching creatures by an example or by key poses."""

from .searching import feedback, match

__all__ = ["feedback", "match"]
