"""The names and hierarchies of rig families, on one performer, so that each can play the same motion.

A line is a chain, starting with a bone that is already there or with a root. `Name=role` is a bone that must get that
role, `Name@place` one that must get none, and `Name~place` one of the spine. `<L|R>` makes a chain for each side.
"""

FAMILIES = {
    "Mixamo": """
        Hips=hips > Spine~waist > Spine1~ribs > Spine2~chest > Neck=neck > Head=head > HeadTop_End@crown
        Spine2 > <Left|Right>Shoulder=collar > <Left|Right>Arm=upper_arm > <Left|Right>ForeArm=forearm
        <Left|Right>ForeArm > <Left|Right>Hand=hand > <Left|Right>HandThumb1=thumb1 > <Left|Right>HandThumb2=thumb2
        <Left|Right>Hand > <Left|Right>HandIndex1=index1 > <Left|Right>HandIndex2=index2 > <Left|Right>HandIndex3=index3
        <Left|Right>HandIndex3 > <Left|Right>HandIndex4@fingertip
        Hips > <Left|Right>UpLeg=thigh > <Left|Right>Leg=shin > <Left|Right>Foot=foot > <Left|Right>ToeBase=toe
        <Left|Right>ToeBase > <Left|Right>Toe_End@toe_tip""",
    "Unreal 5": """
        root@floor > pelvis=hips > spine_01~waist > spine_02~navel > spine_03~ribs > spine_04~chest
        spine_04 > neck_01=neck > neck_02@throat > head=head
        spine_04 > clavicle_<l|r>=collar > upperarm_<l|r>=upper_arm > lowerarm_<l|r>=forearm > hand_<l|r>=hand
        clavicle_<l|r> > clavicle_scap_<l|r>@deltoid
        upperarm_<l|r> > upperarm_twist_01_<l|r>@biceps
        upperarm_<l|r> > upperarm_correctiveRoot_<l|r>@upper_arm > upperarm_fwd_<l|r>@deltoid
        lowerarm_<l|r> > lowerarm_twist_01_<l|r>@mid_forearm
        hand_<l|r> > wrist_inner_<l|r>@palm
        hand_<l|r> > index_metacarpal_<l|r>@palm > index_01_<l|r>=index1 > index_02_<l|r>=index2 > index_03_<l|r>=index3
        pelvis > thigh_<l|r>=thigh > calf_<l|r>=shin > foot_<l|r>=foot > ball_<l|r>=toe
        thigh_<l|r> > thigh_twist_01_<l|r>@mid_thigh
        calf_<l|r> > calf_twist_01_<l|r>@mid_shin
        root > ik_foot_root@floor > ik_foot_<l|r>@foot
        root > ik_hand_root@floor > ik_hand_<l|r>@hand""",
    "VRM": """
        Root@floor > J_Bip_C_Hips=hips > J_Bip_C_Spine~waist > J_Bip_C_Chest~ribs > J_Bip_C_UpperChest~chest
        J_Bip_C_UpperChest > J_Bip_C_Neck=neck > J_Bip_C_Head=head > J_Adj_<L|R>_FaceEye@eye
        J_Bip_C_UpperChest > J_Bip_<L|R>_Shoulder=collar > J_Bip_<L|R>_UpperArm=upper_arm > J_Bip_<L|R>_LowerArm=forearm
        J_Bip_<L|R>_LowerArm > J_Bip_<L|R>_Hand=hand > J_Bip_<L|R>_Little1=pinky1 > J_Bip_<L|R>_Little2=pinky2
        J_Bip_C_Hips > J_Bip_<L|R>_UpperLeg=thigh > J_Bip_<L|R>_LowerLeg=shin > J_Bip_<L|R>_Foot=foot
        J_Bip_<L|R>_Foot > J_Bip_<L|R>_ToeBase=toe
        J_Bip_<L|R>_UpperLeg > J_Sec_<L|R>_SkirtSide0@mid_thigh > J_Sec_<L|R>_SkirtSide1@shin""",
    "Biped": """
        Bip01@hips > Bip01 Pelvis=hips > Bip01 Spine~waist > Bip01 Spine1~chest > Bip01 Neck=neck > Bip01 Head=head
        Bip01 > Bip01 Footsteps@floor
        Bip01 Head > Bip01 HeadNub@crown
        Bip01 Neck > Bip01 <L|R> Clavicle=collar > Bip01 <L|R> UpperArm=upper_arm > Bip01 <L|R> Forearm=forearm
        Bip01 <L|R> UpperArm > Bip01 <L|R> ForeTwist@forearm
        Bip01 <L|R> Forearm > Bip01 <L|R> Hand=hand > Bip01 <L|R> Finger0=thumb1 > Bip01 <L|R> Finger01=thumb2
        Bip01 <L|R> Hand > Bip01 <L|R> Finger1=index1 > Bip01 <L|R> Finger11=index2 > Bip01 <L|R> Finger12=index3
        Bip01 Spine > Bip01 <L|R> Thigh=thigh > Bip01 <L|R> Calf=shin > Bip01 <L|R> Foot=foot > Bip01 <L|R> Toe0=toe""",
    "Daz Genesis 8": """
        hip=hips > abdomenLower~waist > abdomenUpper~navel > chestLower~ribs > chestUpper~chest
        chestUpper > neckLower=neck > neckUpper@throat > head=head
        chestUpper > <l|r>Collar=collar > <l|r>ShldrBend=upper_arm > <l|r>ShldrTwist@biceps > <l|r>ForearmBend=forearm
        <l|r>ForearmBend > <l|r>ForearmTwist@mid_forearm > <l|r>Hand=hand > <l|r>Carpal1@palm > <l|r>Index1=index1
        hip > pelvis@hips > <l|r>ThighBend=thigh > <l|r>ThighTwist@mid_thigh > <l|r>Shin=shin > <l|r>Foot=foot
        <l|r>Foot > <l|r>Metatarsals@instep > <l|r>Toe=toe > <l|r>SmallToe1@toe_tip
        <l|r>Foot > <l|r>Heel@heel""",
    "HumanIK": """
        Actor_Reference@floor > Actor_Hips=hips > Actor_Spine~waist > Actor_Spine1~chest > Actor_Neck=neck
        Actor_Neck > Actor_Head=head
        Actor_Spine1 > Actor_<Left|Right>Shoulder=collar > Actor_<Left|Right>Arm=upper_arm
        Actor_<Left|Right>Arm > Actor_<Left|Right>ArmRoll@biceps > Actor_<Left|Right>ForeArm=forearm
        Actor_<Left|Right>ForeArm > Actor_<Left|Right>ForeArmRoll@mid_forearm > Actor_<Left|Right>Hand=hand
        Actor_Hips > Actor_<Left|Right>UpLeg=thigh > Actor_<Left|Right>UpLegRoll@mid_thigh > Actor_<Left|Right>Leg=shin
        Actor_<Left|Right>Leg > Actor_<Left|Right>LegRoll@mid_shin > Actor_<Left|Right>Foot=foot""",
    "Xsens BVH": """
        Hips=hips > Chest~waist > Chest2~navel > Chest3~ribs > Chest4~chest > Neck=neck > Head=head
        Chest4 > <Left|Right>Collar=collar > <Left|Right>Shoulder=upper_arm > <Left|Right>Elbow=forearm
        <Left|Right>Elbow > <Left|Right>Wrist=hand
        Hips > <Left|Right>Hip=thigh > <Left|Right>Knee=shin > <Left|Right>Ankle=foot > <Left|Right>Toe=toe""",
    "Xsens MVN": """
        Pelvis=hips > L5~waist > L3~navel > T12~ribs > T8~chest > Neck=neck > Head=head
        T8 > <Left|Right>Shoulder=collar > <Left|Right>UpperArm=upper_arm > <Left|Right>ForeArm=forearm
        <Left|Right>ForeArm > <Left|Right>Hand=hand
        Pelvis > <Left|Right>UpperLeg=thigh > <Left|Right>LowerLeg=shin > <Left|Right>Foot=foot
        <Left|Right>Foot > <Left|Right>Toe=toe""",
    "Character Creator": """
        CC_Base_BoneRoot@floor > CC_Base_Hip=hips > CC_Base_Waist~waist > CC_Base_Spine01~ribs > CC_Base_Spine02~chest
        CC_Base_Spine02 > CC_Base_NeckTwist01=neck > CC_Base_NeckTwist02@throat > CC_Base_Head=head
        CC_Base_Spine02 > CC_Base_<L|R>_Clavicle=collar > CC_Base_<L|R>_Upperarm=upper_arm
        CC_Base_<L|R>_Upperarm > CC_Base_<L|R>_UpperarmTwist01@upper_arm > CC_Base_<L|R>_UpperarmTwist02@biceps
        CC_Base_<L|R>_Upperarm > CC_Base_<L|R>_Forearm=forearm > CC_Base_<L|R>_ElbowShareBone@forearm
        CC_Base_<L|R>_Forearm > CC_Base_<L|R>_Hand=hand > CC_Base_<L|R>_Mid1=middle1
        CC_Base_Hip > CC_Base_Pelvis@hips > CC_Base_<L|R>_Thigh=thigh > CC_Base_<L|R>_Calf=shin
        CC_Base_<L|R>_Calf > CC_Base_<L|R>_KneeShareBone@shin
        CC_Base_<L|R>_Calf > CC_Base_<L|R>_Foot=foot > CC_Base_<L|R>_ToeBaseShareBone@toe
        CC_Base_<L|R>_Foot > CC_Base_<L|R>_ToeBase=toe > CC_Base_<L|R>_MidToe1@toe_tip""",
    "mocopi": """
        root=hips > torso_1~waist > torso_2~navel > torso_3~ribs > torso_4~chest > neck_1=neck > neck_2@throat
        neck_2 > head=head
        torso_4 > <l|r>_shoulder=collar > <l|r>_up_arm=upper_arm > <l|r>_low_arm=forearm > <l|r>_hand=hand
        root > <l|r>_up_leg=thigh > <l|r>_low_leg=shin > <l|r>_foot=foot > <l|r>_toes=toe""",
    "SMPL": """
        m_avg_root@floor > m_avg_Pelvis=hips > m_avg_Spine1~waist > m_avg_Spine2~ribs > m_avg_Spine3~chest
        m_avg_Spine3 > m_avg_Neck=neck > m_avg_Head=head
        m_avg_Spine3 > m_avg_<L|R>_Collar=collar > m_avg_<L|R>_Shoulder=upper_arm > m_avg_<L|R>_Elbow=forearm
        m_avg_<L|R>_Elbow > m_avg_<L|R>_Wrist=hand > m_avg_<L|R>_Hand@middle1
        m_avg_Pelvis > m_avg_<L|R>_Hip=thigh > m_avg_<L|R>_Knee=shin > m_avg_<L|R>_Ankle=foot > m_avg_<L|R>_Foot=toe""",
    "MMD": """
        全ての親@floor > センター@center > グルーブ@center > 腰=hips > 上半身~waist > 上半身2~ribs > 首=neck > 頭=head
        上半身2 > <左|右>肩P@collar > <左|右>肩=collar > <左|右>肩C@upper_arm > <左|右>腕=upper_arm > <左|右>腕捩@biceps
        <左|右>腕捩 > <左|右>ひじ=forearm > <左|右>手捩@mid_forearm > <左|右>手首=hand > <左|右>人指１=index1
        腰 > 下半身@hips > 腰キャンセル<左|右>@thigh > <左|右>足=thigh > <左|右>ひざ=shin > <左|右>足首=foot
        <左|右>足首 > <左|右>つま先=toe
        腰キャンセル<左|右> > <左|右>足D@thigh > <左|右>ひざD@shin > <左|右>足首D@foot > <左|右>足先EX@toe
        全ての親 > <左|右>足IK親@heel > <左|右>足ＩＫ@foot > <左|右>つま先ＩＫ@toe""",
    "MMD, first edition": """
        センター@center > 上半身~waist > 首=neck > 頭=head
        上半身 > 肩.<L|R>=collar > 腕.<L|R>=upper_arm > ひじ.<L|R>=forearm > 手首.<L|R>=hand
        センター > 下半身=hips > 足.<L|R>=thigh > ひざ.<L|R>=shin > 足首.<L|R>=foot""",
    "Kinect 2": """
        SpineBase=hips > SpineMid~ribs > SpineShoulder~breastbone > Neck=neck > Head=head
        SpineShoulder > Shoulder<Left|Right>=upper_arm > Elbow<Left|Right>=forearm > Wrist<Left|Right>=hand
        Wrist<Left|Right> > Hand<Left|Right>@middle1 > HandTip<Left|Right>@fingertip
        SpineBase > Hip<Left|Right>=thigh > Knee<Left|Right>=shin > Ankle<Left|Right>=foot > Foot<Left|Right>=toe""",
    "Azure Kinect": """
        PELVIS=hips > SPINE_NAVEL~navel > SPINE_CHEST~chest > NECK=neck > HEAD=head > EYE_<LEFT|RIGHT>@eye
        SPINE_CHEST > CLAVICLE_<LEFT|RIGHT>=collar > SHOULDER_<LEFT|RIGHT>=upper_arm > ELBOW_<LEFT|RIGHT>=forearm
        ELBOW_<LEFT|RIGHT> > WRIST_<LEFT|RIGHT>=hand > HAND_<LEFT|RIGHT>@middle1 > HANDTIP_<LEFT|RIGHT>@fingertip
        PELVIS > HIP_<LEFT|RIGHT>=thigh > KNEE_<LEFT|RIGHT>=shin > ANKLE_<LEFT|RIGHT>=foot > FOOT_<LEFT|RIGHT>=toe""",
    "Advanced Skeleton": """
        Root_M=hips > RootPart1_M~waist > Spine1_M~ribs > Chest_M~chest > Neck_M=neck > NeckPart1_M@throat > Head_M=head
        Chest_M > Scapula_<L|R>=collar > Shoulder_<L|R>=upper_arm > ShoulderPart1_<L|R>@biceps > Elbow_<L|R>=forearm
        Elbow_<L|R> > ElbowPart1_<L|R>@mid_forearm > Wrist_<L|R>=hand > IndexFinger1_<L|R>=index1
        Root_M > Hip_<L|R>=thigh > HipPart1_<L|R>@mid_thigh > Knee_<L|R>=shin > Ankle_<L|R>=foot > Toes_<L|R>=toe""",
    "no neck, head, collars or toes": """
        hips=hips > chest~ribs > arm1.<L|R>=upper_arm > arm2.<L|R>=forearm > hand.<L|R>=hand
        hips > leg1.<L|R>=thigh > leg2.<L|R>=shin > foot.<L|R>=foot""",
    "German": """
        Becken=hips > Bauch~waist > Brust~chest > Hals=neck > Kopf=head
        Brust > Schulter_<L|R>=collar > Oberarm_<L|R>=upper_arm > Unterarm_<L|R>=forearm > Hand_<L|R>=hand
        Becken > Oberschenkel_<L|R>=thigh > Wade_<L|R>=shin > Fuss_<L|R>=foot > Zehen_<L|R>=toe""",
}

CONTROL_RIGS = {
    "Auto-Rig Pro": """
        c_pos@floor > c_traj@floor > c_root_master.x@hips > c_root.x@hips > root.x=hips
        c_root_master.x > c_spine_01.x@waist > spine_01.x~waist
        c_spine_01.x > c_spine_02.x@chest > spine_02.x~chest
        c_spine_02.x > c_neck.x@neck > neck.x=neck
        c_neck.x > c_head.x@head > head.x=head
        c_spine_02.x > c_shoulder.<l|r>@collar > shoulder.<l|r>=collar
        c_shoulder.<l|r> > c_arm_fk.<l|r>@upper_arm > c_forearm_fk.<l|r>@forearm > c_hand_fk.<l|r>@hand
        c_shoulder.<l|r> > arm_ik.<l|r>@upper_arm > forearm_ik.<l|r>@forearm
        c_shoulder.<l|r> > arm_stretch.<l|r>=upper_arm
        c_traj > forearm_stretch.<l|r>=forearm > forearm_twist.<l|r>@mid_forearm
        c_traj > hand.<l|r>=hand
        c_root.x > c_thigh_b.<l|r>@thigh > c_thigh_fk.<l|r>@thigh > c_leg_fk.<l|r>@shin > c_foot_fk.<l|r>@foot
        c_thigh_b.<l|r> > thigh_stretch.<l|r>=thigh
        c_traj > leg_stretch.<l|r>=shin
        c_traj > foot.<l|r>=foot > toes_01.<l|r>=toe
        c_traj > c_foot_ik.<l|r>@foot
        root_ref.x@hips > thigh_ref.<l|r>@thigh > leg_ref.<l|r>@shin > foot_ref.<l|r>@foot""",
    "Mixamo with controls": """
        Ctrl_Master@floor > Ctrl_Hips@hips > Ctrl_Spine@waist > Ctrl_Neck@neck > Ctrl_Head@head
        Ctrl_Spine > Ctrl_Arm_FK_<Left|Right>@upper_arm > Ctrl_ForeArm_FK_<Left|Right>@forearm
        Ctrl_ForeArm_FK_<Left|Right> > Ctrl_Hand_FK_<Left|Right>@hand
        Ctrl_Hips > Ctrl_UpLeg_FK_<Left|Right>@thigh > Ctrl_Leg_FK_<Left|Right>@shin > Ctrl_Foot_FK_<Left|Right>@foot
        m:Hips=hips > m:Spine~waist > m:Neck=neck > m:Head=head
        m:Spine > m:<Left|Right>Arm=upper_arm > m:<Left|Right>ForeArm=forearm > m:<Left|Right>Hand=hand
        m:Hips > m:<Left|Right>UpLeg=thigh > m:<Left|Right>Leg=shin > m:<Left|Right>Foot=foot""",
    "feet on the root": """
        Root@floor > Hips=hips > Torso~ribs > Neck=neck > Head=head
        Torso > UpperArm.<L|R>=upper_arm > LowerArm.<L|R>=forearm > Hand.<L|R>=hand
        Hips > UpperLeg.<L|R>=thigh > LowerLeg.<L|R>=shin
        Root > Foot.<L|R>=foot""",
    "flat": "\n".join(
        [
            *("hips=hips", "spine~waist", "chest~chest", "neck=neck", "head=head"),
            *(f"{part}.<L|R>={part}" for part in ("upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")),
        ]
    ),
}
