"""Which recordings a model may learn from, and which it is then tested on."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from nightbell.core import InputError
from nightbell_trainer.cases import Case


class Fold(NamedTuple):
    train: list[int]
    test: list[int]


def by_clip(cases: Sequence[Case], folds: int, seed: int) -> list[Fold]:
    """Nights stay with their person, unless all are one person's. Seizure clips go one by one."""
    sleepers = {case.person for case in cases if not case.is_clip}
    groups = [
        f"person {case.person}" if not case.is_clip and len(sleepers) > 1 else f"recording {i:06}"
        for i, case in enumerate(cases)
    ]
    return _dealt(cases, groups, folds, seed)


def by_person(cases: Sequence[Case], folds: int, seed: int) -> list[Fold]:
    return _dealt(cases, [case.person for case in cases], folds, seed)


def by_night(cases: Sequence[Case], folds: int, seed: int) -> list[Fold]:
    return [
        Fold([other for other in own if other != night], [night])
        for own in _nights_of_each(cases)
        for night in own
    ]


def forward(cases: Sequence[Case], folds: int, seed: int) -> list[Fold]:
    return [Fold(own[:i], [own[i]]) for own in _nights_of_each(cases) for i in range(1, len(own))]


SPLITS: dict[str, tuple[Callable[[Sequence[Case], int, int], list[Fold]], str]] = {
    "clip": (by_clip, "nights held out by person, and seizure clips by clip"),
    "person": (by_person, "each person held out whole"),
    "night": (by_night, "each night tested on a model of the same person's other nights"),
    "forward": (forward, "each night tested on a model of the same person's earlier nights"),
}


def make_folds(split: str, cases: Sequence[Case], folds: int, seed: int) -> list[Fold]:
    if split not in SPLITS:
        raise InputError("--split", f"there is no '{split}'", f"Choose from {', '.join(SPLITS)}.")
    made = [fold for fold in SPLITS[split][0](cases, folds, seed) if fold.train and fold.test]
    if not made:
        cause = f"'{split}' leaves nothing to train on ({SPLITS[split][1]})"
        raise InputError("--split", cause, "Give more recordings, or choose another split.")
    return made


def _dealt(cases: Sequence[Case], groups: Sequence[str], folds: int, seed: int) -> list[Fold]:
    """Groups with seizures are dealt first, so that they spread evenly."""
    with_seizures = {group for group, case in zip(groups, cases, strict=True) if case.seizures}
    shuffled = np.random.default_rng(seed).permutation(sorted(set(groups))).tolist()
    order = sorted(shuffled, key=lambda group: group not in with_seizures)
    fold_of = {group: place % folds for place, group in enumerate(order)}
    return [
        Fold(
            [i for i, group in enumerate(groups) if fold_of[group] != fold],
            [i for i, group in enumerate(groups) if fold_of[group] == fold],
        )
        for fold in range(folds)
    ]


def _nights_of_each(cases: Sequence[Case]) -> list[list[int]]:
    nights = defaultdict(list)
    for i in sorted(range(len(cases)), key=lambda i: (_start(cases[i]), cases[i].name)):
        nights[cases[i].person].append(i)
    return list(nights.values())


def _start(case: Case) -> datetime:
    return case.start.replace(tzinfo=None) if case.start else datetime.min
