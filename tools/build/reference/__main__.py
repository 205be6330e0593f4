import os

import mocap_search

from . import PAGES, regenerated

mocap_search.register()
for page in PAGES.glob("*.md"):
    page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
os._exit(0)  # The bpy module can hang in an orderly exit.
