"""The sidecar: its file, its update, and the snapshots that searches read."""
