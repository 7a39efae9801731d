"""Each patient's whole movement events, which is what the two papers' protocols work on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

import numpy as np
from numpy.random import Generator

from nightbell.core import Flags, Floats, InputError
from nightbell.detectors.papers import TOGETHER, View
from nightbell.signals.papers import CausalFilters, Movement, MovementFinder
from nightbell_trainer.cases import (
    FEWEST_EVENTS,
    Case,
    Describe,
    in_seizure,
    recorded_view,
    samples_of,
    unlike,
)
from nightbell_trainer.papers._zero_phase import zero_phase
from nightbell_trainer.parallel import in_parallel

RUNS = 10
# Two thirds of them must be enough to fit to.
FEWEST_NORMAL = FEWEST_EVENTS * 3 // 2


@dataclass(frozen=True)
class Patient:
    """Events are given by their features."""

    name: str
    normal: list[Floats] = field(default_factory=list)
    seizures: list[Floats] = field(default_factory=list)

    def shuffled(self, rng: Generator) -> tuple[list[Floats], list[Floats], list[Floats]]:
        """Two thirds of the normal events, the other third, and the seizures, in random order."""
        normal = [self.normal[number] for number in rng.permutation(len(self.normal))]
        seizures = [self.seizures[number] for number in rng.permutation(len(self.seizures))]
        cut = round(len(normal) * 2 / 3)
        return normal[:cut], normal[cut:], seizures


@dataclass(frozen=True)
class PatientReader:
    """How recordings become patients."""

    cases: Sequence[Case]
    causal: bool = False
    """With the device's filters, not the papers' zero-phase ones."""
    jobs: int | None = None

    def view(self) -> View:
        """The first recording's, if the others have sensors like it."""
        first = recorded_view(self.cases[0])
        for case in self.cases:
            view = recorded_view(case)
            if view.kind != first.kind or (view.kind == TOGETHER and view.sensors != first.sensors):
                raise unlike(self.cases[0], case, "Give recordings of the same sensors.")
        return first

    def patients(self, rate_hz: int, describe: Describe) -> tuple[list[Patient], list[str]]:
        """Those with enough of both kinds of event, and the names of the others."""
        self.view()
        work: Callable[[Case], Patient] = partial(_night, rate_hz, describe, self.causal)
        everyone: dict[str, Patient] = {}
        for night in in_parallel(work, self.cases, "Reading", self.jobs):
            patient = everyone.setdefault(night.name, Patient(night.name))
            patient.normal.extend(night.normal)
            patient.seizures.extend(night.seizures)
        usable = [p for p in everyone.values() if p.seizures and len(p.normal) >= FEWEST_NORMAL]
        if not usable:
            cause = f"nobody has both a labelled seizure and {FEWEST_NORMAL} ordinary movements"
            remedy = "Give each person's labelled nights, or try --simulated-cohort."
            raise InputError("The recordings", cause, remedy)
        return usable, sorted(everyone.keys() - {patient.name for patient in usable})


def whole_events(case: Case, rate_hz: int, causal: bool) -> Iterator[Movement]:
    view = recorded_view(case)
    blocks_g = map(view.take, samples_of(case.open()))
    blocks = map(CausalFilters(rate_hz).push, blocks_g) if causal else zero_phase(blocks_g, rate_hz)
    finder = MovementFinder(view.sensors, rate_hz)
    growing = (movement for block in blocks for movement in finder.push(block)[1])
    for _, steps in groupby(growing, key=lambda movement: movement.start_s):
        *_, whole = steps
        yield whole


def _night(rate_hz: int, describe: Describe, causal: bool, case: Case) -> Patient:
    night = Patient(case.person)
    for event in whole_events(case, rate_hz, causal):
        if in_seizure(case, event.start_s, event.end_s):
            night.seizures.append(describe(event))
        elif not case.is_clip:
            night.normal.append(describe(event))
    return night


def rates(normal_flagged: Flags, seizures_flagged: Flags) -> Floats:
    """Sensitivity, PPV and specificity, along a new last axis, from flags shaped (..., event).

    With nothing flagged the PPV counts as 0, so that silence is never rewarded.
    """
    found, false = seizures_flagged.sum(axis=-1), normal_flagged.sum(axis=-1)
    sensitivity = found / seizures_flagged.shape[-1]
    specificity = 1 - false / normal_flagged.shape[-1]
    return np.stack([sensitivity, found / np.maximum(found + false, 1), specificity], axis=-1)
