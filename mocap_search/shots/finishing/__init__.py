"""Make one motion of placed clips: smooth the seams, plant the feet, and stand them on the ground."""
