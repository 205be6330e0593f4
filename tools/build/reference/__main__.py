"""Rewrite the generated parts of the reference pages: `python -m tools.build.reference`."""

import mocap_search
from tools.command_line import exit_at_once

from . import PAGES, regenerated

if __name__ == "__main__":
    mocap_search.register()
    for page in PAGES.glob("*.md"):
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
    exit_at_once()
