"""The encoder in PyTorch, and how it learns."""

from collections.abc import Collection
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mocap_search.arrays import Floats
from mocap_search.models.encoder import DILATIONS

from .batches import Batch, Batches
from .corpus import Corpus
from .lessons import WORDS

MEMBERS = 3
"""Networks whose answers are averaged. With so few performers, three small ones beat a large one."""
STEPS = 1800
_WIDTH = 96
_EMBEDDING = 16
_DROPOUT = 0.05
_LEARNING_RATE = 4e-3
_DECAY = 0.1
_YES_WEIGHT = 3.0
_PEAK_WEIGHT = 0.3
_PAIR_WEIGHT = 0.3
_TEMPERATURE = 0.15


def _normalised(hidden: Tensor) -> Tensor:
    return functional.normalize(hidden, dim=-1) * hidden.shape[-1] ** 0.5


def _thinned(values: Tensor) -> Tensor:
    """Dropout of whole channels, since neighbouring rows would stand in for single ones."""
    return values * ((torch.rand(len(values), 1, values.shape[-1]) > _DROPOUT) / (1 - _DROPOUT))


class Network(nn.Module):
    def __init__(self, sample: Floats) -> None:
        """`sample` is some inputs, by which all are standardised."""
        super().__init__()
        self.mean, self.scale = torch.tensor(sample.mean(axis=0)), torch.tensor(1 / sample.std(axis=0))
        self.first = nn.Linear(sample.shape[-1], _WIDTH)
        self.blocks = nn.ModuleList(nn.Linear(_WIDTH, 3 * _WIDTH) for _ in DILATIONS)
        self.words, self.embedding = nn.Linear(_WIDTH, len(WORDS)), nn.Linear(_WIDTH, _EMBEDDING)
        nn.init.constant_(self.words.bias, -3.0)

    def forward(self, inputs: Tensor, inside: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.first((inputs - self.mean) * self.scale)
        for block, dilation in zip(self.blocks, DILATIONS, strict=True):
            before, now, after = block(_thinned(_normalised(hidden))).chunk(3, dim=-1)
            before = functional.pad(before, (0, 0, dilation, -dilation))
            after = functional.pad(after * inside[..., None], (0, 0, -dilation, dilation))
            hidden = hidden + functional.relu(before + now + after)
        hidden = _normalised(hidden)
        return self.words(_thinned(hidden)), functional.normalize(self.embedding(hidden), dim=-1)

    def arrays(self) -> dict[str, Floats]:
        """As `features.encoder` reads them."""
        layers = {"first": self.first, "words": self.words, "embedding": self.embedding}
        layers |= {f"block{number}": block for number, block in enumerate(self.blocks)}
        arrays = {f"{name}.weight": layer.weight.T for name, layer in layers.items()}
        arrays |= {f"{name}.bias": layer.bias for name, layer in layers.items()}
        arrays |= {"mean": self.mean, "first.weight": arrays["first.weight"] * self.scale[:, None]}
        return {name: array.detach().numpy().copy() for name, array in arrays.items()}


def _word_loss(odds: Tensor, batch: Batch) -> Tensor:
    """Of each row, and of each clip's peak, since a search ranks by peaks."""
    entropy = partial(functional.binary_cross_entropy_with_logits, reduction="sum")
    answers = torch.from_numpy(batch.answers).float()
    weights = torch.from_numpy(batch.weights) * (1 + (_YES_WEIGHT - 1) * answers)
    known = (weights > 0) & (answers.amax(1, keepdim=True) == answers)
    peaks = entropy(odds.masked_fill(~known, -20).amax(1), answers.amax(1), (weights * known).amax(1))
    return entropy(odds, answers, weights) / batch.inside.sum() + _PEAK_WEIGHT * peaks / len(odds)


def _pair_loss(embedding: Tensor, batch: Batch) -> Tensor:
    """Each moment must pick itself out in the other view of its clip, from the moments of all clips (InfoNCE)."""
    ours, theirs = np.split(np.where(batch.inside[: len(batch.frames)], batch.frames, np.nan), 2)
    gaps = np.nan_to_num(np.abs(ours[:, 1::3, None] - theirs[:, None]), nan=np.inf)
    clips, rows = np.nonzero(gaps.min(axis=2) <= 3)
    first, second = embedding[clips, 1 + 3 * rows], embedding[clips + len(ours), gaps.argmin(axis=2)[clips, rows]]
    likeness = first @ second.T / _TEMPERATURE
    # Other moments of the same clip may well be the same motion.
    likeness = likeness.masked_fill(torch.from_numpy((clips[:, None] == clips) ^ np.eye(len(clips), dtype=bool)), -1e4)
    right = torch.arange(len(clips))
    return (functional.cross_entropy(likeness, right) + functional.cross_entropy(likeness.T, right)) / 2


def train(corpus: Corpus, held_out: Collection[int], seed: int, *, steps: int) -> dict[str, Floats]:
    """One member."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    batches = Batches(corpus, held_out, seed)
    network = Network(np.concatenate([batch.inputs[batch.inside] for batch in (batches.next() for _ in range(10))]))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, total_steps=steps, pct_start=0.1)
    for _ in range(steps):
        batch = batches.next()
        odds, embedding = network(torch.from_numpy(batch.inputs), torch.from_numpy(batch.inside))
        loss = _word_loss(odds, batch) + _PAIR_WEIGHT * _pair_loss(embedding, batch)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
    return network.arrays()
