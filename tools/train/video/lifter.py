"""The lifting network in PyTorch, and how it learns."""

from collections.abc import Collection, Iterable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mocap_search.arrays import Floats
from mocap_search.body.body import JOINTS, RATE
from mocap_search.queries.video import lifting
from mocap_search.queries.video.lifting import BONES, CAMERA, DILATIONS, FACING, TAPS, VECTORS, VELOCITY
from mocap_search.queries.video.lifting_inputs import STRIDE
from tools.train.corpus import Corpus

from .filming import Camera

STEPS = 2000
_WIDTH, _INNER = 144, 160
_LEARNING_RATE, _MATRIX_RATE = 3e-3, 0.015
_MOMENTUM, _DECAY = 0.9, 0.02
_WORTH = {
    "elbow": 1.0,
    "wrist": 1.0,
    "knee": 1.3,
    "ankle": 1.3,
    "hip": 0.7,
    "shoulder": 0.7,
    "fingertip": 0.1,
    "toe": 0.2,
}
_BONE_WEIGHTS = torch.tensor([_WORTH.get(name.split(".")[0], 0.5) for name in JOINTS[1:]])


class _Block(nn.Module):
    """Each channel is mixed over time on its own, and then the channels with each other through a gate."""

    def __init__(self, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.taps = nn.Parameter(0.15 * torch.randn(TAPS, _WIDTH) + 0.7 * torch.eye(TAPS)[TAPS // 2, :, None])
        self.up, self.down = nn.Linear(_WIDTH, 2 * _INNER), nn.Linear(_INNER, _WIDTH)

    def forward(self, hidden: Tensor) -> Tensor:
        rows = functional.rms_norm(hidden, (_WIDTH,))[:, None].permute(0, 3, 1, 2)
        shape = {"padding": (0, self.dilation * (TAPS // 2)), "dilation": (1, self.dilation), "groups": _WIDTH}
        mixed = functional.conv2d(rows, self.taps.T[:, None, None], **shape).permute(0, 2, 3, 1)[:, 0]
        gates, values = self.up(mixed).chunk(2, dim=-1)
        return hidden + self.down(functional.silu(gates) * values)


class Network(nn.Module):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.first, self.last = nn.Linear(size, _WIDTH), nn.Linear(_WIDTH, STRIDE * VECTORS * 3)
        self.blocks = nn.Sequential(*map(_Block, DILATIONS))

    def forward(self, rows: Tensor) -> Tensor:
        return self.last(self.blocks(self.first(rows))).reshape(len(rows), -1, VECTORS, 3)


def _distance(differences: Tensor) -> Tensor:
    """Lengths and not squares, so that an answer in doubt is one of the likely ones and not their mean."""
    return (differences.square().sum(dim=-1) + 1e-4).sqrt().mean(dim=(0, 1))


def _loss(vectors: Tensor, truth: Tensor) -> Tensor:
    errors = vectors - truth
    apart, changes = _distance(errors), _distance((errors[:, 2:, BONES] - errors[:, :-2, BONES]) * (RATE / 2))
    bones = (apart[BONES] + 0.15 * changes) @ _BONE_WEIGHTS / _BONE_WEIGHTS.sum()
    rise = errors[:, :, VELOCITY, 2].abs().mean()
    return bones + 0.03 * apart[FACING].mean() + 0.15 * apart[VELOCITY] + 0.3 * rise + 0.1 * apart[CAMERA]


@torch.no_grad()
def _step_matrices(matrices: Iterable[Tensor], momentum: Tensor, rate: float) -> None:
    """A step along the nearest orthogonal matrices to the momentum (Muon), which needs far fewer steps than Adam."""
    matrices = list(matrices)
    gradients = torch.stack([matrix.grad for matrix in matrices])
    update = gradients.lerp(momentum.lerp_(gradients, 1 - _MOMENTUM), _MOMENTUM)
    is_tall = update.shape[1] > update.shape[2]
    update = (update.mT if is_tall else update) / (update.norm(dim=(1, 2), keepdim=True) + 1e-9)
    for _ in range(4):
        square = update @ update.mT
        update = 3.4445 * update + (2.0315 * square @ square - 4.775 * square) @ update
    for matrix, own in zip(matrices, update.mT if is_tall else update, strict=True):
        matrix.mul_(1 - rate * _DECAY).sub_(own, alpha=rate)


def train(
    corpus: Corpus, held_out: Collection[int], seed: int, *, steps: int, start: dict[str, Floats] | None = None
) -> dict[str, Floats]:
    """The arrays that `queries.video.lifting` reads. `start` is such arrays, to go on from."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    camera = Camera(corpus, held_out, seed)
    network = Network(camera.next().inputs.shape[-1])
    if start:
        network.load_state_dict({name: torch.tensor(start[name]) for name in network.state_dict()})
    ups, downs = ([getattr(block, name).weight for block in network.blocks] for name in ("up", "down"))
    groups = [[network.first.weight], ups, downs]
    momenta = [torch.zeros(len(group), *group[0].shape) for group in groups]
    matrices = {matrix for group in groups for matrix in group}
    adam = torch.optim.Adam([each for each in network.parameters() if each not in matrices], fused=True)
    for step in range(steps):
        shots, share = camera.next(), min((step + 1) / 40, 1, 1.3 * (1 - step / steps)) * (0.5 if start else 1)
        loss = _loss(network(torch.from_numpy(shots.inputs)), torch.from_numpy(shots.vectors).swapaxes(0, 1))
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        adam.param_groups[0]["lr"] = share * _LEARNING_RATE
        adam.step()
        for group, momentum in zip(groups, momenta, strict=True):
            _step_matrices(group, momentum, share * _MATRIX_RATE)
    return {name: array.numpy().copy() for name, array in network.state_dict().items()} | {"lengths": camera.lengths}


def degrees_off(arrays: dict[str, Floats], corpus: Corpus, performers: Collection[int]) -> float:
    """The mean angle between the true and the lifted arm and leg bones, on these performers' takes."""
    camera = Camera(corpus, set(corpus.performers.tolist()) - set(performers), 1)
    limbs, cosines = _BONE_WEIGHTS.numpy() >= 1, []
    for shots in (camera.next() for _ in range(12)):
        found = lifting.outputs(shots.inputs, arrays)[:, :, BONES].swapaxes(0, 1)
        cosines.append(((found * shots.vectors[:, :, BONES]).sum(-1) / np.linalg.norm(found, axis=-1))[..., limbs])
    return float(np.mean([np.degrees(np.arccos(np.clip(each, -1, 1))).mean() for each in cosines]))
