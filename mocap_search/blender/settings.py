"""What the panel keeps in the scene: `scene.mocap_search`."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty


class HitRow(bpy.types.PropertyGroup):
    if TYPE_CHECKING:
        library: str
        file: str
        take: str
        start: float
        end: float
        score: float
        mirrored: bool
    else:
        library: StringProperty()
        file: StringProperty()
        take: StringProperty()
        start: FloatProperty()
        end: FloatProperty()
        score: FloatProperty()
        mirrored: BoolProperty()


class Settings(bpy.types.PropertyGroup):
    if TYPE_CHECKING:
        library: str
        hits: bpy.types.bpy_prop_collection_idprop[HitRow]
        active_hit: int
    else:
        library: StringProperty()
        hits: CollectionProperty(type=HitRow)
        active_hit: IntProperty()
