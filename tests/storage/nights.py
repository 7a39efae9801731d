"""The real daemon and its storage, on a short simulated night, with a script for what happens."""

from datetime import datetime
from uuid import uuid4

import edfio
import pyedflib

from nightbell.config import Config
from nightbell.core import SimulatedClock
from nightbell.daemon import Daemon
from nightbell.daemon.parts import Diary
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.pipeline import Monitor
from nightbell.simulation import PlannedMovement, render_night
from nightbell.sources import RecordingSource
from nightbell.storage.recordings import read_recordings
from tests.support.nights import Listener

EVENING = datetime(2030, 3, 6, 22).astimezone()


def night_with(duration_s, *onsets_s, seed=0):
    """Still, but for a seizure of 50 s at each onset."""
    seizures = [PlannedMovement("sz_gen_m_tonicClonic", onset_s, 50) for onset_s in onsets_s]
    return render_night(seizures, duration_s, seed)


class Script(Listener):
    """Calls each function with the daemon once its second has been judged."""

    def __init__(self, daemon, steps):
        super().__init__()
        self._daemon = daemon
        self._steps = dict(steps)

    def handle(self, update):
        super().handle(update)
        for at_s in [at_s for at_s in self._steps if at_s <= update.status.at_s]:
            self._steps.pop(at_s)(self._daemon)

    def times(self, kind):
        return [event.at_s for event in self.events if event.kind == kind]

    def faults(self, kind="fault_raised"):
        return [event.fault for event in self.events if event.kind == kind]


def run(data_dir, night, steps=(), *, start=EVENING, clock=None, step_s=1, bundle=None, **storage):
    detector = build_detector(bundle or load_bundle(starter_path()), night.sensors)
    monitor = Monitor(night.sensors, detector, id_prefix=f"{uuid4().hex}-")
    source = RecordingSource(night, step_s)
    daemon = Daemon([source], monitor, clock or SimulatedClock(start), step_s=step_s)
    daemon.start(Diary(Config(data_dir=data_dir, storage=storage), daemon, daemon.clock))
    script = Script(daemon, steps)
    daemon.start(script)
    daemon.run()
    return script


def storage_of(daemon):
    return daemon.parts[0].outputs[0]


def acknowledge(daemon):
    daemon.acknowledge("button")


def standby(duration_s):
    return lambda daemon: daemon.standby(duration_s, "page")


def files(data_dir):
    return [recorded.file for recorded in read_recordings(data_dir)]


def annotations(path):
    """As (onset, duration, text). Both libraries must open the file, and agree."""
    edf = edfio.read_edf(path)
    found = sorted((a.onset, a.duration or 0, a.text) for a in edf.annotations)
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.file_duration == edf.duration
        assert sorted(reader.readAnnotations()[2]) == sorted(text for *_, text in found)
    return found


def write_config(folder, text=""):
    path = folder / "nightbell.toml"
    path.write_text(f'data_dir = "data"\n{text}')
    return path
