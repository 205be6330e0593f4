"""What is read of glTF and .blend files without Blender, and how a Blender is found and replaced."""

import gzip
import sys

import pytest

from mocap_search import formats
from mocap_search.errors import MocapError
from mocap_search.formats import bvh, limits
from mocap_search.formats.scene import blender
from mocap_search.workers import Worker
from tools.fixtures import samples

FIELDS, DATA = samples.gltf_of(bvh.parse(samples.BVH, "take"))


def changed(**fields):
    return samples.as_glb(FIELDS | fields, DATA)


REFUSED = {
    "cut short": changed()[:-10],
    "not a glTF file": b"<html>",
    "damaged": b"[" * 100_000,
    "glTF version 1": changed().replace(b"glTF\2", b"glTF\1"),
    "no animation": changed(animations=[]),
    "form a loop": changed(nodes=[{"children": [1]}, {"children": [0]}, {}]),
    "two parents": changed(nodes=[{"children": [2]}, {"children": [2]}, {}]),
    "nested more than": changed(nodes=[{"children": [node + 1]} for node in range(300)] + [{}]),
    "claims more than": changed(accessors=[{"count": 10**9, "type": "VEC4"}] * 5),
    "an accessor that it does not hold": changed(accessors=[]),
    "absolute path": samples.as_gltf(FIELDS, DATA, "/elsewhere/take.bin"),
    r"Put a b\.bin back": samples.as_gltf(FIELDS, DATA, "a%20b.bin"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_gltf_is_refused_before_blender_starts(read, monkeypatch, cause):
    monkeypatch.setenv(blender.VARIABLE, "no such program")
    with pytest.raises(MocapError, match=f"^take.glb: .*{cause}"):
        read(REFUSED[cause], "take.glb")


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.gltf", samples.as_gltf(FIELDS, DATA, "data/a%20b.bin"), ["data/a b.bin"]),
        ("a.gltf", samples.as_gltf(FIELDS, DATA), []),
        ("a.gltf", b"damaged", []),
        ("a.blend", samples.blend_linking("//rigs\\hero.blend"), ["rigs/hero.blend"]),
        ("a.blend", gzip.compress(samples.blend_linking("//hero.blend", large_blocks=True)), ["hero.blend"]),
        ("a.blend", samples.blend_linking("//hero.blend")[:80], []),
        ("a.bvh", samples.BVH.encode(), []),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_companions(tmp_path, name, content, expected):
    (tmp_path / name).write_bytes(content)
    assert formats.companions(tmp_path / name) == [tmp_path / other for other in expected]


def test_without_blender_the_message_says_what_to_install(read, monkeypatch):
    monkeypatch.delenv(blender.VARIABLE, raising=False)
    monkeypatch.setitem(sys.modules, "bpy", None)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(blender, "_usual_places", list)
    with pytest.raises(formats.Unavailable, match=r"take\.fbx: this needs Blender 4\.2.*pip install bpy"):
        read("FBX", "take.fbx")


def test_the_running_blender_is_passed_on_to_children(monkeypatch):
    monkeypatch.setattr(blender.host, "binary", "")
    assert blender.environment() == {}
    blender.host.binary = "/gone/blender"
    assert blender.environment() == {blender.VARIABLE: "/gone/blender"}
    with pytest.raises(formats.Unavailable, match="no Blender at /gone/blender"):
        blender.start_worker("blender.worker")


@pytest.mark.parametrize(
    ("named", "program"),
    [
        ("{}/Blender.app", "Blender.app/Contents/MacOS/Blender"),
        ("{}/Blender 4.5.app/", "Blender 4.5.app/Contents/MacOS/Blender"),
        ('"{}/Blender 4.5"', "Blender 4.5/blender.exe"),
        ("{}/blender/blender.exe", "blender/blender.exe"),
    ],
)
def test_the_variable_can_name_an_app_or_a_folder(tmp_path, monkeypatch, named, program):
    if sys.platform == "win32" and not program.endswith(".exe"):
        pytest.skip("Windows runs no program without a suffix")
    (tmp_path / program).parent.mkdir(parents=True)
    (tmp_path / program).touch(0o755)
    monkeypatch.setattr(blender.host, "binary", "")
    monkeypatch.setenv(blender.VARIABLE, named.format(tmp_path))
    monkeypatch.setattr(blender, "Worker", lambda module, launcher: launcher[0])
    assert (tmp_path / program).samefile(blender.start_worker("blender.worker"))


# No real file is known to crash or hang Blender on every version, so a script plays its part in the protocol.
FRAIL_WORKER = """
import os, sys, time
sys.path.insert(0, os.path.dirname(os.path.dirname(os.environ["MOCAP_SEARCH_PACKAGE"])))
from mocap_search.workers import Message, serve
opened = []
def answer(request):
    if request.fields["do"] == "greet":
        return Message({"version": VERSION})
    opened.append(open(request.fields["path"]).read())
    if opened[-1] == "crash" or "poison" in opened[:-1]:
        os._exit(1)
    time.sleep(60 * (opened[-1] == "hang"))
    return Message({"error": f"file {len(opened)} of this worker", "kind": "MocapError"})
serve(answer)
"""


def use_frail_worker(monkeypatch, version):
    launcher = [sys.executable, "-c", FRAIL_WORKER.replace("VERSION", repr(version))]
    monkeypatch.setattr(blender, "start_worker", lambda module: Worker(module, launcher=launcher))


@pytest.mark.same_everywhere
def test_a_worker_takes_many_files_and_is_replaced_when_lost(tmp_path, monkeypatch):
    use_frail_worker(monkeypatch, [4, 5, 0])
    monkeypatch.setattr(limits, "SILENT_SECONDS", 1.5)
    steps = [("good", "file 1"), ("poison", "file 2"), ("good", "file 1"), ("crash", "Blender crashed")]
    with formats.Reader() as reader:
        for content, outcome in [*steps, ("hang", "no answer"), ("good", "file 1")]:
            (tmp_path / "take.fbx").write_text(content)
            with pytest.raises(MocapError, match=outcome):
                reader.read(tmp_path / "take.fbx")


@pytest.mark.same_everywhere
def test_an_old_blender_is_not_the_files_fault(read, monkeypatch):
    use_frail_worker(monkeypatch, [3, 6, 0])
    with pytest.raises(formats.Unavailable, match=r"3\.6 is too old"):
        read("good", "take.fbx")
