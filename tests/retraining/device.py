"""A daemon with past nights, and models to send to it."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import datetime

from nightbell.detectors import Fallback
from nightbell.models import ModelChoices
from nightbell.simulation import PlannedMovement, render_night
from nightbell.storage import StorageOutput
from nightbell.storage.diary import read_entries, set_answer
from nightbell.storage.recordings import night_files
from tests.page.rig import Rig
from tests.storage.rig import acknowledge, run
from tests.support.nights import events_of, eventually

JUMPY, DEAF = -1000.0, 1000.0


class Device(Rig):
    def __init__(self, data_dir, **options):
        self._earlier_s = sum(file.seconds for file in night_files(data_dir))
        super().__init__(data_dir, **options)

    def send_model(self, bundle):
        return self.owner.upload("/api/settings/model", zip_of(bundle.files()))

    def rest_until_stored(self, duration_s):
        """The recorder would otherwise hold the last few seconds back."""

        def stored_s():
            return sum(file.seconds for file in night_files(self.config.data_dir))

        self.rest(duration_s)
        next(each for each in self.daemon.outputs if isinstance(each, StorageOutput))._wake()
        eventually(lambda: stored_s() == self._earlier_s + self._played_s)

    def compared(self, path="/settings/model/new"):
        """The screen, once its comparison has ended."""

        def ended():
            answer = self.owner.get(path)
            assert answer.status == 200, answer.text
            return "data-refresh" not in answer.text and answer.text

        return eventually(ended, every_s=0.1)

    @property
    def choices(self):
        return next(each for each in self.daemon.outputs if isinstance(each, ModelChoices))

    @property
    def model_in_use(self):
        """The name of its folder."""
        detector = self.daemon.monitor.detector
        return detector.folder.name if isinstance(detector, Fallback) else "starter"


def hidden(name, page):
    return re.search(rf'name="{name}" value="(\w*)"', page)[1]


def record(data_dir, night, day, answer=None, bundle=None):
    """A night of March 2025 through the daemon, with the same answer to each of its alarms."""
    known = {entry.id for entry in read_entries(data_dir)}
    steps = {night.duration_s - 60: acknowledge}
    start = datetime(2025, 3, day, 22).astimezone()
    run(data_dir, night, steps, start=start, step_s=20, bundle=bundle)
    for entry in read_entries(data_dir):
        if entry.id not in known:
            set_answer(data_dir, entry.id, answer)


def turn_night():
    """Its one movement is too mild for the fixed rules, so the model alone decides."""
    return render_night([PlannedMovement("turn", 40, 20, 1.4)], 260, seed=0)


def with_threshold(bundle, evidence):
    return replace(bundle, thresholds=bundle.thresholds | {"evidence": evidence})


def barely_alarming(bundle, night):
    """The bundle with nearly the highest threshold at which it alarms on this night."""
    low, high = -8.0, 8.0
    while high - low > 0.1:
        middle = (low + high) / 2
        events = events_of(night, with_threshold(bundle, middle))
        alarms = any(event.kind == "alarm_raised" for event in events)
        low, high = (middle, high) if alarms else (low, middle)
    return with_threshold(bundle, low - 0.05)


def zip_of(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
