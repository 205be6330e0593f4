"""The panel's settings as the fields of a query, and back."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import bpy

from ...errors import MocapError
from ...features.parts import SINGLE_PARTS, single_parts
from ...features.pattern_syntax import PatternError, parse
from ...queries import METHODS, Browse, Example, Pattern, Poses, Query, Sketch, Template, Video, Words
from ..common import bones, libraries, state
from ..properties.settings import FEATURE_METHODS, Settings, settings
from ..runtime.session import Asked, session
from ..scene import rigs

_WATCHED = (
    "selected_bones_only",
    "mirror",
    "method",
    "features",
    "stiffness",
    "limit",
    "per_take",
    "fold",
    "use_selected_keys",
    "mismatches",
    "motion_keys",
    "within",
    "words",
)


def chosen_parts(context: bpy.types.Context) -> tuple[str, ...]:
    chosen = settings(context)
    if chosen.selected_bones_only:
        rig = state.active_armature(context)
        names = bones.selected_names(rig)
        if not names:
            raise MocapError("No bone is selected. Select some in Pose Mode, or turn off Selected Bones Only.")
        return bones.parts_of(rigs.skeleton_of(rig), names, bones.overrides(context, rig))
    if not any(chosen.parts):
        raise MocapError("Every body part is turned off. Turn one on under Refine.")
    return () if all(chosen.parts) else tuple(part for part, on in zip(SINGLE_PARTS, chosen.parts, strict=True) if on)


def _fuzzy_sets(chosen: Settings) -> dict[str, Any]:
    steps = [row for row in chosen.steps if row.text.strip() and chosen.method == "fuzzy"]
    mismatches = chosen.mismatches if chosen.method in ("exact", "fuzzy") else 0
    places = tuple(number for number, row in enumerate(steps, start=1) if row.may_differ and mismatches)
    return {"steps": tuple(row.text for row in steps), "mismatches": mismatches, "mismatch_at": places}


def set_steps(chosen: Settings, steps: Sequence[str], may_differ: Sequence[int] = ()) -> None:
    chosen.steps.clear()
    for number, text in enumerate(steps, start=1):
        row = chosen.steps.add()
        row.text, row.may_differ = text, number in may_differ


@lru_cache(maxsize=1)
def pattern_problem(text: str) -> PatternError | None:
    try:
        if text.strip():
            parse(text)
    except PatternError as error:
        return error
    return None


def has_parts(chosen: Settings, query: Query) -> bool:
    """Whether it can be searched for by body parts."""
    return not (isinstance(query, Words | Sketch) or (isinstance(query, Video) and chosen.method == "views"))


def refined(context: bpy.types.Context, asked: Asked) -> Query:
    """The query with the panel's filters, body parts, method and marks."""
    chosen, query = settings(context), asked.query
    fields: dict[str, Any] = chosen.filters.fields()
    if not isinstance(query, Browse):
        fields["right"] = tuple(mark.example for mark in asked.marks if mark.is_right)
        fields["wrong"] = tuple(mark.example for mark in asked.marks if not mark.is_right)
    if isinstance(query, Browse):
        return replace(query, **fields)
    fields |= {"parts": chosen_parts(context) if has_parts(chosen, query) else (), "mirror": chosen.mirror}
    if isinstance(query, Video):
        fields["method"] = chosen.method
    if isinstance(query, Example | Poses):
        fields["stiffness"] = chosen.stiffness
        fields["features"] = tuple(chosen.features.split()) if chosen.method in FEATURE_METHODS else ()
    if isinstance(query, Example):
        fields["method"] = chosen.method if chosen.method in METHODS else "best"
        fields["keyframes"] = asked.keyframes if chosen.method == "keyframes" and chosen.use_selected_keys else ()
        fields["keys"] = tuple(chosen.motion_keys.split()) if chosen.method == "keys" else ()
        fields |= _fuzzy_sets(chosen)
        if fields["steps"]:
            fields["features"] = ()  # The steps name their own.
    if isinstance(query, Template):
        one = None if isinstance(query.stiffness, Sequence) else query.stiffness
        fields["within"] = chosen.within
        fields["stiffness"] = (tuple(row.stiffness for row in chosen.gaps) or one) if query.examples else one
    return replace(query, **fields)


def adopt(context: bpy.types.Context, query: Query, *, filters: bool = True) -> None:
    """Set the panel as it was for a saved search, so that `refined` gives that search again."""
    chosen = settings(context)
    if filters:
        chosen.filters.adopt(query)
    if isinstance(query, Browse):
        return
    chosen.mirror = query.mirror
    if isinstance(query, Video):
        chosen.method = query.method
    if has_parts(chosen, query):
        chosen.parts = [part in single_parts(query.parts) for part in SINGLE_PARTS]
        chosen.selected_bones_only = False
    if isinstance(query, Example | Poses):
        # The panel has one slider, and a script may have saved a stiffness for each gap.
        chosen.stiffness = min(query.stiffness, default=1) if isinstance(query.stiffness, Sequence) else query.stiffness
        chosen.features = " ".join(query.features)
    if isinstance(query, Example):
        chosen.method, chosen.use_selected_keys = query.method, bool(query.keyframes)
        chosen.motion_keys, chosen.mismatches = " ".join(query.keys), query.mismatches
        set_steps(chosen, query.steps, query.mismatch_at)
    if isinstance(query, Pattern):
        chosen.pattern = " ".join(query.text.split())
    if isinstance(query, Template):
        chosen.within = max(query.within) if isinstance(query.within, Sequence) else query.within
        chosen.gaps.clear()
        for number, stiffness in enumerate(query.stiffness if isinstance(query.stiffness, Sequence) else (), start=1):
            row = chosen.gaps.add()
            row.name, row.stiffness = f"Gap {number}", stiffness


def fingerprint(context: bpy.types.Context) -> tuple[object, ...]:
    """Changes whenever the same question could get another answer."""
    chosen = settings(context)
    watched = (getattr(chosen, name) for name in _WATCHED)
    rows = [(row.text, row.may_differ) for row in chosen.steps], [row.stiffness for row in chosen.gaps]
    return libraries.paths(context), session.updates, chosen.filters.fields(), tuple(chosen.parts), rows, *watched


def what_to_loosen(context: bpy.types.Context, asked: Asked) -> str:
    chosen, query = settings(context), asked.query
    by_motion, filters = isinstance(query, Example | Poses | Video), chosen.filters.in_use()
    ideas = {
        f"loosen the filters ({', '.join(filters)})": bool(filters),
        "clear the marks": bool(asked.marks),
        "drop a part of the pattern, or widen its times": isinstance(query, Pattern),
        "use fewer words": isinstance(query, Words),
        "raise Within": isinstance(query, Template) and len(query.names) > 1,
        "lower the gaps' stiffness": isinstance(query, Template) and bool(query.stiffness),
        "use the method Best": isinstance(query, Example | Video) and query.method != "best",
        "choose fewer features": isinstance(query, Example | Poses) and bool(query.features),
        "turn on Find Mirrored": not query.mirror,
        "lower the Stiffness": isinstance(query, Poses) and len(query.times) > 1,
        "draw fewer figures": isinstance(query, Sketch),
        "pick a shorter range": isinstance(query, Example | Video) and asked.frames is not None,
        "compare fewer body parts": by_motion and has_parts(chosen, query),
        "search All Libraries": chosen.scope != "ALL",
    }
    return f"You could {', or '.join([idea for idea, helps in ideas.items() if helps][:3]) or 'add takes'}."
