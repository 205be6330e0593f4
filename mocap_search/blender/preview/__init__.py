"""Hits that you can see: beside the character, in a grid, as thumbnails and on the rig itself."""
