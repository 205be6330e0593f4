"""Show the scene's settings through the window manager, so that changing one adds no undo step.

Blender adds a step for every button that edits a scene's property, and none for the window manager's. A proxy stores
nothing: it reads and writes the current scene's property at the same path.
"""

import contextlib
from typing import Any, TypeVar, cast

import bpy

from ..runtime.typed_props import CollectionProperty, EnumProperty, PointerProperty

Group = TypeVar("Group", bound=bpy.types.PropertyGroup)

PROXIED = ("mocap_search", "mocap_search_clip")
"""The scene's groups that have a proxy. Undo leaves them as they are."""


def _original(proxy: bpy.types.PropertyGroup) -> Any:
    assert bpy.context.scene
    return bpy.context.scene.path_resolve(proxy.path_from_id())


def _forwarding(name: str, definition: Any) -> Any:
    keywords = {key: value for key, value in definition.keywords.items() if key != "update"}

    def read(proxy: bpy.types.PropertyGroup) -> Any:
        try:
            group = _original(proxy)
        except ValueError:  # A row that has gone since its button was drawn.
            known: Any = proxy.bl_rna.properties[name]
            return 0 if definition.function is EnumProperty else known.default
        value = getattr(group, name)
        return group.bl_rna.properties[name].enum_items[value].value if definition.function is EnumProperty else value

    def write(proxy: bpy.types.PropertyGroup, value: Any) -> None:
        with contextlib.suppress(ValueError):
            group = _original(proxy)
            if definition.function is EnumProperty:
                value = next(
                    item.identifier for item in group.bl_rna.properties[name].enum_items if item.value == value
                )
            setattr(group, name, value)

    return definition.function(**keywords | {"get": read, "set": write})


def proxy_classes(group: type) -> list[type]:
    """Make the proxy class of a property group. It is listed last, after those of the groups that it holds."""
    classes: list[type] = []
    definitions = {}
    for owner in reversed(group.__mro__):
        for name, definition in vars(owner).get("__annotations__", {}).items():
            if not hasattr(definition, "keywords"):
                continue
            if definition.function in (PointerProperty, CollectionProperty):
                classes += proxy_classes(definition.keywords["type"])
                definitions[name] = definition.function(type=classes[-1])
            else:
                definitions[name] = _forwarding(name, definition)
    return [
        *classes,
        type(f"MocapSearch{group.__name__}Proxy", (bpy.types.PropertyGroup,), {"__annotations__": definitions}),
    ]


def proxy_of(group: Group) -> Group:
    """Return the proxy of one of the current scene's groups, to draw its properties with."""
    manager, path = bpy.context.window_manager, group.path_from_id()
    assert manager
    if path.endswith("]"):
        # The whole list grows at once, as adding a row moves those that buttons already point to.
        listed = path.rpartition("[")[0]
        rows: Any = manager.path_resolve(listed)
        for _ in range(len(cast(Any, group.id_data).path_resolve(listed)) - len(rows)):
            rows.add()
    return cast(Group, manager.path_resolve(path))
