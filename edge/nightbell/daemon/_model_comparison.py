"""What the present model and a new one would have done on this device's own recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from nightbell.config import Config
from nightbell.core import LIMBS, RATE_HZ, InputError, Recording, Sensor, Span, recording_of_tracks
from nightbell.daemon._sources import sources_of
from nightbell.daemon._wireless import wireless_source
from nightbell.detectors import Bundle, Fallback, build_detector
from nightbell.formats import open_recording
from nightbell.pipeline import AlarmTally, Monitor, watch
from nightbell.signals import signals_of
from nightbell.simulation import PlannedMovement, render_night
from nightbell.storage import (
    Answer,
    Entry,
    StoredRecording,
    model_folders,
    nights_folder,
    read_recordings,
    signal_around,
)

# SzCORE's tolerance: an alarm this near a span belongs to it.
EARLY_S = 30
LATE_S = 60
# What a detector gets to settle in, before a seizure from an older night.
LEAD_IN_S = 180

Advance = Callable[[float], None]


@dataclass(frozen=True)
class AlarmsOfOneModel:
    """What one model made of one recording."""

    delays_s: dict[datetime, float | None]
    """For each confirmed seizure, by its onset: the time to the alarm, or None for a miss."""
    false_alarms: int
    """Those where the carer marked a false alarm."""
    other_alarms: int


@dataclass(frozen=True)
class ComparedRecording:
    start: datetime
    duration_s: float
    whole: bool
    """A whole recording, rather than one seizure out of an older one."""
    present: AlarmsOfOneModel
    new: AlarmsOfOneModel

    @property
    def lost(self) -> list[datetime]:
        """The seizures that only the present model finds."""
        missed = [onset for onset, delay_s in self.new.delays_s.items() if delay_s is None]
        return [onset for onset in missed if self.present.delays_s[onset] is not None]


def verify_bundle(bundle: Bundle, config: Config) -> None:
    """Raises InputError unless the bundle can judge a simulated seizure on these sensors."""
    build_detector(bundle, configured_sensors(config))
    seizure = render_night([PlannedMovement("sz_gen_m_tonicClonic", 10, 40)], 90, seed=0)
    try:
        detector = build_detector(bundle, seizure.sensors)
    except InputError:
        return  # It needs a sensor that the simulator lacks, such as the chest's.
    try:
        list(watch(seizure, detector))
    except Exception as error:  # Whatever it does wrong, it must not do it at night.
        raise bundle.error(f"fails as it judges a movement ({error})") from error


def configured_sensors(config: Config) -> list[Sensor]:
    """The wired source is not made, since it would open the pins that the daemon holds."""
    if config.is_trial:
        return [sensor for source in sources_of(config)[0] for sensor in source.sensors]
    sensors = [Sensor(entry.limb) for entry in config.bands + config.sensors]
    if wireless := wireless_source(config):
        sensors += wireless.sensors
    return sensors or [Sensor(limb) for limb in LIMBS]


class ModelComparison:
    """The last nights in full, and each confirmed seizure from before them."""

    def __init__(self, config: Config, bundle: Bundle, nights: int) -> None:
        self._config = config
        self._bundle = bundle
        self.passed_over: list[InputError] = []
        try:
            recordings = read_recordings(nights_folder(config))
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

    def _try(self, case: StoredRecording | Entry, advance: Advance) -> ComparedRecording:
        if isinstance(case, StoredRecording):
            recording, start, labels = open_recording(case.path), case.file.start, case.labels
        else:
            recording, start = _excerpt(nights_folder(self._config), case)
            labels = [Span((case.onset - start).total_seconds(), case.duration_s)]
        present, new = (_outcome(at_s, labels, start) for at_s in self._alarms(recording, advance))
        return ComparedRecording(
            start, recording.duration_s, isinstance(case, StoredRecording), present, new
        )

    def _alarms(self, recording: Recording, advance: Advance) -> list[list[float]]:
        """When each model sounds. Both hear each block, so the file is read only once."""
        sensors = recording.sensors
        detectors = [
            Fallback(model_folders(self._config), sensors),
            build_detector(self._bundle, sensors),
        ]
        pairs = [
            (Monitor(sensors, detector, unattended=True), AlarmTally()) for detector in detectors
        ]
        for signal in signals_of(recording):
            for monitor, tally in pairs:
                try:
                    tally.handle(monitor.push_signal(signal))
                except Exception as error:  # The present one falls back, so it is the new one.
                    cause = f"fails on {recording.path.name} ({error})"
                    raise self._bundle.error(cause) from error
            advance(signal.seconds)
        return [[alarm.onset_s for alarm in tally.alarms] for _, tally in pairs]


def _excerpt(data_dir: Path, entry: Entry) -> tuple[Recording, datetime]:
    excerpt = signal_around(data_dir, entry, LEAD_IN_S)
    name = Path(f"the seizure of {entry.onset:%Y-%m-%d %H:%M}")
    tracks = [(Sensor(limb, len(g)), RATE_HZ, g) for limb, g in excerpt.accel_g.items()]
    if not tracks:
        raise InputError(name, "is no longer recorded", "It was left out.")
    return recording_of_tracks(name, tracks, excerpt.start), excerpt.start


def _outcome(
    alarms_s: Sequence[float], labels: Sequence[Span], start: datetime
) -> AlarmsOfOneModel:
    def near(span: Span) -> list[float]:
        return [at_s for at_s in alarms_s if span.onset_s - EARLY_S <= at_s <= span.end_s + LATE_S]

    delays_s: dict[datetime, float | None] = {}
    true, marked = set(), set()
    for span in labels:
        if span.kind.startswith("sz"):
            true.update(found := near(span))
            onset = start + timedelta(seconds=span.onset_s)
            delays_s[onset] = found[0] - span.onset_s if found else None
        else:
            marked.update(near(span))
    return AlarmsOfOneModel(delays_s, len(marked - true), len(set(alarms_s) - true - marked))
