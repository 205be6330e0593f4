"""Clips on rigs: the operators and panels that add, chain, loop and export NLA strips."""
