"""A scripted session in a real Blender window, which checks the interface and takes the manual's pictures."""
