"""Read the skeletal animations of a USD stage, with the USD library that Blender bundles.

Blender's own importer loads meshes too, and skips every animation that is not bound to a skeleton.
"""

import importlib
import locale
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...arrays import Floats, Ints, unit
from ...errors import MocapError
from ...formats import NoMotion, Unavailable, limits, mending
from ...formats.scene import rules
from ...formats.scene.bones import Bones, bind_pose, to_blender_axes
from ...motion import Take, matrices
from ..runtime.steps import Steps

_Prim = Any
_PARTS = ("translations", "rotations", "scales")


def _library() -> Any:
    if hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()
    try:
        for name in ("Ar", "Tf", "Usd", "UsdGeom", "UsdSkel"):
            importlib.import_module(f"pxr.{name}")
    except ImportError:
        raise Unavailable(
            "this Blender has no USD library. Use one from blender.org, or version 4.5 or later of the bpy module."
        ) from None
    return importlib.import_module("pxr")


def takes(path: Path) -> Steps[list[Take]]:
    """Read a take for each animation and skeleton, and pause now and then."""
    pxr = _library()
    try:
        return (yield from _Stage(pxr, path).takes())
    except pxr.Tf.ErrorException as error:
        cause = re.sub(r"(?s)^\s*Error in '.*?' at line \d+ in file .*? : '", "", str(error)).partition("\n")[0]
        cause = cause.replace(str(path), path.name).strip(" '.")[:200]
        raise MocapError(f"USD can't read it ({cause}). It may be damaged: export it again.") from None


@contextmanager
def _utf8_paths() -> Iterator[None]:
    """On Windows, USD reads a binary layer's UTF-8 path in the locale's code page, and then can't find the file."""
    before = locale.setlocale(locale.LC_CTYPE)
    if sys.platform == "win32":
        with suppress(locale.Error):
            locale.setlocale(locale.LC_CTYPE, ".UTF-8")
    try:
        yield
    finally:
        with suppress(locale.Error):
            locale.setlocale(locale.LC_CTYPE, before)


def _value(prim: _Prim, name: str, *time: float) -> Any:
    attribute = prim.GetAttribute(name)
    return attribute.Get(*time) if attribute else None


def _joints(prim: _Prim) -> list[str]:
    return [str(joint) for joint in _value(prim, "joints") or ()]


def _matrices(prim: _Prim, name: str, count: int) -> Floats | None:
    """USD's matrices act on row vectors."""
    values = np.array(_value(prim, name) or (), float)
    return values.swapaxes(1, 2) if values.shape == (count, 4, 4) and np.isfinite(values).all() else None


class _Stage:
    def __init__(self, pxr: Any, path: Path) -> None:
        with _utf8_paths():
            stage = pxr.Usd.Stage.Open(str(path))
            stage.Reload()  # USD keeps the layers of an earlier read for as long as anything refers to them.
        self._pxr, self._stage = pxr, stage
        self._prims = [
            prim for prim in stage.Traverse(pxr.Usd.TraverseInstanceProxies()) if "Skel" in prim.GetTypeName()
        ]
        self._conversion = to_blender_axes(pxr.UsdGeom.GetStageUpAxis(stage), pxr.UsdGeom.GetStageMetersPerUnit(stage))
        codes = limits.check_rate(min(stage.GetTimeCodesPerSecond(), limits.FASTEST_RATE))
        is_stated = stage.HasAuthoredMetadata("framesPerSecond") or not 10 <= codes <= 240
        self._fps = limits.check_rate(stage.GetFramesPerSecond() if is_stated else codes)
        self._frames_a_code = self._fps / stage.GetTimeCodesPerSecond()

    def takes(self) -> Steps[list[Take]]:
        pairs = list(self._pairs())
        limits.check_takes(len(pairs))
        own = [animation.GetName() for _, animation in pairs]
        names = (
            name if own.count(name) == 1 else f"{name} ({_owner(skeleton)})"
            for name, (skeleton, _) in zip(own, pairs, strict=True)
        )
        found, problems = [], []
        for name, pair in zip(mending.unique(names), pairs, strict=True):
            try:
                with np.errstate(all="ignore"):
                    take = self._play(name, *pair)
            except MocapError as error:
                problems.append(f"{name!r} was left out: {error}")
                continue
            found += rules.moving_performers(take) if take else []
            yield
        if (missing := self._missing_layers()) and not found:
            raise Unavailable(f"it refers to {missing[0]}, which is missing. Put that file back.")
        if not self._prims and self._stage.GetPseudoRoot().GetAllChildren():  # A prop or a set.
            raise NoMotion(rules.NO_SKELETON)
        problems += [f"The layer {name} is missing." for name in missing]
        return rules.gathered(found, problems, rules.NO_MOVEMENT if self._prims else rules.NO_SKELETON)

    def _missing_layers(self) -> list[str]:
        resolver, layers = self._pxr.Ar.GetResolver(), self._stage.GetUsedLayers()
        used = [(layer, name) for layer in layers for name in layer.GetCompositionAssetDependencies() if name]
        return sorted({name for layer, name in used if not resolver.Resolve(layer.ComputeAbsolutePath(name))})

    def _pairs(self) -> Iterator[tuple[_Prim, _Prim]]:
        """Each skeleton with its animation. Any other animation goes with the skeleton that has most of its joints."""
        skeletons, animations = (
            [each for each in self._prims if each.GetTypeName() == kind and _joints(each)]
            for kind in ("Skeleton", "SkelAnimation")
        )
        bound = [(skeleton, source) for skeleton in skeletons if (source := self._source(skeleton)) in animations]
        yield from bound
        for animation in (each for each in animations if all(each != source for _, source in bound)):
            joints = set(_joints(animation))
            shared = [len(joints.intersection(_joints(skeleton))) for skeleton in skeletons]
            # A file of animation alone has the joints' paths, and so is its own skeleton.
            yield (
                skeletons[shared.index(max(shared))] if 2 * max(shared, default=0) >= len(joints) else animation,
                animation,
            )

    def _source(self, prim: _Prim) -> _Prim | None:
        for each in _lineage(prim):
            if (link := each.GetRelationship("skel:animationSource")) and link.HasAuthoredTargets():
                return next(map(self._stage.GetPrimAtPath, link.GetForwardedTargets()), None)
        return None

    def _play(self, name: str, skeleton: _Prim, animation: _Prim) -> Take | None:
        geometry, joints = self._pxr.UsdGeom, _joints(skeleton)
        limits.check_bones(len(joints))
        movers = [geometry.Xformable(each) for each in _lineage(skeleton) if each.IsA(geometry.Xformable)]
        own = [each.GetTimeSamples() for each in map(animation.GetAttribute, _PARTS) if each]
        keys = [
            np.array(each) * self._frames_a_code for each in (*own, *(each.GetTimeSamples() for each in movers)) if each
        ]
        if not keys:
            return None
        timing = rules.timing(
            min(each[0] for each in keys), max(each[-1] for each in keys), max(keys, key=len), self._fps
        )
        parents = np.array(self._pxr.UsdSkel.Topology(joints).GetParentIndices())
        if (parents >= np.arange(len(joints))).any():
            raise MocapError("a joint of its skeleton is listed before its parent. Export it again.")
        places = {joint: place for place, joint in enumerate(_joints(animation))}
        columns = np.array([places.get(joint, -1) for joint in joints])
        default, bind = _default_and_bind_pose(skeleton, parents)

        def placement(code: float) -> Floats:
            world = np.array(movers[0].ComputeLocalToWorldTransform(code)).T if movers else np.eye(4)
            return self._conversion @ world

        def world(frames: Floats) -> Floats:
            codes = (frames / self._frames_a_code).tolist()
            local = _local(animation, codes, columns, default)
            local[:, parents < 0] = np.array([placement(code) for code in codes])[:, None] @ local[:, parents < 0]
            return matrices.to_world(parents, local)

        start = timing.first / self._frames_a_code
        rest = bind_pose(parents, _local(animation, [start], columns, default)[0], bind)
        rest = _placed(rest, self._conversion, placement(start), world(np.array([timing.first]))[0])
        stated = [str(each) for each in _value(skeleton, "jointNames") or ()]
        names = stated if len(stated) == len(joints) else [joint.rpartition("/")[2] for joint in joints]
        take = Bones(mending.unique(names), parents, rest, np.zeros(len(joints)), None).played(name, timing, world)
        span = self._stage.GetStartTimeCode() * self._frames_a_code, self._stage.GetEndTimeCode() * self._frames_a_code
        return rules.with_stated_frames(take, span if self._stage.HasAuthoredTimeCodeRange() else None, timing)


def _lineage(prim: _Prim) -> Iterator[_Prim]:
    while not prim.IsPseudoRoot():
        yield prim
        prim = prim.GetParent()


def _owner(skeleton: _Prim) -> str:
    return str(next((each for each in _lineage(skeleton) if each.GetTypeName() == "SkelRoot"), skeleton).GetName())


def _default_and_bind_pose(skeleton: _Prim, parents: Ints) -> tuple[Floats, dict[int, Floats]]:
    """The local matrices of joints that an animation leaves out, and the bind pose. Each stands in for the other."""
    default, bind = (_matrices(skeleton, name, len(parents)) for name in ("restTransforms", "bindTransforms"))
    if default is not None:
        return default, dict(enumerate(matrices.to_world(parents, default) if bind is None else bind))
    if bind is None:
        return np.tile(np.eye(4), (len(parents), 1, 1)), {}
    return np.linalg.pinv(np.concatenate([bind, [np.eye(4)]])[parents]) @ bind, dict(enumerate(bind))


def _placed(rest: Floats, unplaced: Floats, placed: Floats, pose: Floats) -> Floats:
    """A bind pose should be in the world, but some exporters give it in the skeleton's space. The first pose tells."""
    heights = pose[:, 2, 3] - pose[:, 2, 3].mean()
    one, other = (
        unit((each - each.mean(axis=0)).ravel())[2::3] @ heights
        for each in ((unplaced @ rest)[:, :3, 3], (placed @ rest)[:, :3, 3])
    )
    return (placed if other > one + 0.5 * abs(one) else unplaced) @ rest


def _local(animation: _Prim, codes: list[float], columns: Ints, default: Floats) -> Floats:
    """Sample local matrices (codes, joints, 4, 4). `columns` has each joint's place in the animation, or -1."""
    count, keyed = len(_joints(animation)), columns >= 0
    parts = []
    for name, unkeyed in zip(_PARTS, matrices.decomposed(default), strict=True):
        part = np.tile(unkeyed, (len(codes), 1, 1))
        for frame, code in zip(part, codes, strict=True):
            if given := _value(animation, name, code):
                if (values := np.array(given, float)).shape != (count, part.shape[2]):
                    raise MocapError(
                        f"it has {count} joints, but {len(values)} {name} at time {code:g}. Export it again."
                    )
                frame[keyed] = (unit(np.roll(values, 1, axis=1)) if name == "rotations" else values)[columns[keyed]]
        parts.append(part)
    return np.where(keyed[:, None, None], matrices.composed(*parts), default)
