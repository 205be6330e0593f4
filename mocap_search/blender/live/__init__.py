"""Live search: the hits follow the range, the pose, the footage or the drawing, with no button pressed."""
