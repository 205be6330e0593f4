"""Links and paths in the docs resolve, their example commands parse, and the manual stays short."""

import re
import shlex
from importlib.util import find_spec
from pathlib import Path

from mocap_search import cli

ROOT = Path(__file__).parents[1]
PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md")))
}
MANUAL_WORDS = 7000


def prose(page):
    return re.sub(r"```.*?```", "", PAGES[page], flags=re.DOTALL)


def anchors(page):
    """The anchors that GitHub gives the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r'(?:\]\(|src=")([^)"]+)', re.sub(r"`[^`]*`", "", prose(page))):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_and_picture_is_linked():
    linked = {target for page in PAGES for target, _ in links(page)}
    assert {*PAGES, *(ROOT / "docs" / "images").iterdir()} - linked == {ROOT / "README.md"}


def test_the_source_files_and_tools_that_are_named_exist():
    text = "\n".join(PAGES.values())
    paths = set(re.findall(r"`(?:python )?(\w+/[\w/]+\.(?:py|npz|txt))\b", text))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists() and not (ROOT / "mocap_search" / path).exists()] == []
    assert [module for module in set(re.findall(r"python -m ([\w.]+)", text)) if not find_spec(module)] == []


def test_the_example_commands_parse():
    commands = re.findall(r"(?:^|\| )mocap-search ([^|\n]+)", "\n".join(PAGES.values()), re.MULTILINE)
    assert len(commands) > 20
    for command in commands:
        assert not re.search(r"['\\#$]", command), "cmd and PowerShell do not read these characters as bash does."
        cli._parser().parse_args(shlex.split(command))


def test_the_manual_is_short():
    assert 0 < sum(len(text.split()) for page, text in PAGES.items() if page.parent.name == "manual") <= MANUAL_WORDS
