"""The panel's settings as the fields of a query, and back."""

from dataclasses import replace
from typing import Any

import bpy

from ..errors import MocapError
from ..features.parts import SINGLE_PARTS, single_parts
from ..search import Browse, Example, Poses, Query
from . import bones, libraries, sampling, state
from .session import Asked
from .settings import FEATURE_METHODS, settings

_WATCHED = ("selected_bones_only", "mirror", "method", "features", "stiffness", "limit", "per_take", "fold")


def _parts(context: bpy.types.Context) -> tuple[str, ...]:
    chosen = settings(context)
    if chosen.selected_bones_only:
        rig = state.active_armature(context)
        names = bones.selected_names(rig)
        if not names:
            raise MocapError("No bone is selected. Select some in Pose Mode, or turn off Selected Bones Only.")
        return bones.parts_of(sampling.skeleton_of(rig), names, bones.overrides(context, rig))
    if not any(chosen.parts):
        raise MocapError("Every body part is turned off. Turn one on under Refine.")
    return () if all(chosen.parts) else tuple(part for part, on in zip(SINGLE_PARTS, chosen.parts, strict=True) if on)


def refined(context: bpy.types.Context, asked: Asked) -> Query:
    """The query with the panel's filters, body parts, method and marks."""
    chosen, query = settings(context), asked.query
    fields: dict[str, Any] = chosen.filters.fields()
    if not isinstance(query, Browse):
        fields["right"] = tuple(mark.example for mark in asked.marks if mark.is_right)
        fields["wrong"] = tuple(mark.example for mark in asked.marks if not mark.is_right)
    if isinstance(query, Browse):
        return replace(query, **fields)
    fields |= {"parts": _parts(context), "mirror": chosen.mirror}
    if isinstance(query, Example | Poses):
        fields["stiffness"] = chosen.stiffness
        fields["features"] = tuple(chosen.features.split()) if chosen.method in FEATURE_METHODS else ()
    if isinstance(query, Example):
        fields["method"] = chosen.method
        fields["keyframes"] = asked.keyframes if chosen.method == "keyframes" and chosen.use_selected_keys else ()
    return replace(query, **fields)


def adopt(context: bpy.types.Context, query: Query) -> None:
    """Set the panel as it was for a saved search, so that `refined` gives that search again."""
    chosen = settings(context)
    chosen.filters.adopt(query)
    if isinstance(query, Browse):
        return
    chosen.parts = [part in single_parts(query.parts) for part in SINGLE_PARTS]
    chosen.selected_bones_only, chosen.mirror = False, query.mirror
    if isinstance(query, Example | Poses):
        chosen.stiffness, chosen.features = query.stiffness, " ".join(query.features)
    if isinstance(query, Example):
        chosen.method, chosen.use_selected_keys = query.method, bool(query.keyframes)


def fingerprint(context: bpy.types.Context) -> tuple[object, ...]:
    """Changes whenever the same question could get another answer."""
    chosen = settings(context)
    watched = (getattr(chosen, name) for name in (*_WATCHED, "use_selected_keys"))
    return libraries.paths(context), libraries.updates, chosen.filters.fields(), tuple(chosen.parts), *watched


def what_to_loosen(context: bpy.types.Context, asked: Asked) -> str:
    chosen, query = settings(context), asked.query
    by_motion, filters = isinstance(query, Example | Poses), chosen.filters.in_use()
    ideas = {
        f"loosen the filters ({', '.join(filters)})": bool(filters),
        "clear the marks": bool(asked.marks),
        "use the method Best": isinstance(query, Example) and query.method != "best",
        "choose fewer features": isinstance(query, Example | Poses) and bool(query.features),
        "turn on Find Mirrored": not query.mirror,
        "lower the Stiffness": isinstance(query, Poses) and len(query.times) > 1,
        "pick a shorter range": isinstance(query, Example),
        "compare fewer body parts": by_motion,
        "search All Libraries": chosen.scope != "ALL",
    }
    return f"No hits. You could {', or '.join([idea for idea, helps in ideas.items() if helps][:3]) or 'add takes'}."
