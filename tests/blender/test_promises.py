"""Saved files store the number of a menu's choice, so those numbers never change."""

EFFORTS = {"space": "direct indirect", "weight": "light strong", "time": "sustained sudden", "flow": "free bound"}
NUMBERED_FROM_0 = {
    "mocap_search": {
        "scope": "ONE FILE ALL",
        "source": "RIG VIDEO SKETCH",
        "live_follows": "AUTO RANGE POSE",
        "method": "best exact fuzzy keyframes keys tree views",
        "preview": "LOOP LOCK OFF BESIDE",
    },
    "mocap_search.video": {"kind": "FILE CLIP EMPTY CAMERA"},
    "mocap_search.filters": {
        "body": "humanoid creature hand any",
        **{name: f"any {words}" for name, words in EFFORTS.items()},
    },
    "mocap_search_sketch": {"subject": "AUTO FIGURES BOXES PATH"},
    "mocap_search_clip": {
        "when": "PLAYHEAD APPEND REPLACE",
        "placement": "CHARACTER ORIGIN CURSOR OBJECT RECORDED",
        "root_motion": "AUTO ROOT HIPS IN_PLACE",
        "body_part": "ALL UPPER LOWER",
        "loop_foot": "LEFT RIGHT ANY",
        **dict.fromkeys(("left_hand", "right_hand"), "AUTO RELAXED FIST GRIP KEEP"),
    },
}


def test_a_stored_choice_keeps_its_number(scene):
    for path, menus in NUMBERED_FROM_0.items():
        stored = {each.identifier: each for each in scene.path_resolve(path).bl_rna.properties if each.type == "ENUM"}
        assert stored.keys() == menus.keys()
        for name, choices in menus.items():
            numbers = [stored[name].enum_items[choice].value for choice in choices.split()]
            assert numbers == list(range(len(numbers)))
