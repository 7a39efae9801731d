"""Past nights for a home, and models to send to it."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import datetime

from nightbell.config import Config
from nightbell.detectors import starter_path
from nightbell.models import installing
from nightbell.simulation import PlannedMovement, render_night
from nightbell.storage.diary import read_entries, set_answer
from nightbell.storage.recordings import night_files
from tests.storage.nights import acknowledge, run
from tests.support.nights import Listener, events_of, eventually

JUMPY, DEAF = -1000.0, 1000.0


def install(data_dir, bundle):
    with installing(Config(data_dir=data_dir), bundle) as folder:
        return folder


def send_model(home, bundle):
    return home.owner.upload("model", zip_of(bundle.files()))


def run_until_stored(home, duration_s):
    def stored_s():
        return sum(file.seconds for file in night_files(home.data_dir))

    end_s = stored_s() + duration_s
    eventually(lambda: home.run(1) or stored_s() >= end_s)


def compared(home, path="/settings/model/new"):
    """The screen, once its comparison has ended."""

    def ended():
        answer = home.owner.get(path)
        assert answer.status == 200, answer.text
        return "data-refresh" not in answer.text and answer.text

    return eventually(ended, every_s=0.1)


def model_in_use(home):
    """The name of its folder."""
    home.paced.settle()
    folder = home.device.daemon.snapshot.model.folder
    return "starter" if folder == starter_path() else folder.name


def whole_seizure(home):
    """From its onset to the episode's end, with the alarm acknowledged. Gives the alarm."""
    home.seize(for_s=20)
    home.run(20)
    alarm = home.status.alarm
    home.acknowledge()
    home.run(100)
    return alarm


def listen(home):
    """It hears all that the daemon tells from now on."""
    home.device.daemon.parts.append(heard := Listener())
    return heard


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
