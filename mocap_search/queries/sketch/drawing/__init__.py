"""A drawing's strokes, understood as stick figures, boxes or a path."""
