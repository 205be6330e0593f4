"""Put two performers of one scene on two rigs, so that they stay together."""

from .making import make_pair, mark_beside

__all__ = ["make_pair", "mark_beside"]
