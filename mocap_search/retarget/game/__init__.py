"""Prepare clips for a game engine: root motion, in-place twins and footsteps."""
