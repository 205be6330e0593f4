"""Every script in tools/ still loads, uses only names that the package has, and needs neither tests nor sys.path."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[2]
TOOLS = ROOT / "tools"
FILES = sorted(file.relative_to(TOOLS).as_posix() for file in TOOLS.rglob("*.py"))
BY_PATH = ["build_extension.py", "demo.py", "test.py"]
WALKTHROUGH = [file for file in FILES if file.startswith("walkthrough/") and Path(file).stem not in ("run", "__init__")]
MODULES = [file for file in FILES if file not in (*BY_PATH, *WALKTHROUGH, "index_library.py")]
OPTIONAL = {"atheris", "distributed", "matplotlib", "psutil", "resource", "torch"}


def nodes(file, kind):
    return [node for node in ast.walk(ast.parse((TOOLS / file).read_text(encoding="utf-8"))) if isinstance(node, kind)]


def imports(file):
    yield from (alias.name for node in nodes(file, ast.Import) for alias in node.names)
    for node in nodes(file, ast.ImportFrom):
        yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("file", MODULES)
def test_a_module_imports_and_the_names_that_it_uses_exist(file):
    if file.endswith("__main__.py"):  # Or importing it would run it, and its exit would end pytest.
        assert "__name__ == '__main__'" in [ast.unparse(node.test) for node in nodes(file, ast.If)]
    try:
        module = importlib.import_module("tools." + file.removesuffix(".py").replace("/", "."))
    except ModuleNotFoundError as error:
        if error.name.partition(".")[0] not in OPTIONAL:
            raise
        pytest.skip(f"needs {error.name}")
    for node in nodes(file, ast.ImportFrom):  # Also those inside functions.
        if not node.level and node.module.startswith(("mocap_search", "tools")):
            names = [alias.name for alias in node.names]
            source = __import__(node.module, fromlist=names)
            assert not [name for name in names if not hasattr(source, name)], f"line {node.lineno}"
    variables = {node.arg for node in nodes(file, ast.arg)}
    variables |= {node.id for node in nodes(file, ast.Name) if isinstance(node.ctx, ast.Store)}
    for node in nodes(file, ast.Attribute):
        if isinstance(node.value, ast.Name) and node.value.id not in variables:
            owner = vars(module).get(node.value.id)
            if isinstance(owner, ModuleType) and owner.__name__.startswith(("mocap_search", "tools")):
                assert hasattr(owner, node.attr), f"line {node.lineno}: {ast.unparse(node)}"


@pytest.mark.parametrize("file", WALKTHROUGH)
def test_the_names_that_the_walkthrough_uses_exist(file):
    """Its steps load only in Blender's window, where `ours("a.b")` is the installed extension's `blender.a.b`."""
    for node in nodes(file, ast.Attribute):
        match node.value:
            case ast.Call(func=ast.Name("ours"), args=[ast.Constant(name)]):
                module = importlib.import_module(f"mocap_search.blender.{name}")
                assert hasattr(module, node.attr), f"line {node.lineno}: {ast.unparse(node)}"


@pytest.mark.parametrize("file", BY_PATH)
def test_a_first_command_starts_with_the_standard_library_alone(file, tmp_path):
    command = [sys.executable, "-E", "-S", TOOLS / file, "--help"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.startswith("usage:"), done.stderr


def test_tools_import_no_tests():
    assert not [(file, name) for file in FILES for name in imports(file) if name.split(".")[0] == "tests"]


def test_only_scripts_that_run_inside_blender_edit_the_path():
    def edits(file):
        changed = [node.func.value for node in nodes(file, ast.Call) if isinstance(node.func, ast.Attribute)]
        for node in nodes(file, (ast.Attribute, ast.Subscript)):
            if isinstance(node.ctx, ast.Store):
                changed += [node, node.value]
        return "sys.path" in [*map(ast.unparse, changed), *imports(file)]

    assert set(filter(edits, FILES)) == {"walkthrough/steps.py", "walkthrough/video_steps.py"}
