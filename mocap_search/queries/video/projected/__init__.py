"""Describing footage and projected takes alike, as 2D figures and their movement (Gupta et al. 2016)."""
