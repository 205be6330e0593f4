"""Add a part of a take over what a rig already does."""
