"""Describe the source take and the target rig, so that motion can pass between them."""
