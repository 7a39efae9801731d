"""A whole home around the real daemon, which is started from its files as `nightbell run` does."""

import csv
import io
import mmap
import os
import resource
import shutil
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from math import inf
from types import SimpleNamespace

import pytest

from nightbell.config import load_config, with_changes
from nightbell.core import SystemClock
from nightbell.daemon import assemble, start_up
from nightbell.simulation.bluetooth import PineTime, VeritySense
from nightbell.storage import write_settings
from tests.home.paced_time import PATIENCE_S, PacedTime
from tests.home.phones import Contacts, Phone
from tests.home.senses import Pins, Speaker
from tests.home.sensors import CHIP_ADDRESS, Radio, WiredChip, board_with
from tests.home.sleeper import Seizure, Sleeper

NIGHT = datetime(2030, 3, 6, 23)
WRIST, ANKLE = "left wrist", "right ankle"
TWO_BANDS = {WRIST: VeritySense, ANKLE: PineTime}
CONTACTS_AFTER_S = {"mum": 0, "neighbour": 120}
TRIAL = "[playback]\nsimulated_hours = 1\n"
USB_SPEAKER = "plughw:CARD=Speaker,DEV=0"
SOUND_CARDS = {
    "cards": " 1 [Speaker        ]: USB-Audio - Bedside speaker\n",
    "pcm": "01-00: USB Audio : USB Audio : playback 1\n",
}


class Home:
    """`sensors` gives each limb's kind of band, or WiredChip. `settings` are saved as on the page.

    `file_text` is added to the configuration file, and `page_text` to its [page]. A folder `data`
    that is already there is taken up, with any settings that it holds. A trial has no sensors, and
    TRIAL as its `file_text`.

    Times are seconds since it was built, whatever the device has been through.
    """

    def __init__(
        self,
        folder,
        sensors=TWO_BANDS,
        *,
        sounders=("speaker",),
        start=NIGHT,
        clock_error_s=0,
        settings=(),
        file_text="",
        page_text="port = 0",
        switched_on=True,
    ):
        self.powered = self.disk_full = False
        self.heard = []
        self.paced = PacedTime(start.timestamp())
        self._true_wall_s = self.paced.wall_s
        self.set_clock(clock_error_s)
        self._exit = ExitStack()
        self._folder, self.config_path = folder, folder / "nightbell.toml"
        self.data_dir = folder / "data"
        self.sleeper = Sleeper()
        self.radio = self._exit.enter_context(closing(Radio(self.paced)))
        self.sensors = {limb: self.buy(kind, limb) for limb, kind in sensors.items()}
        self.speaker = Speaker(self.paced, self.heard, lambda: self.powered)
        self.pins = Pins(self.paced, self.heard, lambda: self.powered, "buzzer" in sounders)
        contacts = Contacts(self.paced.time.monotonic, lambda: self.powered)
        self.contacts = self._exit.enter_context(closing(contacts))
        self._write_files(sounders, dict(settings), file_text, page_text)
        self._connect(self._exit.enter_context(pytest.MonkeyPatch.context()))
        with self._exit as unless_started:
            if switched_on:
                self.switch_on()
            self._exit = unless_started.pop_all()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._exit:
            self.disk_full = False
            if self.powered:
                self.stop()

    @property
    def now_s(self):
        return round(self.paced.now_s)

    @property
    def status(self):
        """Once the daemon has obeyed all that it was asked so far."""
        self.paced.settle()
        return self.device.daemon.snapshot.status

    def buy(self, kind, limb):
        """A sensor, which feels that limb."""
        motion, number = self.sleeper.motion_of(limb), len(self.radio.in_the_house) + 1
        if kind is WiredChip:
            return WiredChip(self.paced, motion, number)
        band = kind(f"F0:00:00:00:00:{number:02}", motion, number)
        self.radio.in_the_house[band.address] = band
        return band

    def run(self, seconds):
        with self._disk():
            for second in range(self.now_s, self.now_s + seconds):
                self.radio.run_second()
                self.paced.run_to(second + 1)

    def run_to(self, at_s):
        self.run(at_s - self.now_s)

    def run_until(self, condition, within_s=60):
        end_s = self.now_s + within_s
        while not (result := condition()):
            assert self.now_s < end_s, "it never happened"
            self.run(1)
        return result

    def seize(self, *limbs, for_s=inf):
        """From now on."""
        self.sleeper.seizures.append(Seizure(self.now_s, self.now_s + for_s, limbs or (WRIST,)))

    def calm(self):
        seizures = self.sleeper.seizures
        seizures[-1] = seizures[-1]._replace(end_s=self.now_s)

    def hears(self, seconds=8):
        """Let that time pass, and say what sounded in it."""
        start_s = self.paced.now_s + 1
        self.run(seconds)
        return {sound for at_s, sound in self.heard if at_s > start_s}

    def acknowledge(self):
        self.carer.do("/api/acknowledge", alarm_id=self.carer.now["alarm"]["id"])
        self.run(1)

    def press(self, held_s=1):
        self.pins.push_button(True)
        self.run(held_s)
        self.pins.push_button(False)
        self.run(1)

    @property
    def diary(self):
        return list(csv.DictReader(io.StringIO(self.carer.get("/diary.csv").text)))

    def told(self, name="mum"):
        return [message for message in self.contacts.received if message.to == name]

    def set_clock(self, error_s):
        """A clock that is wrong has not been set from the network, and the kernel knows that."""
        self.clock_error_s, self.paced.wall_s = error_s, self._true_wall_s + error_s

    def switch_on(self):
        started = Future()
        self.powered = True
        self._thread = self.paced.threading.Thread(target=self._watch, args=[started], name="main")
        self._thread.daemon = True
        with self._disk():
            self._thread.start()
            self.device = started.result(PATIENCE_S)
            self.paced.settle()
        self.open_page()

    def open_page(self):
        """A phone is None if the page has no address for it."""
        addresses = self.device.page.address(owner=True), self.device.page.address()
        self.owner, self.carer = (address and Phone(address) for address in addresses)

    def stop(self):
        """In order, as systemd does it. That takes a moment."""
        for phone in filter(None, [self.owner, self.carer]):
            phone.close()
        self.device.daemon.stop()
        while not self._thread.has_ended.is_set():
            self.run(1)
        self.powered = False

    def restart(self):
        self.stop()
        self.switch_on()
        self.run(1)

    def kill(self):
        """The card keeps what is on it now. Nothing that the daemon does as it ends gets out."""
        self.paced.settle()
        card = self._folder / "card"
        shutil.copytree(self.data_dir, card, ignore=shutil.ignore_patterns("*.sock", "*-shm"))
        self.powered = False
        self.stop()
        shutil.rmtree(self.data_dir)
        card.rename(self.data_dir)

    def cut_power(self, for_s):
        """A Pi has no clock of its own, so its time goes on from where it stopped."""
        back_s = self.now_s + for_s
        self.kill()
        self.run_to(back_s)
        self.set_clock(self.clock_error_s - for_s)
        self.switch_on()

    @contextmanager
    def _disk(self):
        """While it is full, the kernel refuses this whole process every write to a file."""
        resource.setrlimit(resource.RLIMIT_FSIZE, (0 if self.disk_full else -1, -1))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))

    def _watch(self, started):
        try:
            device = assemble(*start_up(self.config_path), self.pins.boot())
        except Exception as error:
            started.set_exception(error)
        else:
            started.set_result(device)
            device.daemon.run()

    def _write_files(self, sounders, settings, file_text, page_text):
        chips = [limb for limb, sensor in self.sensors.items() if isinstance(sensor, WiredChip)]
        wiring = "".join(
            f'[[sensors]]\nlimb = "{limb}"\nbus = {bus}\naddress = {CHIP_ADDRESS}\n'
            for bus, limb in enumerate(chips, 1)
        )
        self.config_path.write_text(f'data_dir = "data"\n{file_text}{wiring}[page]\n{page_text}\n')
        bands = {limb: band for limb, band in self.sensors.items() if limb not in chips}
        ntfy = {"server": self.contacts.url, "phone_server": "https://ntfy.example"}
        changes = {
            "notify.name": "Sam",
            "bands": [{"limb": limb, "address": band.address} for limb, band in bands.items()],
            "speaker.device": USB_SPEAKER if "speaker" in sounders else None,
            "bedside.buzzer_heard": "buzzer" in sounders,
            "notify.ntfy": [
                {"name": name, "topic": name, "reply_topic": f"{name}-replies", "after_s": after_s}
                | ntfy
                for name, after_s in CONTACTS_AFTER_S.items()
            ],
        }
        self.config = load_config(self.config_path)
        if not self.config.saved.values:
            self.config = with_changes(self.config, changes | settings, {})
            write_settings(self.data_dir, self.config.saved)
        for name, text in SOUND_CARDS.items():
            (self._folder / name).write_text(text)

    def _connect(self, patch):
        """Where the daemon would meet the kernel, it meets this home."""
        self.paced.take_over(patch)
        chips = [sensor for sensor in self.sensors.values() if isinstance(sensor, WiredChip)]
        patch.setattr(SystemClock, "is_set", lambda _: not self.clock_error_s)
        in_place = SimpleNamespace(pwrite=_overwrite_in_place, fsync=os.fsync)
        for target, stand_in in {
            "daemon._wired.board_of": lambda _: board_with(chips),
            "sources.bluetooth._radio.radio_running": self.radio.running,
            "outputs.speaker._player.Stream": self.speaker.open,
            "outputs.speaker._speaker.Stream": self.speaker.open,
            "storage.diary._unsaved_alarm.os": in_place,
            "outputs.speaker._cards.ASOUND": self._folder,
            "outputs.speaker._mixer._amixer": lambda *_: "",
        }.items():
            patch.setattr(f"nightbell.{target}", stand_in)


def _overwrite_in_place(descriptor, content, offset):
    """A full disk allows it, though the limit that stands in for one would not."""
    with mmap.mmap(descriptor, 0) as file:
        file[offset : offset + len(content)] = content
