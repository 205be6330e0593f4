"""Pause, scrub and trim the selected hit, with a bar in the viewport."""
