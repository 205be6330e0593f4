"""Assets for the Asset Browser: publishing them, and putting one on a rig."""
