"""FBX, glTF and .blend files, which hold whole scenes. A background Blender reads what numpy alone cannot."""
