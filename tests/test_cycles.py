"""No modules or folders of the package import each other in a circle, even from inside functions."""

import ast
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import mocap_search

PACKAGE = Path(mocap_search.__file__).parent


def imported_files(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                options = base / f"{alias.name}.py", base / alias.name / "__init__.py", base / "__init__.py"
                yield next((option for option in options if option.exists()), base.with_suffix(".py"))


def cycles(package):
    """Each import counts in the folder that holds both ends, between the two files or subfolders that they are in."""
    graphs = defaultdict(lambda: defaultdict(set))
    for file in package.rglob("*.py"):
        for other in set(imported_files(file)) - {file}:
            ours, theirs = file.relative_to(package).parts, other.relative_to(package).parts
            depth = next(depth for depth, (a, b) in enumerate(zip(ours, theirs, strict=False)) if a != b)
            graphs[ours[:depth]][ours[depth]].add(theirs[depth])
    found = {}
    for folder, graph in graphs.items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            found["/".join(folder)] = set(error.args[1])
    return found


def test_the_package_has_no_import_cycle():
    assert cycles(PACKAGE) == {}


def test_no_folder_holds_many_more_than_fifteen_modules():
    counts = Counter(file.parent for file in PACKAGE.rglob("*.py") if file.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 16} == {}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"a.py": "from . import b", "b.py": "def f():\n    from .a import x"}, {"": {"a.py", "b.py"}}),
        (
            {"a/x.py": "from ..b.y import f", "a/z.py": "", "b/y.py": "", "b/w.py": "from ..a import z"},
            {"": {"a", "b"}},
        ),
        ({"a.py": "from . import b, c", "b.py": "from . import c", "c.py": ""}, {}),
    ],
)
def test_cycles_are_found_among_modules_and_among_folders(tmp_path, files, expected):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cycles(tmp_path) == expected
