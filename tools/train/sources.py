"""Fetch the public motion sets that the encoder learns from and is tested on. Needs git.

    python -m tools.train.sources SOURCES.csv FOLDER

The table gives each set's repository, commit, path pattern and use. The files go to FOLDER/train/SET and
FOLDER/test/SET. Only sets that have captions, or that the phrase benchmark names, are fetched.
"""

import re
import subprocess
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path

from tools.bench.scoring import read_rows
from tools.command_line import parser_for

from .captions import read_captions

_TEST_SETS = Path(__file__).parents[1] / "bench" / "data" / "sets.json"


def _expanded(pattern: str) -> list[str]:
    """The patterns that braces stand for."""
    if not (found := re.search(r"\{([^}]*)\}", pattern)):
        return [pattern]
    return [each for option in found[1].split(",") for each in _expanded(pattern.replace(found[0], option, 1))]


def fetch(row: dict[str, str], folder: Path, host: str, wanted: set[str] | None) -> None:
    """Write a set's files into `folder`. `wanted` names those to keep, or is None for all."""
    with tempfile.TemporaryDirectory() as clone:

        def git(*arguments: str) -> bytes:
            return subprocess.run(["git", "-C", clone, *arguments], check=True, stdout=subprocess.PIPE).stdout

        git("clone", "--quiet", "--bare", "--filter=blob:none", f"{host}/{row['repo']}", ".")
        listed = git("ls-tree", "-rz", "--name-only", row["commit"]).decode().split("\0")
        names = [name for name in listed if any(fnmatchcase(name, each) for each in _expanded(row["pattern"]))]
        names = [name for name in names if wanted is None or Path(name).name in wanted]
        buffers = {name.removesuffix(".gltf") + ".bin" for name in names}.intersection(listed)
        folder.mkdir(parents=True, exist_ok=True)
        for name in (*names, *buffers):
            (folder / Path(name).name).write_bytes(git("show", f"{row['commit']}:{name}"))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--host", default="https://github.com", help="or a folder of clones, as OWNER/NAME")
    arguments = parser.parse_args()
    captioned = list(read_captions())
    for row in read_rows(arguments.table):
        name = re.sub(r"\W+", "-", row["set"].lower())
        wanted = {take.partition("#")[0] for source, take in captioned if source == name}
        folder = arguments.folder / row["use"] / name
        if not folder.exists() and (wanted or f'"{name}/' in _TEST_SETS.read_text(encoding="utf-8")):
            print(f"Fetching {row['set']}")
            fetch(row, folder, arguments.host, wanted or None)


if __name__ == "__main__":
    main()
