"""Browsing with no query: by action, in order, and the lists of named ranges, duplicates and faults."""
