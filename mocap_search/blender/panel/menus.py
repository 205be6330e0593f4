"""The extension's menus, and its entries in Blender's. F3 finds only operators that are in a menu."""

from typing import Any

from bpy.types import Context, UILayout

from ...queries.words import ACTIONS
from ..common import state
from ..common.widgets import Menu, button
from ..library import overview
from ..properties.preferences import PACKAGE, library_entries, preferences
from ..properties.settings import controls


class MOCAP_SEARCH_MT_libraries(Menu):
    bl_label = "Library"
    bl_description = "The takes to search in"

    def fill(self, layout: UILayout, context: Context) -> None:
        entries = library_entries()
        for entry in entries:
            icon = "FILE_BLEND" if entry.path.lower().endswith(".blend") else "FILE_FOLDER"
            button(layout, "choose_library", entry.name or entry.path, icon, path=entry.path)
        if len(entries) > 1:
            button(layout, "choose_library", "All Libraries", "ASSET_MANAGER", scope="ALL")
        button(layout, "choose_library", "This File", "CURRENT_FILE", scope="FILE")
        layout.separator()
        button(layout, "add_library", "Add Library...", "ADD")
        button(layout, "starter_library", icon="ARMATURE_DATA")
        if preferences():
            manage: Any = layout.operator("preferences.addon_show", text="Manage...", icon="PREFERENCES")
            manage.module = PACKAGE


class MOCAP_SEARCH_MT_searches(Menu):
    bl_label = "Searches"
    bl_description = "Searches by poses, and saved and recent searches"

    def fill(self, layout: UILayout, context: Context) -> None:
        data = overview.user_data(context)
        button(layout, "search_pose", "By Pose", "POSE_HLT")
        button(layout, "search_keys", "By Key Poses", "KEYFRAME_HLT")
        layout.prop_menu_enum(controls(context), "live_follows", text="Live Follows")
        layout.separator()
        button(layout, "save_search", "Save This Search...", "FILE_TICK")
        for recent, heading, stored in ((False, "Saved", data.searches), (True, "Recent", data.recent)):
            if stored:
                layout.separator()
                layout.label(text=heading)
            icon = "TIME" if recent else "VIEWZOOM"
            for library, name in stored:
                button(layout, "load_search", name, icon, name=name, library=str(library), recent=recent)
        if data.searches:
            layout.separator()
            layout.menu("MOCAP_SEARCH_MT_remove_search", icon="TRASH")


class MOCAP_SEARCH_MT_remove_search(Menu):
    bl_label = "Delete Saved"
    bl_description = "Delete a saved search from its library"

    def fill(self, layout: UILayout, context: Context) -> None:
        for library, name in overview.user_data(context).searches:
            button(layout, "remove_search", name, name=name, library=str(library))


class MOCAP_SEARCH_MT_words(Menu):
    bl_label = "Words"
    bl_description = "The actions that are recognised from the motion"

    def fill(self, layout: UILayout, context: Context) -> None:
        columns = layout.column_flow(columns=3)
        for name in sorted(word.name for word in ACTIONS):
            button(columns, "search_words", name.capitalize(), text=name)


def _searches(layout: UILayout) -> None:
    button(layout, "search_given", icon="VIEWZOOM")
    button(layout, "search_pose")
    button(layout, "search_keys")


class MOCAP_SEARCH_MT_search_by(Menu):
    bl_label = "Search By"

    def fill(self, layout: UILayout, context: Context) -> None:
        button(layout, "search_words")
        layout.separator()
        button(layout, "search_video")
        button(layout, "choose_footage", "Choose Footage...")
        layout.separator()
        for name in ("draw_sketch", "search_sketch", "clear_sketch"):
            button(layout, name)
        layout.separator()
        for name in ("search_pattern", "describe_range", "learn_template"):
            button(layout, name)
        layout.separator()
        button(layout, "save_search", icon="FILE_TICK")


class MOCAP_SEARCH_MT_hit(Menu):
    bl_label = "Hit"
    bl_description = "More that can be done with the selected hit"

    def fill(self, layout: UILayout, context: Context) -> None:
        button(layout, "more_like_this", icon="VIEWZOOM")
        button(layout, "grow_hit", icon="ARROW_LEFTRIGHT")
        button(layout, "reset_trim", icon="LOOP_BACK")
        button(layout, "grid", icon="IMGDISPLAY")
        button(layout, "try_on", icon="ARMATURE_DATA")
        layout.separator()
        for name in ("tag", "name_range", "split_take", "make_markers"):
            button(layout, name)
        layout.menu("MOCAP_SEARCH_MT_publish_hits", icon="ASSET_MANAGER")
        button(layout, "add_to_game_set", "Add Clip to Game Set", kind="CLIP")
        button(layout, "add_to_game_set", "Add Loop to Game Set", kind="LOOP")
        layout.separator()
        button(layout, "link_pair", icon="LINKED")
        button(layout, "unlink_pair", icon="UNLINKED")


class MOCAP_SEARCH_MT_library(Menu):
    bl_label = "Library"

    def fill(self, layout: UILayout, context: Context) -> None:
        button(layout, "add_library", "Add Library...", "ADD")
        button(layout, "index", icon="FILE_REFRESH")
        button(layout, "index", "Index This File", this_file=True)
        button(layout, "starter_library")
        button(layout, "cancel")
        layout.separator()
        for name in ("import_tags", "export_tags", "export_actions"):
            button(layout, name)
        layout.menu("MOCAP_SEARCH_MT_publish_library", icon="ASSET_MANAGER")
        layout.separator()
        button(layout, "edit_bone_map", icon="BONE_DATA")
        button(layout, "correct_rate", icon="TIME")


class MOCAP_SEARCH_MT_main(Menu):
    bl_label = "Mocap Search"
    bl_description = "Find motion capture by what it looks like, and put it on your rig"

    def fill(self, layout: UILayout, context: Context) -> None:
        _searches(layout)
        layout.prop(controls(context), "live", text="Live Mocap Search")
        layout.menu("MOCAP_SEARCH_MT_search_by")
        layout.menu("MOCAP_SEARCH_MT_browse")
        layout.separator()
        button(layout, "add_strip", icon="NLA")
        layout.menu("MOCAP_SEARCH_MT_hit")
        layout.menu("MOCAP_SEARCH_MT_clips")
        layout.menu("MOCAP_SEARCH_MT_shot")
        layout.menu("MOCAP_SEARCH_MT_game_set")
        layout.separator()
        layout.menu("MOCAP_SEARCH_MT_library")


def _main_entry(menu: Any, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu("MOCAP_SEARCH_MT_main")


def _search_entries(menu: Any, context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_DEFAULT"
    _searches(menu.layout)


def _row_entries(menu: Any, context: Context) -> None:
    """Add to the menu of a right click on a hit's row."""
    clicked = getattr(context, "button_operator", None)
    if clicked and clicked.bl_rna.identifier == "MOCAP_SEARCH_OT_select_hit":
        layout = menu.layout
        layout.separator()
        layout.operator_context = "INVOKE_DEFAULT"
        for name in ("add_strip", "make_loop", "more_like_this", "favourite"):
            button(layout, name, hit=clicked.hit)
        if state.is_ranked(context):
            button(layout, "mark", "Mark Right", hit=clicked.hit, right=True)
            button(layout, "mark", "Mark Wrong", hit=clicked.hit, right=False)


HOSTS = {
    "UI_MT_button_context_menu": _row_entries,
    "VIEW3D_MT_object": _main_entry,
    "VIEW3D_MT_pose": _main_entry,
    "DOPESHEET_MT_key": _main_entry,
    "NLA_MT_add": _main_entry,
    "DOPESHEET_MT_context_menu": _search_entries,
    "GRAPH_MT_context_menu": _search_entries,
    "NLA_MT_context_menu": _search_entries,
}
