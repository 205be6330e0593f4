import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/expected.json"))


def since(version):
    """Run a test for the release that first stored something, and for the later ones."""
    later = RELEASES[[folder.name for folder in RELEASES].index(version) :]
    return pytest.mark.parametrize("release", later, ids=lambda folder: folder.name, indirect=True)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    """A copy of the files that one release made."""
    return shutil.copytree(request.param, tmp_path / "moved")


@pytest.fixture
def expected(release):
    return json.loads((release / "expected.json").read_text(encoding="utf-8"))
