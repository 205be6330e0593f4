"""Work on the strips that a rig already has: re-align, adjust and bake them."""
