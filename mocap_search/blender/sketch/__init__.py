"""Searching by a sketch: reading annotation strokes, showing how they were interpreted, and correcting that."""
