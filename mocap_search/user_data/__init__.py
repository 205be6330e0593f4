"""What users store in a library: tags, searches, templates and corrected frame rates."""
