"""Add both performers of a scene, each to its own rig."""
