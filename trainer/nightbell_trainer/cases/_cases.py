"""The recordings that a command was given: whose they are, and what is known to be in them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from nightbell.core import Floats, Recording, Sensor, Span
from nightbell.formats import FALSE_ALARM
from nightbell.formats.labels import labels_of, stem
from nightbell.outputs import elapsed
from nightbell_trainer.cases._unanswered import unanswered_alarms

AS_RECORDED = "as recorded"
# Watches often keep only a magnitude, which hides slow changes of posture and so makes any
# movement look more like a seizure. A detector has to stay quiet on these forms too.
MAGNITUDES: dict[str, Callable[[Floats], Floats]] = {
    "euclidean length": lambda accel_g: np.sqrt(np.square(accel_g).sum(axis=0, keepdims=True)),
    "sum of absolutes": lambda accel_g: np.abs(accel_g).sum(axis=0, keepdims=True),
}
FORMS = (AS_RECORDED, *MAGNITUDES)
# Anything shorter that holds a seizure was cut out around it, and is no sample of ordinary sleep.
CLIP_S = 900
# Labels are loose, and movement just after a seizure is not ordinary either.
UNSURE_BEFORE_S = 60
UNSURE_AFTER_S = 120


@dataclass(frozen=True)
class Case:
    name: str
    person: str
    start: datetime | None
    duration_s: float
    sensors: tuple[Sensor, ...]
    labels: tuple[Span, ...]
    open: Callable[[], Recording]
    notes: tuple[str, ...] = ()
    """What its reader had to work out."""
    unanswered: tuple[Span, ...] = ()
    """Alarms that the carer has not called a seizure or a false alarm."""
    awake: bool = False
    """The wearer is known to be awake throughout."""

    def time_of(self, at_s: float) -> str:
        """The date and clock time, as the diary gives them, or else the time from the start."""
        if self.start is None:
            return elapsed(at_s)
        # A start with no zone is read in this computer's, which gets the end of summer time right.
        moment = datetime.fromtimestamp(self.start.timestamp() + int(at_s), self.start.tzinfo)
        return f"{moment:%Y-%m-%d %H:%M:%S}"

    def place(self, at_s: float) -> str:
        return f"{self.name} at {self.time_of(at_s)}"

    @property
    def seizures(self) -> list[Span]:
        return [span for span in self.labels if span.kind.startswith("sz")]

    @property
    def false_alarms(self) -> list[Span]:
        return [span for span in self.labels if span.kind == FALSE_ALARM]

    @property
    def is_clip(self) -> bool:
        return bool(self.seizures) and self.duration_s < CLIP_S

    @property
    def three_axes(self) -> bool:
        return all(sensor.axes == 3 for sensor in self.sensors)


def case_of(source: Callable[[], Recording], person: str | None = None) -> Case:
    """`source` opens the recording afresh, in this process or in a worker."""
    recording = source()
    path = recording.path
    return Case(
        name=stem(path).removesuffix("_motion"),
        person=person or _person(path),
        start=recording.start,
        duration_s=recording.duration_s,
        sensors=recording.sensors,
        labels=tuple(labels_of(recording) or ()),
        open=source,
        notes=recording.notes,
        unanswered=unanswered_alarms(recording),
        awake="awake" in re.split(r"[^a-z]+", f"{path.parent.name} {path.name}".lower()),
    )


def notes_of(cases: Sequence[Case]) -> list[str]:
    """Each note once, with the recordings that it is about."""
    names = defaultdict(list)
    for case in cases:
        for note in case.notes:
            names[note].append(case.name)
    return [f"{some_of(about)}: {note}" for note, about in names.items()]


def some_of(names: Sequence[str]) -> str:
    return ", ".join([*names[:3], "..."] if len(names) > 3 else names)


def _person(path: Path) -> str:
    """A `sub-` in the file's name or in a folder's, or else the folder that it lies in."""
    for part in reversed(path.parts):
        if match := re.match(r"sub-([^_.]+)", part):
            return match[1]
    return path.absolute().parent.name


def in_form(recording: Recording, form: str) -> Recording:
    if form == AS_RECORDED:
        return recording

    def chunks() -> Iterator[list[Floats]]:
        for chunk in recording.chunks():
            yield [MAGNITUDES[form](samples) for samples in chunk]

    tracks = tuple(replace(t, sensor=replace(t.sensor, axes=1)) for t in recording.tracks)
    return replace(recording, tracks=tracks, chunks=chunks)
