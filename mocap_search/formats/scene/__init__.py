"""FBX, glTF and .blend files, which a background Blender reads."""
