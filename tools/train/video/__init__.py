"""Training and fitting of the models for search by video."""
