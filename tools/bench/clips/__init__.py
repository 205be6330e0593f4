"""Benchmarks of retargeted clips. They need bpy."""
