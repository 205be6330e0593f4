"""The main panel and the menus, which put the features together."""
