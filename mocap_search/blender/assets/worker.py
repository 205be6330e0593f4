"""Serve `publishing.publisher` in a background Blender: open a file of assets, update them, and save it.

Each take's holder remembers what was last published. Whatever differs from that is the user's edit, and stays.
"""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Action, Text

from ...body import Body
from ...errors import MocapError
from ...queries.browse.naming import numbered
from ...store.database import records
from ...workers import Message, serve
from ..preview.thumbnails import between
from ..scene import curves, importers
from . import stored

Fields = dict[str, Any]


def _open(path: Path) -> Fields:
    if not path.exists():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True, load_ui=False)
        return {"takes": []}
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
        if tuple(bpy.data.version)[:2] > bpy.app.version[:2]:
            raise MocapError(f"{path} was saved by a newer Blender. Publish with that one.")
        takes: list[Fields] = [_last(text) | {"holder": text.name} for text in bpy.data.texts if text.get("published")]
        return {"takes": [each | {"ranges": [own["range"] for own in each["assets"].values()]} for each in takes]}
    except (RuntimeError, LookupError, TypeError, ValueError) as error:
        cause = importers.last_line(error).strip()
        raise MocapError(f"{path} can't be read ({cause}). Delete it, and publish again.") from None


def _last(holder: Text) -> Fields:
    published: Fields = json.loads(holder.get("published", '{"assets": {}}'))
    return published


def _shown(action: Action) -> Fields:
    """What the user can edit of an asset."""
    data = action.asset_data
    assert data
    return {
        "name": action.name,
        "tags": [tag.name for tag in data.tags],
        "catalog_id": data.catalog_id,
        "description": data.description,
        "preview": stored.preview_checksum(action),
    }


def _is_edited(action: Action, last: Fields) -> bool:
    data = action.asset_data
    assert data
    return _shown(action) != last["shown"] or any((data.author, data.copyright, data.license, curves.fcurves(action)))


def _update(action: Action, asset: Fields, last: Fields | None, body: Body) -> Fields:
    """Bring up to date all that the user has not edited. Returns what the asset would show without those edits."""
    data, labels = stored.metadata(action), asset["labels"]
    now = _shown(action)
    shown = dict(before := last["shown"] if last else now)
    if now["name"] == before["name"]:
        action.name = numbered(
            stored.fitted(labels["name"]), {each.name for each in bpy.data.actions if each != action}
        )
        shown["name"] = action.name
    if now["preview"] == before["preview"]:
        motion = between(body, *asset["seconds"])
        stored.draw_preview(action, motion.mirrored() if asset["range"]["mirrored"] else motion)
        shown["preview"] = stored.preview_checksum(action)
    for name, value in (("catalog_id", asset["catalog_id"]), ("description", labels["description"])):
        if now[name] == before[name]:
            setattr(data, name, value)
            shown[name] = value
    shown["tags"] = list(dict.fromkeys(map(stored.fitted, labels["tags"])))
    kept = [tag for tag in shown["tags"] if tag in now["tags"] or tag not in before["tags"]]
    stored.set_tags(data, [*kept, *(tag for tag in now["tags"] if tag not in before["tags"])])
    return shown


def _put(request: Message) -> Fields:
    fields, arrays = request.fields, dict(request.arrays)
    anatomy = records.anatomy_of(fields["body"]["anatomy"])
    body = Body(arrays.pop("body"), arrays.pop("facings"), fields["body"]["start"], anatomy)
    holder = bpy.data.texts[fields["holder"]] if fields["holder"] else bpy.data.texts.new(".Take")
    old, motion = _last(holder)["assets"], holder.get("motion")
    stored.keep_take(holder, Message(fields["motion"], arrays))
    own = [action for action in bpy.data.actions if action.get(stored.HOLDER) == holder and action.asset_data]
    # A copy that the user made has the same key. The action that still has the published name is the original.
    own.sort(key=lambda action: action.name in {each["shown"]["name"] for each in old.values()})
    actions = {action.get("mocap_search_key"): action for action in own}
    new, counts = {}, Counter[str]()
    for key in old.keys() & actions.keys() - {asset["range"]["key"] for asset in fields["assets"]}:
        if _is_edited(actions[key], old[key]):
            new[key] = old[key]
        else:
            bpy.data.actions.remove(actions.pop(key))
            counts["removed"] += 1
    for asset in fields["assets"]:
        key, (start, end) = asset["range"]["key"], asset["seconds"]
        last = old.get(key) if key in actions else None
        if key in old and not last and not asset["is_picked_now"]:
            new[key] = old[key]  # The user deleted it.
            continue
        action = actions.get(key) or bpy.data.actions.new(".Asset")
        action[stored.HOLDER], action["mocap_search_key"] = holder, key
        span = {"start": start, "end": end, "mirrored": asset["range"]["mirrored"]}
        action[curves.SOURCE_PROPERTY] = fields["origin"] | span | {"fps": fields["motion"]["take"]["fps"]}
        new[key] = {"range": asset["range"], "shown": _update(action, asset, last, body)}
        is_same = last and last["shown"] == new[key]["shown"] and motion == holder["motion"]
        counts["unchanged" if is_same else "updated" if last else "added"] += asset["is_counted"]
    holder["published"] = json.dumps({"take": fields["origin"]["take"], "place": fields["place"], "assets": new})
    holder.use_fake_user = True
    return dict(counts)


def _save(path: str) -> Fields:
    try:
        bpy.ops.wm.save_as_mainfile(filepath=path, compress=True, copy=True)
    except RuntimeError as error:
        cause = importers.last_line(error).strip()
        raise MocapError(f"Its assets can't be written ({cause}). Choose another folder.") from None
    return {}


def main() -> None:
    def answer(request: Message) -> Message:
        try:
            if request.fields["do"] == "open":
                return Message(_open(Path(request.fields["path"])))
            return Message(_put(request) if request.fields["do"] == "put" else _save(request.fields["path"]))
        except MocapError as error:
            return Message({"error": str(error)})

    serve(answer)
