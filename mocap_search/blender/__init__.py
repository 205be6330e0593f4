"""The Blender extension: the only code that imports bpy. Its imports are lazy, as child processes load it too."""


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()
