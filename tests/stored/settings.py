"""What the add-on and its users store, as plain values."""

from dataclasses import fields

import bpy


def properties_of(group):
    """Those that a file stores, but for the name."""
    skipped = ("rna_type", "name", *getattr(group, "DERIVED", ()))
    return [each for each in group.bl_rna.properties if each.identifier not in skipped]


def _flat(path, value):
    if isinstance(value, bpy.types.PropertyGroup):
        if value.name:
            yield f"{path}.name", value.name
        for each in properties_of(value):
            yield from _flat(f"{path}.{each.identifier}", getattr(value, each.identifier))
    elif isinstance(value, bpy.types.bpy_prop_collection | bpy.types.bpy_prop_array):
        for number, item in enumerate(value):
            yield from _flat(f"{path}[{number}]", item)
    else:
        yield path, sorted(value) if isinstance(value, set) else getattr(value, "name", value)


def values_in(owner):
    """The settings of a scene or an object, by their paths from it."""
    names = [name for name in dir(owner) if name.startswith("mocap_search")]
    return {path: value for name in names for path, value in _flat(name, getattr(owner, name))}


def choices_in(query):
    """The fields of a query that are not at their default, and hold no motion and no drawing."""

    def is_plain(value):
        return isinstance(value, str | int | float | None)

    values = {each.name: value for each in fields(query) if (value := getattr(query, each.name)) != each.default}
    lists = {name: list(value) for name, value in values.items() if type(value) is tuple and all(map(is_plain, value))}
    return {name: value for name, value in values.items() if is_plain(value)} | lists


def assets_in_open_file():
    """The description, catalog and tags of each asset, by its name."""
    marked = {action.name: action.asset_data for action in bpy.data.actions if action.asset_data}
    return {name: [data.description, data.catalog_id, sorted(data.tags.keys())] for name, data in marked.items()}


def takes_of_shot(rig):
    """The file that each strip of a built shot plays."""
    return [strip.action["mocap_search_source"]["file"] for strip in rig.animation_data.nla_tracks["Shot"].strips]
