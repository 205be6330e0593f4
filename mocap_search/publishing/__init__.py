"""Publishing ranges of a library as assets for Blender's Asset Browser."""
