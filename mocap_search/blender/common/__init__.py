"""Code that the features share: the current libraries, rig and hits, base operators and widgets."""
