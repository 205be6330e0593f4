"""Who performed each CMU take, and the folds that keep performers apart."""

from pathlib import Path

_REISSUES = {122: 83, 139: 77, 105: 91, 106: 141, 102: 78, 63: 64, 73: 70, 123: 70, 84: 74, 121: 90, 117: 85, 103: 93}
_PARTNERS = {21: 20, 41: 40, 128: 127}
"""Subjects of one session, who may be one person."""

FOLDS = (
    (3, 11, 14, 25, 27, 54, 64, 76, 83, 86, 88, 107, 127, 141, 142),
    (6, 8, 12, 13, 20, 36, 39, 49, 77, 81, 90, 94, 143),
    (17, 28, 30, 35, 40, 42, 46, 47, 70, 74, 75, 78, 80, 114, 134, 138, 144),
)
"""The performers that each fold holds out, dealt so that each word's examples are spread evenly."""

HELD_OUT = (*FOLDS, ())
"""For the three folds, and for the model that ships."""

DOUBLE_SPEED = (74, 75, 80, 88, 107, 141, 143)
"""Their takes play twice as fast as life: falls have four times gravity, and steps take half as long."""

WEIGHTS = tuple(Path(__file__).with_name("weights") / f"fold{fold}.npz" for fold in range(len(FOLDS)))
LIFTING_WEIGHTS = tuple(path.with_name(f"lifting_{path.name}") for path in WEIGHTS)


def original_subject(file: str) -> int:
    """From a name such as `122_04.bvh`, with re-issues undone; 0 if it is not a CMU take's."""
    number = Path(file).name.split("_")[0]
    subject = int(number) if number.isdecimal() else 0
    return _REISSUES.get(subject, subject)


def performer(file: str) -> int:
    subject = original_subject(file)
    return _PARTNERS.get(subject, subject)


def fold_of(file: str) -> int:
    """A fold that never saw the file's performer."""
    return next((fold for fold, performers in enumerate(FOLDS) if performer(file) in performers), 0)
