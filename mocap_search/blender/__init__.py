"""The Blender extension: the only code that imports bpy. Its imports are lazy, as child processes load it too."""


def register() -> None:
    """Add the extension to Blender."""
    from . import registration

    registration.register()


def unregister() -> None:
    """Remove all that `register` added."""
    from . import registration

    registration.unregister()
