import ast
import subprocess
import sys
from pathlib import Path

import pytest

import mocap_search

PACKAGE = Path(mocap_search.__file__).parent
ORDER = [
    *("errors", "names", "arrays", "checks", "workers", "kernels", "motion", "body", "formats", "starter", "features"),
    *("models", "store", "pairs", "indexes", "retrieval", "queries", "library_reader", "user_data", "cluster"),
    *("retarget", "publishing", "library", "library_internals", "shots", "commands", "cli", "blender"),
    *("__init__", "__main__"),
]
BLENDERS_OWN = {"bpy", "mathutils", "gpu", "gpu_extras", "blf", "bpy_extras", "addon_utils", "bmesh", "bl_ui", "aud"}
EXTRAS = {
    "av": ["queries/video/footage/pictures.py"],
    "ai_edge_litert": ["queries/video/footage/runtimes.py"],
    "openvino": ["queries/video/footage/runtimes.py"],
    "dask": ["cluster/connection.py"],
    "distributed": ["cluster/connection.py"],
}
"""Optional packages, and the only files that may import them."""


def imports(file):
    """Whether each import is relative, and the top folder or module that it names."""
    package = file.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield False, node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) - node.level + 1], *(node.module.split(".") if node.module else [])]
            yield from ((True, [*base, alias.name][0]) for alias in node.names)


@pytest.mark.parametrize("layer", sorted({file.relative_to(PACKAGE).parts[0] for file in PACKAGE.rglob("*.py")}))
def test_a_layer_imports_only_those_above_it_and_what_blender_bundles(layer):
    name = layer.removesuffix(".py")
    above = ORDER[: ORDER.index(name) + 1]
    outside = (
        sys.stdlib_module_names - {"pickle"}
        | {"numpy", "charset_normalizer"}
        | (BLENDERS_OWN if name == "blender" else set())
    )
    files = (PACKAGE / layer).rglob("*.py") if layer == name else [PACKAGE / layer]
    wrong = [
        (file.name, imported)
        for file in files
        for relative, imported in imports(file)
        if imported not in (above if relative else outside) and not imported.startswith("io_")
        if not any(map(file.match, EXTRAS.get(imported, [])))
    ]
    assert not wrong


def test_the_package_and_its_command_line_load_without_blender_or_any_extra():
    code = f"import sys, mocap_search.cli; sys.exit(any(name in sys.modules for name in {['bpy', *EXTRAS]}))"
    assert subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent).returncode == 0
