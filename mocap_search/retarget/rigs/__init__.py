"""The source take and the target rig, described so that motion can pass between them."""
