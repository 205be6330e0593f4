"""pip's two ways in, each used from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mocap_search import formats, starter

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_wheel(source):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", source.parent / "wheels", source)
    return next((source.parent / "wheels").glob("*.whl"))


def as_git_url(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Sources"]):
        run(*git, *arguments)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packaged", [as_wheel, as_git_url])
def test_the_installed_command_indexes_and_searches(tmp_path, packaged):
    if packaged is as_git_url and not shutil.which("git"):
        pytest.skip("needs git")
    source, site, takes = tmp_path / "source", tmp_path / "site", tmp_path / "takes"
    shutil.copytree(ROOT / "mocap_search", source / "mocap_search", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "NOTICE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    run(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, packaged(source))

    def files(package):
        return {path.relative_to(package) for path in package.rglob("*.*") if "__pycache__" not in path.parts}

    assert files(site / "mocap_search") == files(source / "mocap_search")
    assert "Requires-Dist: numpy" in next(site.glob("*.dist-info/METADATA")).read_text(encoding="utf-8")
    shutil.rmtree(source, ignore_errors=True)

    takes.mkdir()
    for action in ("walk", "kick", "wave"):
        formats.write_bvh(starter.make_take(action), takes / f"{action}.bvh")
    formats.write_bvh(starter.make_take("kick", seed=4), tmp_path / "query.bvh")
    command = shutil.which("mocap-search", path=site / "bin")
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert json.loads(run(command, "index", "takes", "--json", **outside))["added"] == 3
    hits = json.loads(run(command, "search", "takes", "--like", "query.bvh", "--json", **outside))["hits"]
    assert hits[0]["file"] == "kick.bvh"
