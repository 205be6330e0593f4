"""The trained networks and fitted constants that ship with the package."""
