"""Each reader that needs no Blender opens a file whose folder and name are in no one code page of Windows."""

from mocap_search import Browse, Library, formats, starter
from tools.fixtures import fbx, interchange, samples

WALK = starter.make_take("walk").picked(slice(20, 40))
NAME = "é 歩き #1 [50%]"


def test_files_of_each_format_are_indexed_found_and_let_go(tmp_path):
    poses, places = interchange.smpl_of(WALK)
    contents = {
        ".dae": interchange.collada_of(WALK).encode(),
        ".npz": interchange.npz(poses=poses, trans=places),
        ".glb": samples.as_glb(*samples.gltf_of(WALK)),
    }
    (folder := tmp_path / NAME).mkdir()
    for suffix, content in contents.items():
        (folder / f"{NAME}{suffix}").write_bytes(content)
    library = Library(folder)
    assert library.update(jobs=1).refused == []
    assert {hit.file for hit in library.search(Browse())} == {f"{NAME}{suffix}" for suffix in contents}
    (folder / f"{NAME}.fbx").write_bytes(fbx.binary(*fbx.random_scene(0)))
    for suffix in (*contents, ".fbx"):
        (take,) = formats.read(path := folder / f"{NAME}{suffix}")
        path.unlink()  # Windows refuses this while the file is open.
        assert take.frames > 1
