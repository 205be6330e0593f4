"""Saving hits and strips as files."""
