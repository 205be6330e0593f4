"""The generated parts of the reference. Each takes the part's present text, and yields paragraphs of Markdown."""

import argparse
import dataclasses
import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import bpy

import mocap_search
from mocap_search import Library, cli
from mocap_search.features import relational
from mocap_search.features.laban.registry import FAMILIES, RELATION_FAMILY
from mocap_search.features.pattern_presets import PRESETS
from mocap_search.queries import KINDS, Query

MISSING = "TO BE DESCRIBED"
PUBLIC_SETTINGS = {
    "mocap_search": "scope library source live live_follows frame_start frame_end use_typed_range method parts "
    "selected_bones_only mirror stiffness limit per_take fold hits active_hit",
    "mocap_search.hits[0]": "library file take start end score mirrored ticked",
    "mocap_search.filters": "min_length max_length min_speed max_speed folder tags words space weight time flow "
    "favourites fingers pairs clean body",
    "mocap_search.video": "kind choice frame person",
    "mocap_search_sketch": "subject",
}
_UNITS = {
    (): "",
    relational.ARM: " upper arms",
    relational.SHOULDERS: " shoulder widths",
    relational.HIPS: " hip widths",
    relational.UPPER_SPINE: " upper spines",
    relational.STATURE: " body heights",
}


def _table(header: str, rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([f"| {header} |", "|---" * (header.count("|") + 1) + "|", *lines])


def _described(header: str, rows: Iterable[Sequence[str]], present: str) -> str:
    """Make a table whose last column is written by hand on the page. It is kept, by each row's first cell."""
    cells = [line[2:-2].split(" | ") for line in present.splitlines() if line.startswith("| ")]
    kept = {row[0]: row[-1].replace(r"\|", "|") for row in cells}
    return _table(header, ([*row, kept.get(row[0], MISSING)] for row in rows))


def _quoted(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _argument_row(action: argparse.Action) -> tuple[str, str]:
    flag = ", ".join(action.option_strings)
    value = str(action.metavar or ("|".join(action.choices) if action.choices else action.dest.upper()))
    forms = {None: value, "?": f"[{value}]", "+": f"{value} ...", "*": f"[{value} ...]", 0: ""}
    written = forms.get(action.nargs, " ".join(action.metavar) if isinstance(action.metavar, tuple) else value)
    return "`" + f"{flag} {written}".strip() + "`", (action.help or "") % vars(action)


def commands(_: str) -> Iterator[str]:
    (subparsers,) = (each for each in cli._parser()._actions if isinstance(each, argparse._SubParsersAction))
    parsers = subparsers.choices
    yield _table("command | purpose", ((f"[`{name}`](#{name})", each.description) for name, each in parsers.items()))
    for name, parser in parsers.items():
        positional = [action for action in parser._actions if not action.option_strings]
        usage = " ".join(_argument_row(action)[0].strip("`") for action in positional)
        yield f"### {name}\n\n`mocap-search {name} {usage} [options]`"
        for title, actions in (
            ("argument", positional + parser._optionals._group_actions[1:]),  # The first option is --help.
            *((group.title, group._group_actions) for group in parser._action_groups[2:]),
        ):
            yield _table(f"{title} | meaning", map(_argument_row, actions))


def _docstring(value: object) -> str:
    """Convert a numpydoc docstring to Markdown. Its sections keep their layout, in a code block."""
    text = inspect.getdoc(value) or ""
    prose, *sections = re.split(r"\n\n(?=\w+\n---|>>>)", text, maxsplit=1)
    return "\n\n".join([prose, *(f"```text\n{each}\n```" for each in sections)])


def _entry(name: str, value: Any) -> str:
    signature = ""
    if callable(value):
        parameters = [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
        signature = str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
    return f"### {name}\n\n`{name}{signature}`\n\n{_docstring(value)}".strip()


def functions(_: str) -> Iterator[str]:
    for name in mocap_search.__all__:
        if inspect.isfunction(value := getattr(mocap_search, name)):
            yield _entry(name, value)


def library(_: str) -> Iterator[str]:
    yield _entry("Library", Library).removeprefix("### Library\n\n")
    stores = {
        f"Library.{name}": type(getattr(Library(""), name))
        for name in ("tags", "pairs", "rates", "searches", "templates")
    }
    for path, kind in {"Library": Library, **stores}.items():
        yield from (_entry(f"{path}.{name}", member) for name, member in vars(kind).items() if name[0] != "_")


def query_fields(name: str | None, present: str) -> Iterator[str]:
    """List the fields of one kind of query, or with no name those that all kinds share."""
    kind = KINDS[name].type if name else Query
    shared = {field.name for field in dataclasses.fields(Query)} if name else set()
    rows = [
        (f"`{field.name}`", "required" if field.default is dataclasses.MISSING else f"`{field.default!r}`")
        for field in dataclasses.fields(kind)
        if field.init and field.name not in shared
    ]
    if name:
        yield f'`{kind.__name__}` in Python, `"kind": "{name}"` in JSON.'
    if rows:
        yield _described("field | default | meaning", rows, present)


def _property_row(each: Any) -> tuple[str, ...]:
    meaning = ". ".join(filter(None, [each.description, *_choices(each)]))
    default = ""
    if each.type not in ("POINTER", "COLLECTION"):
        value = list(each.default_array) if getattr(each, "is_array", False) else each.default
        default = f"`{round(value, 4) if isinstance(value, float) else value!r}`"
    return f"`{each.identifier}`", "" if each.name == each.identifier else each.name, default, meaning


def _choices(each: Any) -> list[str]:
    return [f"`{item.identifier}`: {item.description or item.name}" for item in getattr(each, "enum_items", ())]


def _properties(properties: Iterable[Any]) -> str:
    return _table("property | label | default | meaning", map(_property_row, properties))


def _clip_options() -> list[Any]:
    properties = bpy.context.scene.mocap_search_clip.bl_rna.properties
    return [each for each in properties if each.identifier not in ("rna_type", "name")]


def operators(_: str) -> Iterator[str]:
    options = {each.identifier for each in _clip_options()}
    for name in sorted(dir(bpy.ops.mocap_search)):
        operator = getattr(bpy.ops.mocap_search, name)
        if "INTERNAL" not in operator.bl_options:
            rna = operator.get_rna_type()
            shown = {each.identifier: each for each in rna.properties[1:] if not each.is_hidden}
            is_clip = options <= shown.keys()
            more = " It also takes `frame` and the [clip options](#clip-options)." if is_clip else ""
            yield f"### {name}\n\n**{rna.name}**: {rna.description}.{more}"
            if own := [each for key, each in shown.items() if not (is_clip and key in options)]:
                yield _properties(own)


def clip_options(_: str) -> Iterator[str]:
    yield _properties(_clip_options())


def settings(_: str) -> Iterator[str]:
    for path, names in PUBLIC_SETTINGS.items():
        group = bpy.context.scene.path_resolve(path.removesuffix(".hits[0]")).bl_rna
        if path.endswith("[0]"):
            group = group.properties["hits"].fixed_type
        yield f"### scene.{path}"
        yield _properties(group.properties[name] for name in names.split())


def presets(present: str) -> Iterator[str]:
    names = [name for name in PRESETS if not name.endswith(".L") and f"{name}.R" not in PRESETS]
    yield _described("preset | finds", ([f"`{name}`"] for name in names), present)
    yield "\n".join(["```pattern", *(f"{PRESETS[name]}  # {name}" for name in names), "```"])


def _values(key: Any) -> str:
    if not key.edges:
        return _quoted(key.values)
    steps = [f" < {edge:g} < `{value}`" for edge, value in zip(key.edges, key.values[1:], strict=True)]
    if key.values[0] == "still" and key.edges[0] < 0:  # An effort marks stillness by a negative number.
        steps[0] = f" < `{key.values[1]}`"
    return f"`{key.values[0]}`" + "".join(steps)


def keys(present: str) -> Iterator[str]:
    for family in FAMILIES:
        if family is not RELATION_FAMILY:
            rows = ((f"`{key.name}`", _values(key)) for key in family.keys if not key.name.endswith(".L"))
            yield f"### {family.name.capitalize()}"
            yield _described("key | values | what is measured", rows, present)


def features(present: str) -> Iterator[str]:
    rows = (
        (f"`{each.name}`", *(f"{'<>'[t.sign > 0]} {t.limit:g}{_UNITS[t.unit]}" for t in (each.on, each.hold)))
        for each in relational.FEATURES
        if not each.name.endswith(".L")
    )
    yield _described("feature | becomes true | stays true | what is measured", rows, present)


PARTS = {
    **{part.__name__: part for part in (commands, functions, library, operators, clip_options, settings)},
    **{part.__name__: part for part in (presets, keys, features)},
    **{f"query_{name or 'shared'}": partial(query_fields, name) for name in (None, *KINDS)},
}
