"""The only code that imports bpy or mathutils. Workers import its modules too, so this one loads nothing itself."""


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()
