"""Save hits and strips as files."""
