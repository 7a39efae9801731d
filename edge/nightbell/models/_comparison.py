"""What the present model and a new one would have done on this device's own recordings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from nightbell.config import Sensitivity
from nightbell.core import RATE_HZ, InputError, Recording, Sensor, Span, recording_of_tracks
from nightbell.detectors import Bundle, Fallback, build_detector
from nightbell.formats import open_recording
from nightbell.models._comparison_result import ComparedEvent, Comparison
from nightbell.pipeline import AlarmTally, Monitor
from nightbell.signals import signals_of
from nightbell.storage import local_time, night_of
from nightbell.storage.diary import Answer, Entry
from nightbell.storage.recordings import StoredRecording, read_recordings, signal_around

# SzCORE's tolerance: an alarm this near a span belongs to it.
EARLY_S = 30
LATE_S = 60
# What a detector gets to settle in, before a seizure from an older night.
LEAD_IN_S = 180

Advance = Callable[[float], None]
AnsweredSpan = tuple[Span, Answer | None]


class ModelFailure(InputError):
    """The new model is at fault, not the recording."""


@dataclass(frozen=True)
class ComparedRecording:
    start: datetime
    duration_s: float
    whole: bool
    """A whole recording, rather than one seizure out of an older one."""
    events: list[ComparedEvent]


class ModelComparison:
    """The last nights in full, and each confirmed seizure from before them."""

    def __init__(
        self,
        nights_dir: Path,
        present: Sequence[Path],
        sensitivity: Sensitivity,
        new: Bundle,
        nights: int,
    ) -> None:
        """The sensitivity is that of the present model. The new one is taken as it is."""
        self._nights_dir = nights_dir
        self._present = partial(Fallback, present, sensitivity=sensitivity)
        self._new = new
        self.passed_over: list[InputError] = []
        try:
            recordings = read_recordings(nights_dir)
        except InputError as error:
            recordings = []
            self.passed_over.append(error)
        last = sorted({recorded.night for recorded in recordings}, reverse=True)[:nights]
        self._recent = [recorded for recorded in recordings if recorded.night in last]
        older = [e for r in recordings if r.night not in last for e in r.entries]
        self._older = list(dict.fromkeys(e for e in older if e.answer is Answer.SEIZURE))
        self.total_s = sum(recorded.file.seconds for recorded in self._recent)
        self.total_s += sum(round(entry.duration_s) + 2 * LEAD_IN_S for entry in self._older)

    def run(self, advance: Advance) -> list[ComparedRecording]:
        all_compared = []
        cases: list[Entry | StoredRecording] = [*self._older, *self._recent]
        for case in cases:
            try:
                all_compared.append(self._try(case, advance))
            except InputError as error:
                self.passed_over.append(error)
        return all_compared

    def summary(self, compared: Sequence[ComparedRecording], basis: str = "") -> Comparison:
        return Comparison(
            basis=basis,
            nights=sorted({night_of(each.start) for each in compared if each.whole}),
            events=[event for each in compared for event in each.events],
            unread=len(self.passed_over),
        )

    def _try(self, case: StoredRecording | Entry, advance: Advance) -> ComparedRecording:
        if isinstance(case, StoredRecording):
            recording, start, entries = open_recording(case.path), case.file.start, case.entries
        else:
            (recording, start), entries = _excerpt(self._nights_dir, case), [case]
        known = [
            (
                Span((entry.onset - start).total_seconds(), entry.duration_s),
                None if entry.answer is Answer.NOT_SURE else entry.answer,
            )
            for entry in entries
        ]
        whole, tallies = isinstance(case, StoredRecording), self._alarms(recording, advance)
        if whole:
            known += [(span, None) for span in _other_movements(known, tallies)]
        events = [
            ComparedEvent(
                local_time(start.timestamp() + span.onset_s),
                answer,
                *(_delay_s(span, tally) for tally in tallies),
            )
            for span, answer in sorted(known, key=lambda pair: pair[0].onset_s)
        ]
        return ComparedRecording(start, recording.duration_s, whole, events)

    def _alarms(self, recording: Recording, advance: Advance) -> list[AlarmTally]:
        """Both models hear each block, so the file is read only once."""
        sensors = recording.sensors
        detectors = [self._present(sensors), build_detector(self._new, sensors)]
        pairs = [
            (Monitor(sensors, detector, unattended=True), AlarmTally()) for detector in detectors
        ]
        for signal in signals_of(recording):
            for monitor, tally in pairs:
                try:
                    tally.handle(monitor.push_signal(signal))
                except Exception as error:  # The present one falls back, so it is the new one.
                    failure = self._new.error(f"fails on {recording.path.name} ({error})")
                    raise ModelFailure(*failure.args) from error
            advance(signal.seconds)
        return [tally for _, tally in pairs]


def _excerpt(data_dir: Path, entry: Entry) -> tuple[Recording, datetime]:
    excerpt = signal_around(data_dir, entry, LEAD_IN_S)
    name = Path(f"the seizure of {entry.onset:%Y-%m-%d %H:%M}")
    tracks = [(Sensor(limb, len(g)), RATE_HZ, g) for limb, g in excerpt.accel_g.items()]
    if not tracks:
        raise InputError(name, "is no longer recorded", "It was left out.")
    return recording_of_tracks(name, tracks, excerpt.start), excerpt.start


def _is_near(span: Span, at_s: float) -> bool:
    return span.onset_s - EARLY_S <= at_s <= span.end_s + LATE_S


def _delay_s(span: Span, tally: AlarmTally) -> float | None:
    for episode in tally.alarms:
        if _is_near(span, episode.onset_s):
            return episode.onset_s - span.onset_s
        # A seizure that follows another, as when the carer splits an episode, raises no new alarm.
        if episode.onset_s < span.onset_s < episode.end_s:
            return 0
    return None


def _other_movements(
    known: Sequence[AnsweredSpan], tallies: Sequence[AlarmTally]
) -> Iterator[Span]:
    """Those that alarm and are not in the diary. One that both models alarm on comes once."""
    spans = [span for span, _ in known]
    for alarm in sorted((a for tally in tallies for a in tally.raised), key=lambda a: a.raised_s):
        if not any(_is_near(span, alarm.raised_s) for span in spans):
            spans.append(Span(alarm.onset_s, alarm.raised_s - alarm.onset_s))
            yield spans[-1]
