"""From a Body to arrays that can be compared."""
