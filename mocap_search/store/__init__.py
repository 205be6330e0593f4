"""The sidecar, its update, and the structures kept in it."""
