"""All that scripts may rely on, as one line for each promise. `python -m tests.public.surface` adds to promised.txt."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import os
import shutil
import tempfile
from pathlib import Path

import bpy

import mocap_search
from mocap_search import Library, cli, formats, starter
from mocap_search.blender.properties.preferences import Preferences
from mocap_search.body import Body
from mocap_search.body.body import JOINTS, Anatomy
from mocap_search.library import Info
from mocap_search.motion import Skeleton
from mocap_search.publishing.publisher import Published
from mocap_search.queries import KINDS, query_from_json
from mocap_search.queries.browse.actions import Action
from mocap_search.queries.browse.faults import Fault
from mocap_search.queries.browse.groups import Group
from mocap_search.queries.words import AutomaticTag
from mocap_search.store.update.update import Problem, Report
from mocap_search.user_data.pairs import Pair, Pairs
from mocap_search.user_data.rates import FrameRates
from mocap_search.user_data.searches import Searches
from mocap_search.user_data.tags import Tags
from mocap_search.user_data.templates import Templates
from tests.stored.conftest import RELEASES
from tests.stored.settings import properties_of
from tools.fixtures import creatures, damage

PROMISED = Path(__file__).with_name("promised.txt")
SOME_MEMBERS = {
    mocap_search.Take: "name fps frames duration source warnings skeleton rotations translations world",
    mocap_search.Keypoints: "points fps start end frames size",
    mocap_search.Video: "example",
    Skeleton: "names parents",
    Body: "positions start end frames anatomy __getitem__",
    Anatomy: "joints parents",
}
"""The rest of these is internal."""
RESULTS = (
    mocap_search.Hit,
    mocap_search.Tag,
    Pair,
    Report,
    Problem,
    Info,
    Group,
    AutomaticTag,
    Action,
    Fault,
    Published,
)
NOT_MADE_BY_SCRIPTS = (mocap_search.Take, mocap_search.MocapError)
_FIELDS_OF_JSON_ALONE = ("file", "take", "person", "model", "fps", "limit", "per_take")
_INTERNAL_PARAMETERS = {"Keypoints": ("world", "label", "rotation", "people")}
_INTERNAL_PROPERTIES = ("rna_type", "is_click")


def members():
    """The promised members of each class."""
    whole = {
        kind: [name for name in vars(kind) if name[0] != "_"]
        for kind in (Library, Tags, Pairs, Searches, Templates, FrameRates)
    }
    whole[Library] += [name for name in vars(Library("")) if name[0] != "_"]
    whole[Tags].append("__iter__")
    whole[Pairs].append("__iter__")
    for kind in (*RESULTS, *(each.type for each in KINDS.values())):
        whole[kind] = [field.name for field in dataclasses.fields(kind)]
    return {kind: whole.get(kind, []) + SOME_MEMBERS.get(kind, "").split() for kind in whole | SOME_MEMBERS}


def _signature(name, function):
    hidden = ("self", *_INTERNAL_PARAMETERS.get(name, ()))
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name not in hidden]
    yield f"{name}() needs: {', '.join(each.name for each in parameters if each.default is each.empty)}".strip()
    for number, each in enumerate(parameters, 1):
        place = "" if each.kind is each.KEYWORD_ONLY else f" is argument {number}"
        yield f"{name}({each.name}{'' if each.default is each.empty else f'={each.default!r}'}){place}"


def python():
    for name in mocap_search.__all__:
        yield name
        if (value := getattr(mocap_search, name)) not in NOT_MADE_BY_SCRIPTS:
            yield from _signature(name, value)
    for kind, names in members().items():
        stored = {*getattr(kind, "__dataclass_fields__", ()), *(vars(Library("")) if kind is Library else ())}
        for name in names:
            if inspect.isfunction(method := getattr(kind, name, None)):
                yield from _signature(f"{kind.__name__}.{name}", method)
            elif name in stored or hasattr(kind, name):
                yield f"{kind.__name__}.{name}"
    yield f"Body's joints are: {' '.join(JOINTS)}"


def query():
    for name, row in KINDS.items():
        kind = row.type
        yield f"{name} is {kind.__name__}"
        for field in (*(each.name for each in dataclasses.fields(kind)), *_FIELDS_OF_JSON_ALONE):
            try:
                query_from_json({"kind": name, field: None})
            except mocap_search.MocapError as error:
                if str(error).startswith("Unknown field"):
                    continue
            yield f"{name} has the field {field}"
        yield f"{name} is {kind.__name__}"


def command():
    (commands,) = (each for each in cli._parser()._actions if isinstance(each, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        needed = [each.dest for each in parser._actions if each.required]
        yield f"{name} needs {len(needed)} arguments"
        for each in parser._actions:
            for flag in set(each.option_strings or [each.dest.upper()]) - {"-h", "--help"}:
                yield f"{name} {flag} takes {1 if each.nargs is None else each.nargs}"
                if each.default is not None:
                    yield f"{name} {flag} defaults to {json.dumps(each.default)}"
                yield from (f"{name} {flag} {choice}" for choice in each.choices or ())


def _shape(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            is_table = path.endswith((".bones", ".parents", ".features", ".words"))
            yield from _shape(f"{path}.{'*' if is_table else key}", inner)
    elif isinstance(value, list):
        yield f"{path}: list"
        for inner in value:
            yield from _shape(f"{path}[]", inner)
    elif value is not None:
        yield f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}"


def output():
    """The fields that each command really prints, and its exit status, on the first release's library."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(RELEASES[0] / "takes", "takes")
        kick = "takes/kick_plain_R.bvh"
        shutil.copy(kick, "takes/copy.bvh")
        Path("map.json").write_text('{"head": "Head"}')
        Path("clips.jsonl").write_text(f'{{"file": "{kick}"}}\n{{}}')
        clip = {"library": "takes", "file": "copy.bvh", "take": "copy", "start": 0, "end": 1, "mirrored": True}
        Path("named.jsonl").write_text(json.dumps(clip | {"name": "Kick", "loop": False}))
        Path("tags.csv").write_text("file,tag\nnone,none")
        formats.write_bvh(damage.popped(starter.make_take("walk", fps=24), 30), "takes/pop.bvh")
        formats.write_bvh(creatures.quadruped("dog", "walk"), "takes/dog.bvh")
        Path("hit.json").write_text(json.dumps({"hits": [clip]}, indent=1))
        Path("assets/Mocap Search/takes/copy.bvh.blend").mkdir(parents=True)  # Refused, before a Blender has to start.
        for line in (
            "index takes --jobs 1",
            "info takes",
            "info nowhere",
            f"search takes --like {kick} --fold",
            "search takes --saved video",
            f"inspect {kick}",
            f"inspect {kick} --skeleton",
            "export clips.jsonl out",
            "export named.jsonl out",
            "tags takes --add tags.csv",
            "tags takes --csv listed.csv",
            "search takes --words kick --csv hits.csv",
            "search takes --limit none",
            "rates takes copy.bvh 60",
            "words",
            "words takes",
            f"describe takes {kick}",
            f"describe takes {kick} --steps",
            "templates takes",
            "templates takes my\xa0kick",
            "groups takes",
            f"align {kick} {kick}",
            f"bones takes {kick} map.json",
            "inspect takes/dog.bvh",
            "search takes --words dog --body creature",
            "search takes --browse --action kick --sort length --reverse",
            "actions takes",
            "actions takes kick --sort speed",
            "duplicates takes",
            "faults takes",
            "split takes pop.bvh none.bvh --dry-run",
            f"pairs takes --link {kick} pop.bvh",
            "search takes --browse --pairs",
            "publish takes assets --hits hit.json",
            "merge . takes nowhere",
        ):
            arguments = [word.replace("\xa0", " ") for word in line.split(" ")]
            with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
                status = cli.main([*arguments, "--json"])
            yield f"'{' '.join(arguments)}' exits with {status}"
            yield from _shape(arguments[0], json.loads(printed.getvalue() or "null"))
        for command, table in (("tags", "listed.csv"), ("search", "hits.csv")):
            header = Path(table).read_text(encoding="utf-8-sig").splitlines()[0]
            yield from (f"{command} --csv has {name} as column {n}" for n, name in enumerate(header.split(","), 1))


def _default(each):
    """Blender stores no value that was left at its default, so a new default would change old files."""
    if getattr(each, "is_enum_flag", False):
        return sorted(each.default_flag)
    values = each.default_array if getattr(each, "is_array", False) else [each.default]
    return " ".join(f"{value:.4g}" if isinstance(value, float) else repr(value) for value in values)


def _property(path, each):
    yield f"{path}: {each.type.lower()}"
    if each.type not in ("POINTER", "COLLECTION") and each.identifier != "filter_glob":
        yield f"{path} defaults to {_default(each)}"
    yield from (f"{path} {item.identifier}" for item in getattr(each, "enum_items", ()))


def _settings(path, group):
    for each in properties_of(group):
        yield from _property(f"{path}.{each.identifier}", each)
        # A file stores an item's number.
        yield from (f"{path}.{each.identifier} {i.identifier} is {i.value}" for i in getattr(each, "enum_items", ()))
        if isinstance(getattr(each, "fixed_type", None), bpy.types.PropertyGroup):
            yield from _settings(f"{path}.{each.identifier}", each.fixed_type)


def blender():
    """The add-on must be registered."""
    for name in dir(bpy.ops.mocap_search):
        operator = getattr(bpy.ops.mocap_search, name)
        if "INTERNAL" not in operator.bl_options:
            yield f"{name}()"
            for each in operator.get_rna_type().properties:
                if each.identifier not in _INTERNAL_PROPERTIES:
                    yield from _property(f"{name}({each.identifier})", each)
    for owner, kind in (("scene", bpy.types.Scene), ("object", bpy.types.Object)):
        for each in kind.bl_rna.properties:
            if each.identifier.startswith("mocap_search"):
                path = f"{owner}.{each.identifier}"
                yield from _settings(path, each.fixed_type) if each.type == "POINTER" else _property(path, each)
    yield from (line for line in _settings("preferences", Preferences) if ".bl_idname" not in line)


PARTS = (python, query, command, output, blender)


def lines_of(part):
    return {f"{part.__name__} {line}" for line in part()}


def promised():
    return set(PROMISED.read_text(encoding="utf-8").splitlines()) if PROMISED.exists() else set()


if __name__ == "__main__":
    mocap_search.register()
    lines = promised().union(*map(lines_of, PARTS))
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
    os._exit(0)  # The bpy module can hang in an orderly exit.
