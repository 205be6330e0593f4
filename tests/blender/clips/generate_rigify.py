"""A script that saves a Rigify rig, named "rig", in the .blend file given. A second argument names the metarig.

It runs in a process of its own. Rigify reads `context.layer_collection`, after which Blender 4.2's context keeps a
pointer to the scene. Once another file is loaded, setting `window.scene` can crash, and glTF's importer and exporter
both set it.
"""

import os
import sys

import bpy

if __name__ == "__main__":
    import addon_utils  # Importing bpy puts it on the path.

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    addon_utils.enable("rigify", default_set=True)
    getattr(bpy.ops.object, f"armature_{(sys.argv[2:] or ['human'])[0]}_metarig_add")()
    metarig = bpy.context.object
    # The face takes seconds more, and clips don't touch it.
    bpy.ops.object.mode_set(mode="EDIT")
    face = metarig.data.edit_bones.get("face")
    for bone in [*face.children_recursive, face] if face else ():
        metarig.data.edit_bones.remove(bone)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.pose.rigify_generate()
    bpy.data.objects.remove(metarig)
    bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1])
    os._exit(0)  # bpy may crash or hang as Python shuts down.
