import pytest

from mocap_search.body import map_bones, to_body
from mocap_search.errors import MocapError

bpy = pytest.importorskip("bpy")


@pytest.fixture
def add_metarig():
    import addon_utils

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    addon_utils.enable("rigify", default_set=True)

    def add(kind):
        getattr(bpy.ops.object, f"armature_{kind}_metarig_add")()
        return bpy.context.object

    yield add
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    addon_utils.disable("rigify", default_set=True)


def test_a_generated_rig_maps_to_the_bones_that_show_the_body(add_metarig):
    from mocap_search.blender.scene.rigs import skeleton_of
    from mocap_search.blender.scene.sampling import current_pose

    metarig = skeleton_of(add_metarig("human"))
    bpy.ops.pose.rigify_generate()
    rig = bpy.context.object
    skeleton = skeleton_of(rig)
    plain, found = map_bones(metarig), map_bones(skeleton)
    assert len(skeleton) > 500 and len(found.bones) == 49
    assert plain.names(metarig).items() >= {"hips": "spine", "neck": "spine.004", "head": "spine.006"}.items()
    assert found.names(skeleton) == {role: f"DEF-{name}" for role, name in plain.names(metarig).items()}
    assert [skeleton.names[bone] for bone in found.spine] == [f"DEF-spine.00{number}" for number in (1, 2, 3)]

    rig.pose.bones["foot_ik.L"].location.z = 0.4
    bpy.context.view_layer.update()
    body = to_body(current_pose(rig))
    assert body["ankle.L"][0, 2] - body["ankle.R"][0, 2] == pytest.approx(0.34, abs=0.03)


@pytest.mark.parametrize(("kind", "reason"), [("wolf", "four legs"), ("horse", "four legs"), ("bird", "wings")])
def test_animals_are_refused(add_metarig, kind, reason):
    from mocap_search.blender.scene.rigs import skeleton_of

    with pytest.raises(MocapError, match=f"not a humanoid.*{reason}"):
        map_bones(skeleton_of(add_metarig(kind)))
