"""The footage to search by: `scene.mocap_search.video`."""

import bpy

from ..runtime.typed_props import BoolProperty, EnumProperty, IntProperty, StringProperty

# Files store these numbers, so none may change.
KINDS = (
    ("FILE", "File", "A video, a photo or a keypoint file", 0),
    ("CLIP", "Movie Clip", "A movie clip of this file", 1),
    ("EMPTY", "Reference Image", "An empty that shows an image or a movie", 2),
    ("CAMERA", "Camera Background", "The background of a camera", 3),
)


class VideoSettings(bpy.types.PropertyGroup):
    kind: str = EnumProperty(name="Kind", items=KINDS, options=set())
    choice: str = StringProperty(description="The file's path, or the name of the clip, the empty or the camera")
    frame: int = IntProperty(
        name="Starts At", description="The scene frame at which the file starts to play", default=1, options=set()
    )
    person: int = IntProperty(
        name="Person",
        description="Whom to follow, counted from the left of the picture. 0 is the largest",
        min=0,
        soft_max=8,
        options=set(),
    )
    show: bool = BoolProperty(
        name="Show Footage",
        description="Show the footage in the viewport, with the skeleton that was found in it",
        default=True,
        options=set(),
    )
