"""Live search: the hits follow the range, the pose, the footage or the drawing, with no button pressed."""

from .following import follow, forget, is_moving, let_be, note_undo

__all__ = ["follow", "forget", "is_moving", "let_be", "note_undo"]
