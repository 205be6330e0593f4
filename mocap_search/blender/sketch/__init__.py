"""Searching by a sketch: annotation strokes, what they are understood as, and correcting that."""
