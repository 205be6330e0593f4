"""List what rigs call their bones. To add a convention, add a row to `CONVENTIONS`.

A word is written without its side, number or character prefix, in any letter case. One word may play different parts
in different rows ("Shoulder", "Leg", "Foot"): the skeleton's shape then decides.
"""

PARTS = ("hips", "spine", "neck", "head", "collar", "upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")

CONVENTIONS = {
    "Mixamo, HumanIK": "Hips Spine Neck Head Shoulder Arm ForeArm Hand UpLeg Leg Foot ToeBase",
    "Unreal": "pelvis spine neck head clavicle upperarm lowerarm hand thigh calf foot ball",
    "VRM, Unity": "Hips Spine/Chest/UpperChest Neck Head Shoulder UpperArm LowerArm Hand UpperLeg LowerLeg Foot Toes",
    "Biped, Source": "Pelvis Spine Neck Head Clavicle UpperArm Forearm Hand Thigh Calf Foot Toe",
    "CAT": "Pelvis Spine/Ribcage Neck Head Collarbone Upperarm/Arm Forearm/Arm Palm Thigh/Leg Calf/Leg Ankle Digit",
    "Daz, Poser": "hip/pelvis abdomen/chest neck head Collar Shldr ForeArm Hand Thigh Shin Foot Toe",
    "Xsens, OptiTrack": "Hips Ab/Chest Neck Head Collar Shoulder Elbow Wrist Hip Knee Ankle Toe",
    "Character Creator": "Hip/Pelvis Waist/Spine NeckTwist Head Clavicle Upperarm Forearm Hand Thigh Calf Foot ToeBase",
    "mocopi, BioVision": "root torso neck head shoulder up_arm low_arm hand up_leg low_leg foot toes",
    "SMPL": "pelvis spine neck head collar shoulder elbow wrist hip knee ankle foot",
    "Kinect": "SpineBase/HipCenter SpineMid/SpineShoulder Neck Head Clavicle Shoulder Elbow Wrist Hip Knee Ankle Foot",
    "Rigify": "hips spine neck head shoulder upper_arm forearm hand thigh shin foot toe",
    "Auto-Rig Pro": "root spine neck head shoulder arm forearm hand thigh leg foot toes",
    "Advanced Skeleton": "Root Spine/Chest Neck Head Scapula Shoulder Elbow Wrist Hip Knee Ankle Toes",
    "MakeHuman": "Root Spine Neck Head Clavicle UpArm LoArm Hand UpLeg LoLeg Foot Toe",
    "Others": "Hips Spine Neck Head Shoulder Arm_Upper/Bicep Arm_Lower Hand Leg_Upper Leg_Lower Foot Toe",
    "Roblox": "LowerTorso UpperTorso Neck Head Collar UpperArm LowerArm Hand UpperLeg LowerLeg Foot Toe",
    "Acclaim": "root lowerback/upperback/thorax lowerneck head clavicle humerus radius wrist femur tibia foot toes",
    "Second Life": "Pelvis Torso/Chest Neck Head Collar Shoulder Elbow Wrist Hip Knee Ankle Foot",
    "MMD": "下半身/腰/センター 上半身 首 頭 肩 腕 ひじ/肘 手首 足 ひざ/膝 足首 つま先/足先",
    "MMD in English": "lower_body/center upper_body neck head shoulder arm elbow wrist leg knee ankle toe",
}

FINGER_WORDS = {
    "thumb": "thumb 親指",
    "index": "index pointer 人指 人差指",
    "middle": "middle mid 中指",
    "ring": "ring 薬指",
    "pinky": "pinky pinkie little small 小指",
}

ANY_FINGER_WORDS = "finger fingers digit"
"""These mark a finger that is numbered, or the one finger of a mitten."""

METACARPAL_WORDS = "metacarpal meta carpal palm in"
"""These mark a finger's bone inside the palm. HumanIK has `InHandIndex`."""

SIDE_WORDS = {"L": "l left lf lft lt 左", "R": "r right rt rgt 右"}

DEFORM_WORDS = "def deform bind skin stretch"
"""These mark the bones that move the mesh, in a rig that also has controls."""

HELPER_WORDS = (
    "mch org vis wgt ik fk ctrl ctl control c con tweak pole target parent socket master ref drv driver effector eff"
    " twist roll share helper corrective offset dummy shadow attach weapon prop scale vol 捩 先 親 キャンセル"
)
"""These mark bones that stand in only where the rig has no plainer bone for the part."""

POLE_WORDS = ("knee", "elbow")
"""These name a joint in some rigs, and an IK pole target in others."""

END_WORDS = "end nub tip top site endsite leaf 先"
"""These mark a bone that only shows where its parent ends."""

TIP_WORDS = "tip top 先"
"""The end words that some rigs also use for a finger's last joint."""

VRM_KEYS = dict(
    zip(PARTS[4:], ("Shoulder", "UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot", "Toes"), strict=True)
)
VRM_FINGERS = {"thumb": "Thumb", "index": "Index", "middle": "Middle", "ring": "Ring", "pinky": "Little"}
"""The keys of a VRM file's table of bones, after `left` or `right`."""
