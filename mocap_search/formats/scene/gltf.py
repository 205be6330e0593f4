"""The container of glTF, GLB and VRMA files."""

import base64
import json
import struct
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, unquote

from ...errors import MocapError
from ...motion import Take
from .. import files, limits
from . import gltf_nodes
from .nodes import NeedsBlender

_DAMAGED = "Export or download it again."
_KEPT = ("asset", "scene", "scenes", "nodes", "skins", "animations", "accessors", "bufferViews", "buffers")
_NODE_FIELDS = ("name", "children", "translation", "rotation", "scale", "matrix")

_Fields = dict[str, Any]


@dataclass(frozen=True)
class Document:
    fields: _Fields
    binary: tuple[int, int] | None
    """Where a GLB's own buffer lies in the file: start and size."""


def read(path: Path, import_file: Callable[[Path], list[Take]]) -> list[Take]:
    """Read the takes, with Blender if need be, and give each the roles of the file's VRM table."""
    document = load(path)
    try:
        takes = gltf_nodes.takes(motion_only(document), partial(_buffer_data, path, document))
    except NeedsBlender:
        takes = imported(path, import_file)
    return [_with_roles(take, human_bones(document)) for take in takes]


def imported(path: Path, import_file: Callable[[Path], list[Take]]) -> list[Take]:
    """Have Blender import a copy that holds only nodes, skins and animations."""
    with tempfile.TemporaryDirectory(prefix="mocap_search_", ignore_cleanup_errors=True) as folder:
        return import_file(write_motion_only(path, load(path), Path(folder)))


def _with_roles(take: Take, roles: tuple[tuple[str, str], ...]) -> Take:
    present = tuple((role, bone) for role, bone in roles if bone in take.skeleton.names)
    return replace(take, skeleton=replace(take.skeleton, stated_roles=present))


def load(path: Path) -> Document:
    with path.open("rb") as stream:
        return parse(stream, path.stat().st_size)


def parse(stream: IO[bytes], size: int) -> Document:
    header = stream.read(20)
    binary = None
    if header.startswith(b"glTF") and len(header) == 20:
        version, _, text_size = struct.unpack_from("<III", header, 4)
        if version != 2:
            raise MocapError(f"this is glTF version {version}, which Blender can't read. Export it as glTF 2.")
        if 20 + text_size > size:
            raise MocapError(f"the file is cut short. {_DAMAGED}")
        stream.seek(20 + text_size)
        if len(chunk := stream.read(8)) == 8 and chunk.endswith(b"BIN\0"):
            binary = (28 + text_size, int.from_bytes(chunk[:4], "little"))
            if sum(binary) > size:
                raise MocapError(f"the file is cut short. {_DAMAGED}")
        stream.seek(20)
    else:
        text_size = size
        stream.seek(0)
    if text_size > limits.TEXT_BYTES:
        raise MocapError(f"its JSON is larger than {limits.TEXT_BYTES >> 30} GB, the limit. Export it as GLB.")
    try:
        fields = json.loads(stream.read(text_size).rstrip(b"\0"))
    except (ValueError, RecursionError) as error:
        raise MocapError(f"this is not a glTF file, or it is damaged ({str(error)[:80]}). {_DAMAGED}") from None
    if not isinstance(fields, dict) or not str(_member(fields, "asset").get("version")).startswith("2"):
        raise MocapError("this is not a glTF 2 file. Export it as glTF 2.")
    return Document(fields, binary)


def _member(fields: _Fields, *keys: str) -> _Fields:
    for key in keys:
        fields = found if isinstance(found := fields.get(key), dict) else {}
    return fields


def _items(fields: _Fields, key: str) -> list[_Fields]:
    items = fields.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise MocapError(f"its {key!r} are not a list of objects. {_DAMAGED}")
    return items


def _at(items: list[_Fields], index: object, what: str) -> _Fields:
    if type(index) is not int or not 0 <= index < len(items):
        raise MocapError(f"it refers to {what} that it does not hold. {_DAMAGED}")
    return items[index]


def _buffer_file(buffer: _Fields, folder: Path) -> Path | None:
    uri = buffer.get("uri")
    if not isinstance(uri, str) or uri.startswith("data:"):
        return None
    name = unquote(uri).replace("\\", "/")
    if ":" in name or name.startswith("/") or not name.isprintable() or len(name) > 1000:
        raise MocapError("it keeps its data at an absolute path or a web address. Export it again as GLB.")
    return folder / name


def _present(data: Path) -> Path:
    if not data.is_file():
        raise files.Unavailable(f"its data is missing. Put {data.name} back at {data}.")
    return data


def _buffer_data(path: Path, document: Document, index: int) -> bytes:
    buffer = _at(_items(document.fields, "buffers"), index, "a buffer")
    if data := _buffer_file(buffer, path.parent):
        files.check_size(_present(data), limits.SCENE_BYTES)
        return data.read_bytes()
    if "uri" in buffer or index or not document.binary:
        return base64.b64decode(buffer["uri"].partition(";base64,")[2])
    with path.open("rb") as stream:
        stream.seek(document.binary[0])
        return stream.read(document.binary[1])


def buffer_files(document: Document, folder: Path) -> list[Path]:
    """List the separate files in which a glTF file in `folder` keeps its data."""
    return [path for buffer in _items(document.fields, "buffers") if (path := _buffer_file(buffer, folder))]


def companions(path: Path) -> list[Path]:
    return buffer_files(load(path), path.parent)


def human_bones(document: Document) -> tuple[tuple[str, str], ...]:
    """List the roles that a VRM table gives, such as "leftUpperArm", each with its node's name in Blender."""
    extensions, nodes = _member(document.fields, "extensions"), _items(document.fields, "nodes")
    # VRM 0.x has a list whose entries name their role; 1.0 has an object with the roles as keys.
    listed = _member(extensions, "VRM", "humanoid").get("humanBones")
    entries = [entry for entry in listed if isinstance(entry, dict)] if isinstance(listed, list) else []
    table = {
        **_member(extensions, "VRMC_vrm", "humanoid", "humanBones"),
        **_member(extensions, "VRMC_vrm_animation", "humanoid", "humanBones"),
    } or {str(entry.get("bone")): entry for entry in entries}
    indices = {role: _member(table, role).get("node") for role in table}
    return tuple(
        (role, str(nodes[index].get("name") or f"Node_{index}"))
        for role, index in indices.items()
        if type(index) is int and 0 <= index < len(nodes)
    )


def motion_only(document: Document) -> _Fields:
    """Drop meshes, textures and their extensions, which are slow to import and which Blender may refuse."""
    fields = {key: document.fields[key] for key in _KEPT if key in document.fields}
    nodes, accessors = _items(fields, "nodes"), _items(fields, "accessors")
    _check_tree(nodes)
    fields["nodes"] = [{key: node[key] for key in _NODE_FIELDS if key in node} for node in nodes]
    used = [skin["inverseBindMatrices"] for skin in _items(fields, "skins") if "inverseBindMatrices" in skin]
    animations = []
    for number, animation in enumerate(_items(fields, "animations")):
        samplers = _items(animation, "samplers")
        channels = [
            channel
            for channel in _items(animation, "channels")
            if _member(channel, "target").get("path") in ("translation", "rotation", "scale")
            and "node" in channel["target"]
        ]
        for channel in channels:
            sampler = _at(samplers, channel.get("sampler"), "a sampler")
            used += [sampler.get("input"), sampler.get("output")]
        if channels:
            name = animation.get("name") or f"Anim_{number}"
            animations.append({"name": name, "channels": channels, "samplers": samplers})
    if not animations:
        raise MocapError("it holds no animation. Export it again with its animation.")
    required: set[str] = set()
    views = _items(fields, "bufferViews")
    for index in used:
        accessor = _at(accessors, index, "an accessor")
        count = accessor.get("count")
        if not isinstance(count, int | float) or not 0 <= count <= 3 * limits.FRAMES:
            raise MocapError(
                f"a track claims more than {limits.FRAMES:,} keys, the limit. Split it into shorter takes."
            )
        if "bufferView" in accessor:
            view = _at(views, accessor["bufferView"], "a buffer view")
            required.update(name for name in _member(view, "extensions") if "meshopt" in name)
    # A Blender that can't decompress the keys must say so, and not read them as they are.
    compression = dict.fromkeys(("extensionsUsed", "extensionsRequired"), sorted(required)) if required else {}
    return {**fields, **compression, "animations": animations}


def _check_tree(nodes: list[_Fields]) -> None:
    parents: dict[int, int] = {}
    for parent, node in enumerate(nodes):
        children = node.get("children", [])
        for child in children if isinstance(children, list) else [-1]:
            _at(nodes, child, "a node")
            if child in parents:
                raise MocapError(f"node {child} has two parents. {_DAMAGED}")
            parents[child] = parent
    level, depth, reached = [index for index in range(len(nodes)) if index not in parents], 0, 0
    while level:
        limits.check_bones(0, depth := depth + 1)
        reached += len(level)
        level = [child for index in level for child in nodes[index].get("children", [])]
    if reached < len(nodes):
        raise MocapError(f"its nodes form a loop. {_DAMAGED}")


def write_motion_only(path: Path, document: Document, folder: Path) -> Path:
    """Write what Blender is to import into `folder`."""
    fields = motion_only(document)
    buffers: list[_Fields] = []
    for buffer in _items(fields, "buffers"):
        if data := _buffer_file(buffer, path.parent):
            buffer = {**buffer, "uri": quote(_present(data).absolute().as_posix(), safe="/:")}
        elif "uri" not in buffer and document.binary and not buffers:
            (folder / "own.bin").write_bytes(_buffer_data(path, document, 0))
            buffer = {**buffer, "uri": "own.bin"}
        buffers.append(buffer)
    copy = folder / "motion.gltf"
    copy.write_text(json.dumps({**fields, "buffers": buffers}))
    return copy
