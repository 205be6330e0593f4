"""Write the parts of docs/reference that come from the code: `python -m tools.build.reference`.

A part lies between `<!-- generated: NAME -->` and `<!-- end -->`. The function NAME in `parts` writes it.
"""

import re
from pathlib import Path

from .parts import PARTS

PAGES = Path(__file__).parents[3] / "docs" / "reference"
_PART = re.compile(r"(<!-- generated: (\w+) -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def regenerated(page: str) -> str:
    """Return a page's text with its generated parts written again. The extension must be registered."""
    return _PART.sub(lambda part: part[1] + "\n\n".join(PARTS[part[2]](part[3])) + "\n" + part[4], page)
