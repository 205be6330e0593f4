"""Previews of hits: beside the character, in a grid, as thumbnails and on the rig itself."""
