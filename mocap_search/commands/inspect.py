"""List a file's takes, their kind of body, and which bone has which role."""

import argparse
import contextlib
from pathlib import Path
from typing import Any

from ..body import rate_warning
from ..body.body import HUMANOID
from ..body.kinds import Identified, identify_all
from ..errors import MocapError
from ..library import Library
from ..motion import Take
from .support.common import add_common, print_json, print_table, read_takes, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a motion file")
    parser.add_argument("--library", help="apply this library's corrections (default: the file's folder)")
    parser.add_argument("--skeleton", action="store_true", help="list every bone, even if the rig cannot be mapped")
    add_common(parser)


def _describe(take: Take, found: Identified) -> dict[str, Any]:
    warnings = list(take.warnings)
    with contextlib.suppress(MocapError):  # The roles are worth showing even if the motion is unusable.
        if found.kind.name == HUMANOID and (unlikely := rate_warning(found.convert()[0], take.fps)):
            warnings.append(unlikely)
    bones = {
        role: name for role, name in found.bone_map.names(found.take.skeleton).items() if name in take.skeleton.names
    }
    fields = {"name": take.name, "fps": take.fps, "frames": take.frames, "bones": bones}
    why = {} if found.kind.name == HUMANOID else {"not_humanoid": found.reasons[0]}
    return fields | {"warnings": warnings, "body": found.kind.name} | why


def _print_skeleton(take: Take, *, as_json: bool) -> None:
    names, parents = take.skeleton.names, take.skeleton.parents.tolist()
    links = {name: names[parent] if parent >= 0 else None for name, parent in zip(names, parents, strict=True)}
    if as_json:
        print_json({"parents": links})
    else:
        print_table([("bone", "parent"), *((name, parent or "") for name, parent in links.items())], "<<")


def run(arguments: argparse.Namespace) -> None:
    library = Library(arguments.library or arguments.file.parent, index=arguments.index)
    takes = read_takes(library, arguments.file)
    if arguments.skeleton:
        _print_skeleton(takes[0], as_json=arguments.json)
        return
    described, errors = [], []
    for take, found in zip(takes, identify_all(takes, lambda each: library.bone_map(each) or None), strict=True):
        if isinstance(found, MocapError):
            errors.append((take.name, found))
        else:
            described.append(_describe(take, found))
    if not described:
        raise errors[0][1]
    for name, cause in errors:
        say(f"Left out {name}: {cause}")
    if arguments.json:
        print_json({"takes": described})
        return
    for fields, following in zip(described, [*described[1:], {}], strict=True):
        print(f"{fields['name']}: {fields['frames']} frames at {fields['fps']:g} fps, {fields['body']}")
        for warning in fields["warnings"]:
            say(f"Warning: {warning}")
        if following.get("bones") != fields["bones"]:
            if reason := fields.get("not_humanoid"):
                print(f"  It is not a humanoid: {reason}. If it is one, name its arm and leg bones in a bone map.")
            print_table([("", role, bone) for role, bone in fields["bones"].items()], "<<<")
