"""Searching by video: which footage, who is in it, and the skeleton drawn over it."""
