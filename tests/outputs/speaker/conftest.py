"""The real aplay on ALSA's file device, and stand-ins for what only a kernel with USB can give."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from nightbell.outputs import _keypad
from nightbell.outputs.speaker import _cards, _player, _stream
from tests.outputs.speaker.listening import tones_in
from tests.sources.i2c.conftest import path  # noqa: F401
from tests.support.needs import system_program
from tests.support.nights import eventually

CARDS = """\
 0 [vc4hdmi0       ]: vc4-hdmi - vc4-hdmi-0
                      vc4-hdmi-0
 1 [Headphones     ]: bcm2835_headpho - bcm2835 Headphones
                      bcm2835 Headphones
 2 [Camera         ]: USB-Audio - Web Camera
                      Web Camera at usb-0000:01:00.0-1.2, high speed
"""
USB_CARD = (
    " 3 [UACDemoV10     ]: USB-Audio - UACDemoV1.0\n                      Jieli UACDemoV1.0\n"
)
STREAMS = """\
00-00: MAI PCM i2s-hifi-0 : MAI PCM i2s-hifi-0 : playback 1
01-00: bcm2835 Headphones : bcm2835 Headphones : playback 8
02-00: USB Audio : USB Audio : capture 1
03-00: USB Audio : USB Audio : playback 1 : capture 1
"""
ALSA = """
pcm.plughw {{
    @args [ CARD DEV ]
    @args.CARD.type string
    @args.DEV.type integer
    type file
    slave.pcm {{ type null }}
    file "|cat >>{capture}"
    format raw
}}
"""
AMIXER = """#!/bin/sh
cd "$(dirname "$0")"
[ ! -e broken ] || exit 1
if [ "$2" = scontents ]; then cat controls; else echo "$@" >>mixer; fi
"""
CONTROLS = """\
Simple mixer control 'PCM',0
  Capabilities: pvolume pswitch pswitch-joined
  Front Left: Playback 3 [20%] [off]
Simple mixer control 'Mic',0
  Capabilities: pvolume cvolume pswitch cswitch
"""


class UsbSpeaker:
    def __init__(self, folder):
        self.folder = folder
        for name, text in {"amixer": AMIXER, "controls": CONTROLS, "pcm": STREAMS}.items():
            (folder / name).write_text(text)
        (folder / "amixer").chmod(0o755)
        (folder / "mixer").touch()
        (folder / "capture").touch()
        self._from = 0
        self.plug()

    def plug(self):
        (self.folder / "alsa.conf").write_text(ALSA.format(capture=self.folder / "capture"))
        (self.folder / "cards").write_text(CARDS + USB_CARD)

    def unplug(self):
        (self.folder / "cards").write_text(CARDS)
        (self.folder / "alsa.conf").write_text("")
        self.signal_aplay(signal.SIGKILL)

    def signal_aplay(self, number):
        """Only those that this process started. Says whether there was one."""
        found = False
        for children in Path("/proc/self/task").glob("*/children"):
            with suppress(OSError):
                for child in children.read_text().split():
                    if Path(f"/proc/{child}/comm").read_text() == "aplay\n":
                        os.kill(int(child), number)
                        found = True
        return found

    def forget(self):
        self._from = (self.folder / "capture").stat().st_size // 2 * 2

    def tones(self):
        return tones_in((self.folder / "capture").read_bytes()[self._from :])

    def hear(self, count):
        """The first tones since `forget`, once one more has begun."""
        return eventually(lambda: len(tones := self.tones()) > count and tones[:count])

    @property
    def mixer(self):
        return (self.folder / "mixer").read_text().splitlines()


@pytest.fixture
def usb_speaker(tmp_path, monkeypatch):
    system_program("aplay", "alsa-utils")
    (folder := tmp_path / "alsa").mkdir()
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(folder / "alsa.conf"))
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(_cards, "ASOUND", folder)
    monkeypatch.setattr(_stream, "FASTEST_PACE", 8)
    monkeypatch.setattr(_stream, "MOST_AHEAD_S", 0)
    monkeypatch.setattr(_player, "RETRY_S", 0.05)
    return UsbSpeaker(folder)


INPUT_DEVICE = """\
I: Bus={bus} Vendor={vendor} Product=0e24 Version=0110
N: Name="{name}"
P: Phys=usb-0000:01:00.0-1.3/input0
H: Handlers=sysrq kbd leds {file}{space}
B: EV=120013
B: KEY={keys}
B: MSC=10

"""
TYPING = "1000000000007 ff9f207ac14057ff febeffdfffefffff fffffffffffffffe"
OTHER_INPUTS = [
    {"bus": "0003", "vendor": "4c4a", "name": "Speaker", "keys": "3800000000 e000000000000 0"},
    {"bus": "0003", "vendor": "046d", "name": "Mouse", "keys": "1f0000 0 0 0 0"},
    {"bus": "001e", "vendor": "0000", "name": "vc4-hdmi-0", "keys": TYPING},
]


class UsbKeys:
    """A named pipe takes the event device's place."""

    def __init__(self, folder):
        self._folder = folder
        os.mkfifo(folder / "event3")
        self.plug()

    def plug(self):
        self._pipe = os.open(self._folder / "event3", os.O_RDWR)
        self._list(
            [*OTHER_INPUTS, {"bus": "0003", "vendor": "1a2c", "name": "Pad", "keys": TYPING}]
        )

    def unplug(self):
        self._list(OTHER_INPUTS)
        if self._pipe:
            os.close(self._pipe)
        self._pipe = None

    def send(self, *strokes):
        """Each is a key's code, and 1 for down, 2 for a repeat or 0 for up."""
        for code, value in strokes:
            events = [(4, 4, 0x70000), (1, code, value), (0, 0, 0)]
            os.write(self._pipe, b"".join(_keypad.EVENT.pack(0, 0, *event) for event in events))

    def _list(self, devices):
        text = "".join(
            INPUT_DEVICE.format(**device, file=f"event{number}", space=" ")
            for number, device in enumerate(devices)
        )
        (self._folder / "listing").write_text(text)
        (self._folder / "listing").replace(self._folder / "devices")


@pytest.fixture
def usb_keys(tmp_path, monkeypatch):
    (folder := tmp_path / "input").mkdir()
    monkeypatch.setattr(_keypad, "DEVICE_LIST", folder / "devices")
    monkeypatch.setattr(_keypad, "EVENT_FILES", folder)
    monkeypatch.setattr(_keypad, "LOOK_EVERY_S", 0.02)
    keys = UsbKeys(folder)
    yield keys
    keys.unplug()
