"""Make virtual environments, the extension's wheels and the demo's scene.

`demo.py`, `test.py` and `build_extension.py` run by their paths, so they import this folder as `build`. The modules
that they import must use only relative imports and the standard library.
"""
