"""Distil a sentence-transformers model into one vector for each English word."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from transformers import AutoModel, AutoTokenizer

from mocap_search.arrays import Floats, unit
from mocap_search.models.spelling import stem

TEACHER = "sentence-transformers/all-MiniLM-L6-v2"
_SIZE = 192
_BATCH = 512


def _embedded(words: list[str]) -> Floats:
    tokenizer, model = AutoTokenizer.from_pretrained(TEACHER), AutoModel.from_pretrained(TEACHER).eval()
    tokens = tokenizer(words)["input_ids"]
    by_length = defaultdict(list)
    for number, each in enumerate(tokens):
        by_length[len(each)].append(number)
    vectors = np.empty((len(words), model.config.hidden_size), np.float32)
    with torch.inference_mode():
        for numbers in by_length.values():
            for first in range(0, len(numbers), _BATCH):
                batch = numbers[first : first + _BATCH]
                vectors[batch] = model(torch.tensor([tokens[n] for n in batch])).last_hidden_state.mean(1).numpy()
    return unit(vectors)


def distil(dictionary: Iterable[str], own: Iterable[str], path: Path) -> None:
    """Write the table for a dictionary's common words and for `own`, the words of the training captions."""
    own, forms = set(own), defaultdict(list)
    for word in sorted({word for word in dictionary if word.isalpha() and word.islower() and len(word) < 15} | own):
        if word.isascii():
            forms[stem(word)].append(word)
    stems = sorted(forms)
    # The plain form and the form in -ing together lean towards the action: "duck" alone is a bird.
    plain = {each: min(forms[each], key=lambda word: (word not in own, len(word))) for each in stems}
    acting = {each: next((word for word in forms[each] if word.endswith("ing")), plain[each]) for each in stems}
    words = sorted({*plain.values(), *acting.values()})
    vectors = dict(zip(words, _embedded(words), strict=True))
    table = unit(np.array([vectors[plain[each]] + vectors[acting[each]] for each in stems]))
    table -= table.mean(axis=0)
    table = table @ np.linalg.eigh(table.T @ table)[1][:, -_SIZE:]
    table *= 127 / np.abs(table).max(axis=1, keepdims=True)
    np.savez(path, stems=np.array(stems, np.bytes_), vectors=np.rint(table).astype(np.int8))
