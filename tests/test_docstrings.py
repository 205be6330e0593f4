import ast
from functools import cache
from pathlib import Path

import pytest

import mocap_search

PACKAGE = Path(mocap_search.__file__).parent


def name_of(file):
    parts = file.relative_to(PACKAGE).with_suffix("").parts
    return parts[:-1] if parts[-1] == "__init__" else parts


FILES = {name_of(file): file for file in PACKAGE.rglob("*.py")}


@cache
def tree(module):
    return ast.parse(FILES[module].read_text(encoding="utf-8"))


@cache
def imports(module):
    """For each name that a module imports from the package: the module that it comes from, and its name there."""
    folder = FILES[module].relative_to(PACKAGE).parts[:-1]
    return {
        alias.asname or alias.name: (
            (*folder[: len(folder) - node.level + 1], *(node.module.split(".") if node.module else ())),
            alias.name,
        )
        for node in ast.walk(tree(module))
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
    }


def resolve(module, name):
    """Follow re-exports to a module and a function or class in it, or to (module, None) if the name is a module."""
    for node in tree(module).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
            return module, node
    if imports(module).get(name, (module, name)) != (module, name):
        return resolve(*imports(module)[name])
    return ((*module, name) if (*module, name) in FILES else None), None


@cache
def used_across_folders():
    """The module and the node of each definition that another top-level folder imports, or uses as module.name."""
    found = set()
    for user in FILES:
        targets = {name: resolve(*source) for name, source in imports(user).items()}
        used = list(targets.values())
        for node in ast.walk(tree(user)):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                module, definition = targets.get(node.value.id, (None, None))
                if module and not definition:
                    used.append(resolve(module, node.attr))
        found |= {(module, node) for module, node in used if node and module[:1] != user[:1]}
    return found


def test_imports_are_followed_through_packages_and_modules():
    names = {(module, node.name) for module, node in used_across_folders()}
    assert {(("formats", "reader"), "Reader"), (("checks",), "count"), (("library",), "Library")} <= names


@pytest.mark.parametrize("folder", sorted({module[0] for module in FILES if module}))
def test_what_other_folders_import_has_a_docstring(folder):
    ours = [(module, node) for module, node in used_across_folders() if module[:1] == (folder,)]
    assert not sorted(".".join((*module, node.name)) for module, node in ours if not ast.get_docstring(node))
