"""Patterns that have names. One that ends in `.R` also has a `.L` form, and its bare name means either side."""

_WRITTEN = {
    "walk": """
        either (support: (left[for 0.2s..1s] both[for ..0.6s] right[for 0.2s..1s] both[for ..0.6s])+ left[for ..1s]?)
        and travel: forward and posture: dipped..raised for 1s""",
    "run": """
        either (support: (left[for ..0.5s] air[for ..0.35s]? right[for ..0.5s] air[for ..0.35s]?)+ left[for ..0.5s]?)
        and travel: forward and pace: medium.. for 0.5s with support: air""",
    "jump": "support: left|right|both air[for 0.2s with posture: raised..] left|right[for ..0.15s]? both",
    "hop.R": "support: right[for 0.17s] air[for 0.12s] right[for 0.17s]",
    "climb": "slope: up for 0.5s with (support: left|right and either thigh_lifted.R)",
    "crouch": """
        posture: low..crouched and knee_bent.L and knee_bent.R and support: both|all_fours
        for 0.25s without balance: unbalanced[for 0.5s]""",
    "jumping_jack": """
        (hand_direction.L: down and hand_direction.R: down and leg_width.L: narrow and leg_width.R: narrow)
        then (hand_direction.L: out and hand_direction.R: out with support: air within 0.2s) within 0.3s
        then (hand_direction.L: up and hand_direction.R: up and foot_gap.R: apart..) within 0.3s
        then (hand_direction.L: down and hand_direction.R: down) within 0.6s""",
    "cartwheel": """
        support: left|right|both (air? hands){1,3} air? left|right
        for ..3.5s with (torso_direction: down and feet_apart)""",
    "kick.R": """
        support: left|air and foot_direction.R: forward|out|up|in
        for ..1.2s with (foot_raised.R and foot_reach.R: loose.. and foot_weight.R: strong and not walk)
        during (pace: ..medium and posture: dipped..)""",
    "punch.R": """
        hand_reach.R: ..bent loose..[for ..0.6s during hand_direction.R: forward
            with (hand_action.R: fast.. and hand_weight.R: strong and hand_space.R: direct)
            with (arm_height.R: flat and arm_depth.R: deepest)] ..bent
        during (torso_direction: up|forward and pace: ..slow)""",
    "kick_then_punch": "kick then punch within 2s",
}


def _with_sides() -> dict[str, str]:
    presets = {}
    for name, text in _WRITTEN.items():
        if name.endswith(".R"):
            presets[name[:-2]] = f"either {name}"
            presets[name[:-1] + "L"] = f"mirrored {name}"
        presets[name] = " ".join(text.split())
    return presets


PRESETS = _with_sides()
