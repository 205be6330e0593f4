"""Measure the fingers of any take, and convert captures of hands alone."""
