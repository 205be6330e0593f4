import bpy

from mocap_search import Library
from mocap_search.blender.runtime.session import session


def test_import_tags_tells_the_encoding_that_it_assumed_and_takes_another(library, tmp_path):
    name, table = next(library.glob("*.bvh")).name, tmp_path / "tags.csv"
    table.write_bytes(f"file,tag\n{name},größe\n".encode("cp1252"))
    bpy.ops.mocap_search.import_tags(filepath=str(table))
    assert "Windows-1252" in session.notices["saving"].text
    table.write_bytes(f"file,tag\n{name},걷기\n".encode("cp949"))
    bpy.ops.mocap_search.import_tags(filepath=str(table), encoding="cp949")
    assert {tag.text for tag in Library(library).tags} == {"größe", "걷기"}
