from mocap_search.publishing import catalogs
from mocap_search.publishing.assets import Range, continued


def test_the_users_catalogs_stay_and_are_used(tmp_path):
    own, walk = "11111111-2222-3333-4444-555555555555", catalogs.id_of("Mocap/Walk")
    before = f"VERSION 1\r\n{own}:Mocap/Run:Run\r\n{walk}:Moves/Gaité:Mine".encode()
    (tmp_path / catalogs.FILE).write_bytes(before)
    assert (catalogs.define(tmp_path, "Mocap/Run"), catalogs.define(tmp_path, "Mocap/Walk")) == (own, walk)
    new = catalogs.define(tmp_path, catalogs.path_of("Mocap", "a:b/c"))
    added = f"\n{catalogs.id_of('Mocap')}:Mocap:Mocap\n{new}:Mocap/a-b-c:Mocap-a-b-c\n"
    assert (tmp_path / catalogs.FILE).read_bytes() == before + added.encode()


def test_a_retrimmed_range_keeps_its_asset_and_a_part_or_a_mirror_image_gets_its_own():
    old = [Range(0, 1, False, False, "whole"), Range(0.1, 0.3, False, True, "step")]
    new = [Range(0.12, 0.35, False, True), Range(0, 0.7, False, True), Range(0.1, 0.3, True, True)]
    retrimmed, *others = continued(old, new, lambda _: "Walk")
    assert retrimmed.key == "step" and not {each.key for each in others} & {"whole", "step"}
    assert continued(old, new[:1], lambda each: str(each.start))[0].key != "step"
