"""Motion templates: what several examples of an action have in common (Baak et al. 2008)."""
