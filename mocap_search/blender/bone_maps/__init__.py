"""The editor for bone maps, which say which bone has which role in the body."""
