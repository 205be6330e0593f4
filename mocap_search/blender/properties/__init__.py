"""The settings that the scene and the preferences store."""
