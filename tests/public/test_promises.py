"""A later version may add lines to promised.txt, and never remove or change one."""

import re
from pathlib import Path

import pytest

import mocap_search
from mocap_search import Library
from tests.blender.conftest import scene  # noqa: F401 - registers the add-on.
from tests.public import surface

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"


@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_every_promise_is_kept(part):
    promised = {line for line in surface.promised() if line.startswith(f"{part.__name__} ")}
    assert promised
    assert sorted(promised - surface.lines_of(part)) == []


def test_the_reference_names_all_that_is_public():
    pages = "".join((REFERENCE / name).read_text(encoding="utf-8") for name in ("python.md", "commands.md"))
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", pages))))
    commands = {line.split()[0] for line in surface.command()}
    assert sorted({*mocap_search.__all__, *surface.members()[Library], *commands} - quoted) == []
