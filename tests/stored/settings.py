"""The add-on's settings in a scene, as plain values."""

import bpy


def properties_of(group):
    """Those that a file stores."""
    skipped = ("rna_type", "name", *getattr(group, "DERIVED", ()))
    return [each for each in group.bl_rna.properties if each.identifier not in skipped]


def _flat(path, value):
    if isinstance(value, bpy.types.PropertyGroup):
        for each in properties_of(value):
            yield from _flat(f"{path}.{each.identifier}", getattr(value, each.identifier))
    elif isinstance(value, bpy.types.bpy_prop_collection | bpy.types.bpy_prop_array):
        for number, item in enumerate(value):
            yield from _flat(f"{path}[{number}]", item)
    else:
        yield path, sorted(value) if isinstance(value, set) else getattr(value, "name", value)


def values_in(scene):
    """By their paths from the scene."""
    names = [name for name in dir(scene) if name.startswith("mocap_search")]
    return {path: value for name in names for path, value in _flat(name, getattr(scene, name))}
