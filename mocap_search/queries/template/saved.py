"""Templates by name. The sidecar keeps their examples, so that they outlive any change of the features."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

from ... import checks
from ...body import Body
from ...errors import MocapError
from ...motion import Take
from ...names import stored_name
from ...retrieval.context import Context, Kinds
from ...retrieval.serialising import query_json
from ...store.database import saved
from ...store.database.sidecar import Sidecar
from .model import Model, learn
from .query import Template

_KIND = "template"


def names(sidecar: Sidecar) -> list[str]:
    """List the names of the saved templates in alphabetical order."""
    return sorted(saved.every(sidecar, _KIND), key=str.casefold)


def _find(sidecar: Sidecar, name: str) -> tuple[str, dict[str, Any]]:
    stored = saved.every(sidecar, _KIND)
    if not stored:
        raise MocapError(f"{sidecar.library.name} has no template {name!r}, nor any other. Learn and save one first.")
    name = stored_name("template", checks.text("name", name), stored)
    return name, stored[name]


def _parsed(kinds: Kinds, name: str, fields: dict[str, Any]) -> Template:
    try:
        template = query_json.from_json(kinds, fields, None)
        if not isinstance(template, Template) or template.names:
            raise MocapError("It has no examples.")
    except MocapError as error:
        raise MocapError(f"The saved template {name!r} is damaged: learn it again, or remove it. {error}") from None
    return template


def load(kinds: Kinds, sidecar: Sidecar, name: str) -> Template:
    """Load a saved template by name."""
    return _parsed(kinds, *_find(sidecar, name))


def save(kinds: Kinds, sidecar: Sidecar, name: str, template: Template, body_of: Callable[[Take], Body]) -> None:
    """Save a template's examples and settings under a name. Its filters and feedback are left out."""
    if not template.examples:
        raise MocapError("Only a template with examples is saved by name. Save a chain as a search.")
    own = {field: getattr(template, field) for field in ("parts", "mirror", "keyframes", "stiffness")}
    fields = query_json.to_json(kinds, Template(template.examples, **own), body_of=body_of)
    saved.put(sidecar, _KIND, checks.text("name", name), fields)


def remove(sidecar: Sidecar, name: str) -> None:
    """Remove a saved template by name."""
    saved.put(sidecar, _KIND, _find(sidecar, name)[0], None)


def learnt(context: Context, name: str, parts: Sequence[str]) -> tuple[Template, list[Model]]:
    """Load and learn a saved template and its mirror image, for `parts` or else for its own parts."""
    text = json.dumps(_find(context.snapshot.sidecar, name)[1])

    def make() -> tuple[Template, list[Model]]:
        template = _parsed(context.kinds, name, json.loads(text))
        template = replace(template, parts=parts or template.parts)
        return template, learn(template, lambda embedded: cast(Body, embedded))

    return context.snapshot.cached((learnt, text, *parts), make)
