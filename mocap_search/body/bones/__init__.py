"""Find the role of each bone of a skeleton, by names and by shape."""
