"""Find the trunk, head, tail and limbs of any skeleton by its shape, and convert its takes to Bodies."""
