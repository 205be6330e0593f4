"""What users keep in a library: tags, searches and templates."""
