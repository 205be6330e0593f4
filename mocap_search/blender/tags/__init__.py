"""Tags, named ranges, favourites and automatic tags."""
