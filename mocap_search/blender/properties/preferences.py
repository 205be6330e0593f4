"""The add-on's preferences: the list of libraries, colours and the pose model."""

import textwrap
from pathlib import Path
from typing import Any, cast

import bpy

from ...queries.video.footage.analysis import footage_obstacle
from ..runtime.file_paths import expanded, path_property
from ..runtime.typed_props import BoolProperty, CollectionProperty, FloatVectorProperty, IntProperty, StringProperty

_LINE = 75
PACKAGE = __name__.rpartition(".blender.")[0]
LEFT_COLOUR, RIGHT_COLOUR = (0.25, 0.62, 1.0), (1.0, 0.55, 0.15)


class LibraryEntry(bpy.types.PropertyGroup):
    name: str = StringProperty(name="Name", description="What the panel calls this library")
    path: str = path_property(name="Path", description="A folder of takes, or a .blend file")
    use: bool = BoolProperty(name="Search", description="Include this library in All Libraries", default=True)


def _limb_colour(side: str, default: tuple[float, float, float]) -> Any:
    name, about = f"{side.title()} Limbs", f"The colour of a stick figure's {side} arm and leg"
    return FloatVectorProperty(name=name, description=about, subtype="COLOR_GAMMA", min=0, max=1, default=default)


class Preferences(bpy.types.AddonPreferences):
    bl_idname = PACKAGE

    libraries: "bpy.types.bpy_prop_collection_idprop[LibraryEntry]" = CollectionProperty(type=LibraryEntry)
    active_library: int = IntProperty(name="Library", description="The library that a new file starts with")
    processes: int = IntProperty(
        name="Indexing Processes", description="How many files are read at once; 0 uses every core", min=0, max=256
    )
    pose_model: str = path_property(
        name="Pose Model",
        description="MediaPipe's pose model, for searching by video: its .task file, or its .tflite files' folder",
    )
    left_colour: tuple[float, float, float] = _limb_colour("left", LEFT_COLOUR)
    right_colour: tuple[float, float, float] = _limb_colour("right", RIGHT_COLOUR)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        assert layout
        layout.label(text="Libraries")
        row = layout.row()
        row.template_list("MOCAP_SEARCH_UL_libraries", "", self, "libraries", self, "active_library", rows=3)
        buttons = row.column(align=True)
        buttons.operator("mocap_search.add_library", text="", icon="ADD")
        buttons.operator("mocap_search.forget_library", text="", icon="REMOVE")
        column = layout.column()
        column.use_property_split = True
        for name in ("processes", "left_colour", "right_colour", "pose_model"):
            column.prop(self, name)
        if obstacle := footage_obstacle(pose_model()):
            lines = layout.box().column(align=True)
            for line in textwrap.wrap(obstacle, _LINE):
                lines.label(text=line, translate=False)


def preferences() -> Preferences | None:
    """Return the add-on's preferences. None if a script called `register()` itself, without an add-on."""
    assert bpy.context.preferences
    addon = bpy.context.preferences.addons.get(PACKAGE)
    return cast(Preferences, addon.preferences) if addon else None


def pose_model() -> str | None:
    """Return the absolute path of the chosen pose model, or None."""
    prefs = preferences()
    return str(expanded(prefs.pose_model)) if prefs and prefs.pose_model else None


def library_entries() -> list[LibraryEntry]:
    """List the libraries in the preferences that have a path."""
    prefs = preferences()
    return [entry for entry in prefs.libraries if entry.path] if prefs else []


def remember_library(path: Path) -> None:
    """Add a library to the preferences, and make it the one that new files start with."""
    prefs = preferences()
    if prefs is None:
        return
    paths = [expanded(entry.path) for entry in prefs.libraries]
    if path not in paths:
        entry = prefs.libraries.add()
        entry.name, entry.path = path.name or str(path), str(path)
        paths.append(path)
    prefs.active_library = paths.index(path)
    mark_changed()


def mark_changed() -> None:
    """Flag the preferences as changed, so that Blender saves them on exit."""
    assert bpy.context.preferences
    bpy.context.preferences.is_dirty = True
