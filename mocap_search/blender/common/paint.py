"""Draw strokes, boxes and text on the GPU. Coordinates are a region's pixels, with y up."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from .strokes import Colour, Strokes, triangles

_FONT = 0
_LEVELS = np.linspace(0, 1, 256, dtype=np.float32)
_TO_LINEAR = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4)


@dataclass(frozen=True)
class Box:
    """A rectangle in a region's pixels."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x < self.right and self.bottom <= y < self.top

    def inset(self, margin: float) -> "Box":
        return Box(self.left + margin, self.bottom + margin, self.right - margin, self.top - margin)


@dataclass(frozen=True)
class Theme:
    """The colours and the scale that overlays take from Blender's theme."""

    back: Colour
    cell: Colour
    raised: Colour
    text: Colour
    faint: Colour
    accent: Colour
    unit: float
    """The height of a row of the interface, in pixels."""


class Overlay:
    """A draw handler for one kind of editor, which can be turned on and off."""

    def __init__(self, space: type[bpy.types.Space], draw: Callable[[], None]) -> None:
        self._space: Any = space
        self._draw, self._handle = draw, None

    @property
    def is_shown(self) -> bool:
        return self._handle is not None

    def show(self) -> None:
        if self._handle is None:
            self._handle = self._space.draw_handler_add(self._draw, (), "WINDOW", "POST_PIXEL")

    def hide(self) -> None:
        if self._handle is not None:
            self._space.draw_handler_remove(self._handle, "WINDOW")
            self._handle = None


def theme() -> Theme:
    """Read the overlays' colours and scale from the preferences."""
    preferences = bpy.context.preferences
    assert preferences
    colours: Any = preferences.themes[0].user_interface
    back, text = (np.array(tuple(each))[:3] for each in (colours.wcol_tooltip.inner, colours.wcol_tooltip.text))

    def mixed(share: float) -> Colour:
        return (*(back + share * (text - back)), 1.0)

    accent = (*tuple(colours.wcol_regular.inner_sel)[:3], 1.0)
    return Theme(
        mixed(0), mixed(0.12), mixed(0.3), mixed(1), mixed(0.65), accent, 20 * (preferences.system.ui_scale or 1)
    )


def free_space(area: bpy.types.Area, region: bpy.types.Region) -> Box:
    """Return the part of a viewport's region that no toolbar, sidebar or header covers."""
    left, bottom, right, top = 0, 0, region.width, region.height
    for other in area.regions:
        x, y = other.x - region.x, other.y - region.y
        if other.type == "WINDOW" or min(other.width, other.height) <= 1:
            continue
        if other.alignment == "LEFT":
            left = max(left, x + other.width)
        elif other.alignment == "RIGHT":
            right = min(right, x)
        elif other.alignment == "TOP":
            top = min(top, y)
        elif other.alignment == "BOTTOM":
            bottom = max(bottom, y + other.height)
    return Box(left, bottom, right, top)


def _mesh(corners: Floats, colours: Floats, faces: Ints) -> None:
    if len(faces):
        shader = gpu.shader.from_builtin("SMOOTH_COLOR")
        content: Any = {"pos": np.pad(corners, ((0, 0), (0, 1))), "color": colours}
        gpu.state.blend_set("ALPHA")
        batch_for_shader(shader, "TRIS", content, indices=cast(Any, faces)).draw(shader)
        gpu.state.blend_set("NONE")


def strokes(shapes: Strokes) -> None:
    """Draw anti-aliased strokes."""
    _mesh(*triangles(shapes))


def boxes(shapes: list[Box], colour: Colour) -> None:
    """Draw filled rectangles."""
    corners = [(x, y) for box in shapes for x in (box.left, box.right) for y in (box.bottom, box.top)]
    faces = np.array([(0, 1, 2), (1, 3, 2)]) + 4 * np.arange(len(shapes))[:, None, None]
    colours = np.tile(np.array(colour, dtype=np.float32), (len(corners), 1))
    _mesh(np.array(corners, dtype=np.float32), colours, faces.reshape(-1, 3).astype(np.int32))


def texture(picture: NDArray[np.uint8]) -> gpu.types.GPUTexture:
    """Upload an sRGB picture (height, width, 3), top row first, to the GPU."""
    linear = np.ones((*picture.shape[:2], 4), dtype=np.float32)
    linear[..., :3] = _TO_LINEAR[picture[::-1]]
    types: Any = gpu.types
    data = types.Buffer("FLOAT", linear.size, linear.ravel())
    return cast(gpu.types.GPUTexture, types.GPUTexture(picture.shape[1::-1], format="RGBA16F", data=data))


def picture(pixels: gpu.types.GPUTexture, box: Box) -> None:
    """Draw a texture so that it fills a box."""
    # Since 5.0, the plain shader expects a texture in sRGB.
    name: Any = "IMAGE_SCENE_LINEAR_TO_REC709_SRGB" if bpy.app.version >= (5, 0) else "IMAGE"
    shader = gpu.shader.from_builtin(name)
    corners = [(x, y) for x in (box.left, box.right) for y in (box.bottom, box.top)]
    content: Any = {"pos": corners, "texCoord": [(0, 0), (0, 1), (1, 0), (1, 1)]}
    shader.bind()
    shader.uniform_sampler("image", pixels)
    batch_for_shader(shader, "TRI_STRIP", content).draw(shader)


def text_width(words: str) -> float:
    """Measure a text in the interface's font, in pixels."""
    preferences = bpy.context.preferences
    assert preferences
    blf.size(_FONT, preferences.ui_styles[0].widget.points * (preferences.system.ui_scale or 1))
    return float(blf.dimensions(_FONT, words)[0])


def shortened(words: str, room: float) -> str:
    """Cut the end off a text that is wider than `room` pixels."""
    words = words[:200]
    while text_width(words) > room and len(words) > 2:
        words = words[:-2].rstrip() + "…"
    return words


def text(words: str, x: float, y: float, colour: Colour, *, align: float = 0.0, room: float = np.inf) -> None:
    """Draw a text, shortened to `room` pixels. With `align` 0 it starts at `x`, and with 1 it ends there."""
    words = shortened(words, room)
    blf.position(_FONT, round(x - align * text_width(words)), round(y), 0)
    blf.color(_FONT, *colour)
    blf.draw(_FONT, words)


def banner(context: bpy.types.Context, words: str) -> None:
    """Draw a line of text on a dark box at the bottom of the viewport."""
    assert context.area and context.region
    look, space = theme(), free_space(context.area, context.region)
    middle, room = space.left + space.width / 2, space.width - 2 * look.unit
    half, bottom = min(text_width(words), room) / 2 + look.unit / 2, space.bottom + look.unit
    boxes([Box(middle - half, bottom, middle + half, bottom + 1.4 * look.unit)], look.back)
    text(words, middle, bottom + look.unit / 2, look.text, align=0.5, room=room)
