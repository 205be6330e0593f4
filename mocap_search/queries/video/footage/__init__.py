"""From video frames to 2D keypoints, in a child process."""
