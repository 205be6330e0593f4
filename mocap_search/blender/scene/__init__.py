"""Read rigs, actions and imported files as takes."""
