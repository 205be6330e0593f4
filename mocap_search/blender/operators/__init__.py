"""The operators of the panel and its menus. Those that make or change strips are in `clips`."""
