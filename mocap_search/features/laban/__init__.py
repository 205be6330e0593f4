"""Motion keys after Laban (Kapadia et al. 2013): body, effort and shape, each as a string over a small alphabet."""

from .key import Key, evaluate_keys
from .keyframes import keyframes_of
from .registry import KEYS, key_named, register_feature, register_key

__all__ = ["KEYS", "Key", "evaluate_keys", "key_named", "keyframes_of", "register_feature", "register_key"]
