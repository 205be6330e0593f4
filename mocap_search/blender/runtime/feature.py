"""The base of each part of the interface that has state."""

from dataclasses import dataclass

import bpy

FEATURES: list["Feature"] = []
"""In the order of their making, so each comes after those whose modules it imports."""


@dataclass(eq=False)
class Feature:
    """Subclass it as a dataclass whose fields have defaults, and make one instance. Its methods are then called."""

    def __post_init__(self) -> None:
        if self not in FEATURES:
            FEATURES.append(self)

    def tick(self, context: bpy.types.Context) -> bool:
        """Called ten times a second while the panel is on screen. True asks to be called again sooner."""
        return False

    def hide(self) -> None:
        """The panel has left the screen."""

    def close(self) -> None:
        """Another file is being loaded, or the extension is being disabled: every field gets its default again."""
        self.hide()
        type(self).__init__(self)

    def index_updated(self) -> None:
        """What was read from a library may be out of date."""

    def before_save(self) -> None: ...

    def before_undo(self) -> None: ...

    def after_undo(self) -> None: ...
