"""Finding which bone of a skeleton has which role, by names and by shape."""
