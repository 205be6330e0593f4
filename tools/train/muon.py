"""Muon (Jordan et al. 2024) in single precision. PyTorch's own works in bfloat16, which is slow on most CPUs."""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM, _ROUNDS = 0.95, 4
_QUINTIC = (3.4445, -4.7750, 2.0315)
"""The coefficients of the Newton-Schulz iteration."""


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Bring all singular values near 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix, (linear, cubic, quintic) = matrix / (matrix.norm() + 1e-12), _QUINTIC
    for _ in range(_ROUNDS):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear)
    return matrix


class Muon(torch.optim.Optimizer):
    """Steps of about the size that AdamW makes at the same rate (Liu et al. 2025)."""

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for matrix in group["params"]:
            mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix)).lerp_(matrix.grad, 1 - _MOMENTUM)
            matrix.mul_(1 - group["lr"] * group["weight_decay"])
            direction = _orthogonalised(matrix.grad.lerp(mean, _MOMENTUM))
            matrix.sub_(direction, alpha=0.2 * group["lr"] * max(matrix.shape) ** 0.5)
