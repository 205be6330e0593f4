"""Motion in NumPy's .npz archives: that of the SMPL family of body models, and Kimodo's. No body model is needed."""

from .reader import parse, read

__all__ = ["parse", "read"]
