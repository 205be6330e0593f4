"""Declare a Blender property together with its Python type, as in `limit: int = IntProperty(name="Hits")`.

Blender's own form, `limit: IntProperty(...)`, leaves no place for the type. Registration converts this form to that.
"""

from typing import Any

import bpy

_props: Any = bpy.props  # Its stubs say that these functions return None.
BoolProperty, BoolVectorProperty = _props.BoolProperty, _props.BoolVectorProperty
FloatProperty, FloatVectorProperty = _props.FloatProperty, _props.FloatVectorProperty
IntProperty, StringProperty, EnumProperty = _props.IntProperty, _props.StringProperty, _props.EnumProperty
PointerProperty, CollectionProperty = _props.PointerProperty, _props.CollectionProperty
_DEFINITION = type(BoolProperty())


def move_to_annotations(owner: type) -> None:
    """Move a class's property definitions from its attributes to its annotations, where Blender looks for them."""
    for name, value in list(vars(owner).items()):
        if isinstance(value, _DEFINITION):
            owner.__annotations__[name] = value
            delattr(owner, name)
