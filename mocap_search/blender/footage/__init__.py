"""Searching by video: choosing footage, tracking a person in it, and drawing the tracked skeleton."""
