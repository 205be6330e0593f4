"""The Assets sub-panel, and the extension's buttons in the Asset Browser."""

from collections.abc import Callable
from typing import Any, ClassVar, cast

import bpy
from bpy.types import Context, UILayout

from ..common.widgets import LibraryPanel, Menu, button, faint, paragraph, progress
from ..properties.settings import settings
from ..runtime.session import counted
from .operators import asset_libraries, our_asset


class _Destinations(Menu):
    source: ClassVar[str]

    def fill(self, layout: UILayout, context: Context) -> None:
        for folder, name in asset_libraries().items():
            button(layout, "publish", f"To {name}", "ASSET_MANAGER", source=self.source, directory=str(folder))
        button(layout, "publish", "To a New Asset Library...", "FILE_FOLDER", source=self.source)


class MOCAP_SEARCH_MT_publish_hits(_Destinations):
    bl_label = "Publish as Assets"
    bl_description = "Publish the ticked hits, or the selected one, as assets"
    source = "HITS"


class MOCAP_SEARCH_MT_publish_library(_Destinations):
    bl_label = "Publish Whole Library"
    bl_description = "Publish each named range as an asset, and each take that has none"
    source = "LIBRARY"


class MOCAP_SEARCH_PT_assets(LibraryPanel):
    bl_label = "Assets"
    bl_order = 20

    def fill(self, layout: UILayout, context: Context) -> None:
        ticked, column = sum(row.ticked for row in settings(context).hits), layout.column()
        hits = column.row()
        hits.enabled = bool(settings(context).hits)
        hits.menu("MOCAP_SEARCH_MT_publish_hits", text=f"Publish {counted(ticked, 'Hit') if ticked else 'This Hit'}")
        if not progress(column, "publish"):
            column.menu("MOCAP_SEARCH_MT_publish_library")
        paragraph(faint(layout), context, "In the Asset Browser, double-click an asset to put it on the active rig.")


def _browser_button(host: Any, context: Context) -> None:
    if our_asset(context):
        button(host.layout, "apply_asset", icon="NLA")


HOSTS = dict.fromkeys(("ASSETBROWSER_MT_editor_menus", "ASSETBROWSER_MT_context_menu"), _browser_button)


def bind_double_click() -> Callable[[], None]:
    """Make a double click in the Asset Browser apply an asset. Returns the function that undoes this."""
    manager = bpy.context.window_manager
    if not manager or not manager.keyconfigs.addon:
        return lambda: None
    items = manager.keyconfigs.addon.keymaps.new(name="File Browser Main", space_type="FILE_BROWSER").keymap_items
    item = items.new("mocap_search.apply_asset", "LEFTMOUSE", "DOUBLE_CLICK")
    cast(Any, item.properties).is_click = True
    return lambda: items.remove(item)
