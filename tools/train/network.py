"""The motion encoder and the text encoder in PyTorch, and how they learn together."""

from collections.abc import Collection

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mocap_search.arrays import Floats
from mocap_search.models.encoder import DILATIONS, EMBEDDING_SIZE
from mocap_search.models.text import word_vectors

from .batches import Batch, Batches
from .captions import EVERYDAY, LABELS
from .corpus import Corpus
from .muon import Muon
from .phrases import Phrases, Texts

STEPS = 5200
_WIDTH = 80
"""For each of the motion and its mirror image. Once they are pooled, the network is twice as wide."""
_TEXT_WIDTH = 256
_LOOK_SIZE = 16
_DROPOUT, _WORD_NOISE = 0.1, 0.025
_LEARNING_RATE, _DECAY = 5e-3, 0.1
_MUON = ("first", "block", "word", "phrase")
"""The layers whose weights learn by Muon. All else learns by AdamW."""
_YES_WEIGHT = 3.0
_LABEL_WEIGHTS = np.array([2 if name in EVERYDAY else 1 for name in LABELS], np.float32)
_PEAK_WEIGHT, _PAIR_WEIGHT, _CAPTION_WEIGHT = 0.5, 0.9, 2.2
_TEMPERATURE = 0.15
_GAIN = 4.0
"""Of the classifiers, which must make large log odds out of unit vectors."""


def _normalised(hidden: Tensor) -> Tensor:
    return functional.normalize(hidden, dim=-1) * hidden.shape[-1] ** 0.5


def _thinned(values: Tensor) -> Tensor:
    """Dropout of whole channels, since neighbouring rows would stand in for single ones."""
    return values * ((torch.rand(*values.shape[:-2], 1, values.shape[-1]) > _DROPOUT) / (1 - _DROPOUT))


class Network(nn.Module):
    def __init__(self, sample: Floats) -> None:
        """`sample` is some inputs, by which all are standardised."""
        super().__init__()
        self.mean, self.scale = torch.tensor(sample.mean(axis=0)), torch.tensor(1 / sample.std(axis=0))
        widths = [_WIDTH] + [2 * _WIDTH] * (len(DILATIONS) - 1)
        self.layers = nn.ModuleDict(
            {
                "first": nn.Linear(sample.shape[-1], _WIDTH),
                **{f"block{number}": nn.Linear(width, 3 * width) for number, width in enumerate(widths)},
                "embedding": nn.Linear(2 * _WIDTH, EMBEDDING_SIZE),
                "look": nn.Linear(2 * _WIDTH, _LOOK_SIZE),
                "word": nn.Linear(word_vectors().vectors.shape[1], _TEXT_WIDTH),
                "phrase": nn.Linear(_TEXT_WIDTH, _TEXT_WIDTH),
                "classifier": nn.Linear(_TEXT_WIDTH, EMBEDDING_SIZE + 1),
            }
        )
        self.layers["classifier"].bias.data[-1] = -4 / _GAIN

    def motion(self, inputs: Tensor, inside: Tensor) -> tuple[Tensor, Tensor]:
        hidden = self.layers["first"]((inputs - self.mean) * self.scale)
        for number, dilation in enumerate(DILATIONS):
            before, now, after = self.layers[f"block{number}"](_thinned(_normalised(hidden))).chunk(3, dim=-1)
            before = functional.pad(before, (0, 0, dilation, -dilation))
            after = functional.pad(after * inside[..., None], (0, 0, -dilation, dilation))
            hidden = hidden + functional.relu(before + now + after)
            if number == 0:
                hidden = torch.cat([(hidden[0] + hidden[1]) / 2, (hidden[0] - hidden[1]).abs()], dim=-1)
        hidden = _normalised(hidden)
        outputs = self.layers["embedding"](_thinned(hidden)), self.layers["look"](hidden)
        return functional.normalize(outputs[0], dim=-1), functional.normalize(outputs[1], dim=-1)

    def text(self, texts: Texts, count: int) -> Tensor:
        vectors, owners = torch.from_numpy(word_vectors()[texts.words]), torch.from_numpy(texts.owners)
        # The noise makes a word teach its neighbours too.
        noisy = (vectors + _WORD_NOISE * torch.randn_like(vectors)) * vectors.shape[1] ** 0.5
        hidden = torch.zeros(count, _TEXT_WIDTH).index_add(0, owners, functional.relu(self.layers["word"](noisy)))
        hidden = hidden / torch.bincount(owners, minlength=count).clamp(min=1)[:, None] ** 0.5
        hidden = hidden + functional.relu(self.layers["phrase"](functional.dropout(hidden, _DROPOUT)))
        return _GAIN * self.layers["classifier"](hidden)

    def arrays(self) -> dict[str, Floats]:
        """As `models.encoder` reads them."""
        arrays = {f"{name}.weight": layer.weight.T for name, layer in self.layers.items()}
        arrays |= {f"{name}.bias": layer.bias for name, layer in self.layers.items()}
        arrays |= {"mean": self.mean, "first.weight": arrays["first.weight"] * self.scale[:, None]}
        arrays["word.weight"] = arrays["word.weight"] * len(arrays["word.weight"]) ** 0.5
        arrays |= {name: _GAIN * arrays[name] for name in ("classifier.weight", "classifier.bias")}
        return {name: array.detach().numpy().copy() for name, array in arrays.items()}


def _entropy(odds: Tensor, targets: Tensor) -> Tensor:
    weights = targets.abs() * (1 + (_YES_WEIGHT - 1) * (targets > 0))
    return functional.binary_cross_entropy_with_logits(odds, (targets > 0).float(), weights, reduction="sum")


def _label_loss(odds: Tensor, batch: Batch, texts: Texts) -> Tensor:
    """Of each row, and of each clip's peak, since a search ranks by peaks."""
    both = batch.targets[..., texts.joined]
    targets = torch.from_numpy(
        np.concatenate([batch.targets * _LABEL_WEIGHTS, np.minimum(both[..., 0], both[..., 1]) / 2], axis=-1)
    )
    most = targets.amax(1)
    wanted = torch.where(most > 0, most, targets.amin(1))
    peaks = odds.masked_fill(targets * wanted[:, None] <= 0, -20).amax(1)
    return _entropy(odds, targets) / batch.inside.sum() + _PEAK_WEIGHT * _entropy(peaks, wanted) / len(odds)


def _caption_loss(odds: Tensor, batch: Batch, texts: Texts) -> Tensor:
    """Each caption must pick its clip and each clip its caption (InfoNCE), and their odds must mean what they say."""
    clips, own = torch.from_numpy(texts.clips), torch.arange(len(texts.clips))
    rows = torch.from_numpy(np.where((batch.captions >= 0)[:, None], batch.captioned, batch.inside))[..., None]
    pooled = (odds * (odds / 2).masked_fill(~rows, -1e4).softmax(dim=1)).sum(dim=1).T
    right = torch.zeros(pooled.shape, dtype=torch.bool).index_put((own, clips), torch.tensor(True))
    others = torch.from_numpy(texts.fits) & ~right
    contest = pooled.masked_fill(others, -1e4)
    picking = functional.cross_entropy(contest[own], clips) + functional.cross_entropy(contest[:, clips].T, own)
    return picking / 2 + 0.3 * _entropy(pooled, right * 1.0 - (~right & ~others) * 1.0) / len(own)


def _pair_loss(look: Tensor, batch: Batch) -> Tensor:
    """Each moment must pick itself out in the other view of its clip, from the moments of all clips (InfoNCE)."""
    ours, theirs = np.split(np.where(batch.inside[: len(batch.frames)], batch.frames, np.nan), 2)
    gaps = np.nan_to_num(np.abs(ours[:, 1::3, None] - theirs[:, None]), nan=np.inf)
    clips, rows = np.nonzero(gaps.min(axis=2) <= 3)
    if not len(clips):
        return torch.zeros(())
    first, second = look[clips, 1 + 3 * rows], look[clips + len(ours), gaps.argmin(axis=2)[clips, rows]]
    similarity = first @ second.T / _TEMPERATURE
    # Other moments of the same clip may well be the same motion.
    same = torch.from_numpy((clips[:, None] == clips) ^ np.eye(len(clips), dtype=bool))
    similarity, right = similarity.masked_fill(same, -1e4), torch.arange(len(clips))
    return (functional.cross_entropy(similarity, right) + functional.cross_entropy(similarity.T, right)) / 2


def train(corpus: Corpus, held_out: Collection[int], seed: int, *, steps: int) -> dict[str, Floats]:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    batches, phrases = Batches(corpus, held_out, seed), Phrases(corpus.captions, seed)
    samples = [batch.inputs[:, batch.inside] for batch in (batches.next() for _ in range(10))]
    network = Network(np.concatenate(samples, axis=1).reshape(-1, samples[0].shape[-1]))
    inner = {layer.weight: None for name, layer in network.layers.items() if name.startswith(_MUON)}
    others = [each for each in network.parameters() if each not in inner]
    optimisers = Muon(list(inner), _DECAY), torch.optim.AdamW(others, weight_decay=_DECAY, fused=True)
    for rate in np.interp(np.arange(steps) / steps, (0, 0.03, 0.25, 1), (0.05, 1, 1, 0)) * _LEARNING_RATE:
        batch = batches.next()
        # A label with no example would be taught to hold nowhere, and lose what its words share with others.
        batch.targets[..., ~batches.shown] = 0
        texts = phrases.of(batch)
        labels = len(LABELS) + len(texts.joined)
        embedding, look = network.motion(torch.from_numpy(batch.inputs), torch.from_numpy(batch.inside))
        classifiers = network.text(texts, labels + len(texts.fits))
        odds = embedding @ classifiers[:, :-1].T + classifiers[:, -1]
        losses = (
            _label_loss(odds[..., :labels], batch, texts),
            _caption_loss(odds[..., labels:], batch, texts),
            _pair_loss(look, batch),
        )
        network.zero_grad()
        (losses[0] + _CAPTION_WEIGHT * losses[1] + _PAIR_WEIGHT * losses[2]).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = float(rate)
            optimiser.step()
    return network.arrays()
