"""Find the takes of a beat's action, choose among them, and fit them to a seat or a prop."""
