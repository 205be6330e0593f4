"""2D keypoints over time, and their cleaning."""
