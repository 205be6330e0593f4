"""The base class for each part of the interface that has state."""

from dataclasses import dataclass

import bpy

from ...retarget import Source

FEATURES: list["Feature"] = []
"""In order of creation, so each comes after those whose modules it imports."""


@dataclass(eq=False)
class Feature:
    """Receives ticks and Blender's events. Subclass it as a dataclass with defaults, and make one instance."""

    def __post_init__(self) -> None:
        if self not in FEATURES:
            FEATURES.append(self)

    def tick(self, context: bpy.types.Context) -> bool:
        """Do periodic work, ten times a second while the panel is on screen. Return True to be called sooner."""
        return False

    def hide(self) -> None:
        """React to the panel leaving the screen."""

    def close(self) -> None:
        """Reset every field to its default. Called when a file is loaded or the extension is disabled."""
        self.hide()
        type(self).__init__(self)

    def index_updated(self) -> None:
        """Drop what was read from a library, as its index has changed."""

    def mark_asset(self, action: bpy.types.Action, source: Source) -> None:
        """Mark a new clip's action as an asset, and describe it."""

    def before_save(self) -> None: ...

    def before_undo(self) -> None: ...

    def after_undo(self) -> None: ...
