"""The sidecar's SQLite file: its tables, encodings, location and repair."""
