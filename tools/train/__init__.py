"""Training and fitting of the models that ship with the package."""
