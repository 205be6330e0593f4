"""The commands that put a library in order."""
