"""Small files in each format, built by hand."""

import base64
import json
import struct

import numpy as np

BVH = """\
HIERARCHY
ROOT Hips
{
  OFFSET 0.0 0.0 0.0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Yrotation Xrotation
  JOINT Thigh
  {
    OFFSET 1.5 0.0 0.0
    CHANNELS 3 Zrotation Xrotation Yrotation
    JOINT Shin
    {
      OFFSET 0.0 -4.0 0.0
      CHANNELS 3 Xrotation Yrotation Zrotation
      End Site
      {
        OFFSET 0.0 -3.5 0.0
      }
    }
  }
}
MOTION
Frames: 3
Frame Time: 0.0333333
0.0 9.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0
1.5 9.0 0.0 0.0 0.0 0.0 90.0 0.0 0.0 0.0 0.0 0.0
3.0 9.0 -0.5 30.0 45.0 60.0 30.0 45.0 60.0 10.0 20.0 30.25
"""

ASF = """\
# A leg
:version 1.10
:units
  length 0.45
  angle deg
:root
  order TX TY TZ RX RY RZ
  axis XYZ
  position 0 0 0
  orientation 0 0 0
:bonedata
  begin
    id 1
    name hip
    direction 1 0 0
    length 1.5
    axis 0 0 0 XYZ
  end
  begin
    id 2
    name femur
    direction 0 -1 0
    length 4
    axis 10 20 30 XYZ
    dof rx ry rz
    limits (-160.0 20.0)
           (-70.0 70.0)
           (-inf inf)
  end
  begin
    id 3
    name tibia
    direction 0 -1 0
    length 3.5
    axis 0 0 90 XYZ
    dof rx
  end
:hierarchy
  begin
    root hip
    hip femur
    femur tibia
  end
"""

AMC = """\
#!OML:ASF C:\\Capture\\Someone.ASF
:FULLY-SPECIFIED
:DEGREES
1
root 0.0 9.0 0.0 0.0 0.0 0.0
femur 0.0 0.0 0.0
tibia 0.0
2
root 1.5 9.0 0.0 0.0 90.0 0.0
femur 0.0 0.0 0.0
tibia 90.0
3
root 3.0 9.0 -0.5 15.0 25.0 35.0
femur 30.0 45.0 60.0
tibia 20.5
"""


def gltf_of(take):
    """A take as glTF nodes with no skin, and the buffer that holds its keys."""
    skeleton = take.skeleton
    nodes = [
        {"name": name, "translation": skeleton.offsets[bone].tolist()}
        | ({"children": below} if (below := np.flatnonzero(skeleton.parents == bone).tolist()) else {})
        for bone, name in enumerate(skeleton.names)
    ]
    tracks = [(0, "translation", take.translations[:, 0])]
    tracks += [(bone, "rotation", take.rotations[:, bone][:, [1, 2, 3, 0]]) for bone in range(len(skeleton))]
    data, views, accessors = b"", [], []
    for values in [np.arange(take.frames)[:, None] / take.fps, *(values for *_, values in tracks)]:
        kind = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}[values.shape[1]]
        accessors.append({"bufferView": len(views), "componentType": 5126, "count": len(values), "type": kind})
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": 4 * values.size})
        data += values.astype("<f4").tobytes()
    animation = {
        "name": take.name,
        "samplers": [{"input": 0, "output": track + 1} for track in range(len(tracks))],
        "channels": [
            {"sampler": track, "target": {"node": bone, "path": path}} for track, (bone, path, _) in enumerate(tracks)
        ],
    }
    fields = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}], "nodes": nodes}
    fields |= {"animations": [animation], "accessors": accessors, "bufferViews": views}
    return fields | {"buffers": [{"byteLength": len(data)}]}, data


def as_glb(fields, data):
    text = json.dumps(fields).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def as_gltf(fields, data, uri=None):
    uri = uri or "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    return json.dumps(fields | {"buffers": [{"byteLength": len(data), "uri": uri}]}).encode()


def blend_linking(library, *, large_blocks=False):
    """The blocks of a .blend that name a library, in the layout before Blender 5.0 or since."""
    body = bytes(40) + b"LIrig.blend" + bytes(60) + library.encode() + bytes(40)
    blocks = [(b"GLOB", bytes(24)), (b"LI", body), (b"ENDB", b"")]
    if large_blocks:
        return b"BLENDER17-01v0500" + b"".join(struct.pack("<4s12xq8x", code, len(it)) + it for code, it in blocks)
    return b"BLENDER-v402" + b"".join(struct.pack("<4si16x", code, len(it)) + it for code, it in blocks)


def turn(axis, degrees):
    """The textbook rotation matrix."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.roll([[1, 0, 0], [0, cos, -sin], [0, sin, cos]], "XYZ".index(axis), axis=(0, 1))
