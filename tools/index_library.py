"""Index folders of takes with the installed extension:

blender --background --python-exit-code 1 --python index_library.py -- FOLDER...
"""

import sys

import bpy

for folder in sys.argv[sys.argv.index("--") + 1 :]:
    bpy.ops.mocap_search.index(directory=folder)
