"""Find the footage in the scene, or the file that the user picked, and the frames at which it plays."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Camera, CameraBackgroundImage, Image, ImageUser, MovieClip, Object, Scene

from ...errors import MocapError
from ...queries.video.tracks.frame_files import number_in
from ..properties.settings import of_scene
from ..runtime.file_paths import absolute
from ..scene.scratch import scene_fps
from .tasks import Footage

_LAST_NUMBER = re.compile(r"[0-9]+(?=[^0-9]*$)")


@dataclass(frozen=True)
class Reference:
    """An image empty, camera background or movie clip. It holds Blender data, so it must not be stored."""

    kind: str
    owner: Object | MovieClip
    shown: Image | MovieClip
    user: ImageUser | None = None
    background: CameraBackgroundImage | None = None

    def footage(self, scene: Scene) -> Footage:
        shown, fps = self.shown, scene_fps(scene)
        if isinstance(shown, Image) and shown.packed_file:
            return Footage(_unpacked(shown), 1, fps, name=shown.name)
        if shown.source not in ("FILE", "MOVIE", "SEQUENCE") or not shown.filepath:
            raise MocapError(f"{shown.name} is not from a file. Save it as one, or choose other footage.")
        path = absolute(shown.filepath, shown.library)
        if isinstance(shown, MovieClip):
            first = shown.frame_start - shown.frame_offset
            number_zero = first - (number_in(path.name) or 0)
        else:
            assert self.user
            first = self.user.frame_start - self.user.frame_offset
            number_zero = first - 1
        if shown.source == "SEQUENCE" and _LAST_NUMBER.search(path.stem) and _has_several(shown):
            return Footage(path.with_stem(_LAST_NUMBER.sub("####", path.stem)), number_zero, fps, 0, True, shown.name)
        return Footage(path, first, fps, shown.frame_duration if shown.source == "MOVIE" else 0, name=shown.name)


def _has_several(shown: Image | MovieClip) -> bool:
    """Tell whether a sequence has several pictures. Blender also calls a movie clip of one photo a sequence."""
    return isinstance(shown, Image) or shown.frame_duration > 1


def _unpacked(image: Image) -> Path:
    """Write a packed image to Blender's temporary folder, which is deleted on exit, and return its path."""
    assert image.packed_file
    stamp = zlib.crc32(f"{image.session_uid} {image.packed_file.size}".encode())
    path = Path(bpy.app.tempdir, f"packed-{stamp:x}", Path(image.filepath.replace("\\", "/")).name or "image.png")
    if not path.exists():
        data: Any = image.packed_file.data
        try:
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        except OSError as error:
            raise MocapError(f"{image.name} is packed, and no copy can be made: {error.strerror}. Unpack it.") from None
    return path


def _of_object(scene: Scene, obj: Object) -> Iterator[Reference]:
    if obj.type == "EMPTY" and isinstance(obj.data, Image):
        yield Reference("EMPTY", obj, obj.data, obj.image_user)
    for each in obj.data.background_images if isinstance(obj.data, Camera) else ():
        clip = scene.active_clip if each.use_camera_clip else each.clip
        if (shown := each.image if each.source == "IMAGE" else clip) and each.show_background_image:
            yield Reference("CAMERA", obj, shown, each.image_user, each)


def references(scene: Scene) -> list[Reference]:
    """List the scene's footage, likeliest first: the scene camera's background, the active clip, the rest."""
    objects = [obj for obj in scene.objects if obj.type in ("EMPTY", "CAMERA")]
    found = [each for obj in objects for each in _of_object(scene, obj)]
    found += [Reference("CLIP", clip, clip) for clip in bpy.data.movieclips]
    return sorted(found, key=lambda each: (each.owner != scene.camera, each.owner != scene.active_clip))


def chosen_footage(scene: Scene) -> Footage:
    """Return the footage that is chosen in the panel, or else the scene's likeliest."""
    props = of_scene(scene).video
    if props.choice and props.kind == "FILE":
        path = absolute(props.choice)
        return Footage(path, props.frame, scene_fps(scene), name=path.name)
    if not props.choice:
        found = references(scene)
    elif props.kind == "CLIP":
        found = [Reference("CLIP", clip, clip)] if (clip := bpy.data.movieclips.get(props.choice)) else []
    else:
        found = list(_of_object(scene, obj)) if (obj := bpy.data.objects.get(props.choice)) else []
    if found:
        return found[0].footage(scene)
    if props.choice:
        raise MocapError(f"{props.choice} is gone, or shows no footage any more. Choose again.")
    raise MocapError("No footage is chosen. Choose a video, a photo or a keypoint file.")
