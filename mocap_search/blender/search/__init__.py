"""Searching by the rig, words, patterns and templates, and refining and saving searches."""
