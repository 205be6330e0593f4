"""The generated parts of docs/reference match the code."""

import re

from tools.build.reference import PAGES, parts, regenerated

TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES.glob("*.md")}


def test_the_reference_is_current():
    outdated = [name for name, text in TEXTS.items() if regenerated(text) != text]
    assert outdated == [], "Run: python -m tools.build.reference"


def test_every_part_is_on_a_page_and_every_row_is_described():
    whole = "".join(TEXTS.values())
    assert set(re.findall(r"<!-- generated: (\w+)", whole)) == set(parts.PARTS)
    assert parts.MISSING not in whole
