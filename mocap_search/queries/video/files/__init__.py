"""Keypoint files: ours, OpenPose's, COCO's and MediaPipe's. They need nothing installed."""
