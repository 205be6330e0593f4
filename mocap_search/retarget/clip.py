"""Hold a range of motion on a proxy rig, with spare frames on either side."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..motion import Take, quaternions, resampling
from ..motion.rotations import UP, headings, yaw
from .contacts import Contacts
from .rigs.proxy import ProxyRig


@dataclass(frozen=True, eq=False)
class Clip:
    """Hold a retargeted motion, its contacts, and which of its frames play."""

    proxy: ProxyRig
    take: Take
    """On the proxy's parts, in world space."""
    contacts: Contacts
    seconds: Floats
    """(frames,): when each frame was in the source."""
    first: int
    last: int
    """The frames that play, both included. The rest are for smoothing, moved cuts and handles."""

    @property
    def hips(self) -> Floats:
        """The hips' world positions, (frames, 3)."""
        return self.take.translations[:, self.proxy.roles["hips"]]

    @property
    def headings(self) -> Floats:
        return headings(self.take.rotations[:, self.proxy.roles["hips"]])

    def with_pose(self, rotations: Floats, translations: Floats) -> "Clip":
        return replace(self, take=replace(self.take, rotations=rotations, translations=translations))

    def frames(self, chosen: slice | Ints) -> "Clip":
        """Select frames. All of them play in the result."""
        take = self.take.picked(chosen)
        return Clip(self.proxy, take, self.contacts[chosen], self.seconds[chosen], 0, take.frames - 1)

    def trimmed(self) -> "Clip":
        return self.frames(slice(self.first, self.last + 1))

    def backwards(self) -> "Clip":
        return self.frames(slice(None, None, -1))

    def retimed(self, frames: Floats) -> "Clip":
        """Resample at fractional `frames`. A foot is planted only where it is in both neighbours."""
        before, after = (np.clip(edge(frames).astype(int), 0, self.take.frames - 1) for edge in (np.floor, np.ceil))
        one, other = self.contacts[before], self.contacts[after]
        levels, wrists = np.minimum(one.levels, other.levels), np.minimum(one.wrists, other.wrists)
        contacts = Contacts(one.planted & other.planted, one.flat & other.flat, levels, wrists)
        rotations = resampling.interpolate_rotations(self.take.rotations, frames)
        clip = self.with_pose(rotations, resampling.interpolate(self.take.translations, frames))
        return Clip(self.proxy, clip.take, contacts, resampling.interpolate(self.seconds, frames), 0, len(frames) - 1)

    def resampled(self, frames: Floats) -> "Clip":
        """Do `retimed`, but with the contacts of the nearest frames: a runner's can be one frame long."""
        nearest = np.clip(np.round(frames).astype(int), 0, self.take.frames - 1)
        return replace(self.retimed(frames), contacts=self.contacts[nearest])

    def shifted(self, shift: Floats) -> "Clip":
        """Move the body by `shift` (frames, 3). The root bone and the ground stay."""
        translations = self.take.translations.copy()
        translations[:, self.proxy.roles["hips"]] += shift
        return self.with_pose(self.take.rotations, translations)

    def moved(self, turn: Floats | float, start: Floats, end: Floats) -> "Clip":
        """Turn by `turn` radians about the point `start`, and move that to `end`. Each may vary from frame to frame."""
        tops = self.take.skeleton.parents < 0
        rotations, translations = self.take.rotations.copy(), self.take.translations.copy()
        turns, offsets = yaw(turn)[..., None, :], translations[:, tops] - start[..., None, :]
        rotations[:, tops] = quaternions.multiply(turns, rotations[:, tops])
        translations[:, tops] = end[..., None, :] + quaternions.rotate(turns, offsets)
        contacts = self.contacts.raised(((end - start) @ UP)[..., None])
        return replace(self.with_pose(rotations, translations), contacts=contacts)


def end_to_end(clips: list[Clip]) -> Clip:
    """Concatenate all frames of the clips."""
    contacts = Contacts.concatenate([clip.contacts for clip in clips])
    joined = clips[0].with_pose(
        np.concatenate([clip.take.rotations for clip in clips]),
        np.concatenate([clip.take.translations for clip in clips]),
    )
    seconds = np.concatenate([clip.seconds for clip in clips])
    return replace(joined, contacts=contacts, seconds=seconds, first=0, last=joined.take.frames - 1)
