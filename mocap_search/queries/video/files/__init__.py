"""Keypoint files: ours, OpenPose's, COCO's and MediaPipe's. They need nothing installed."""

from .reader import KEYPOINT_SUFFIXES, read_file, read_frame_files

__all__ = ["KEYPOINT_SUFFIXES", "read_file", "read_frame_files"]
