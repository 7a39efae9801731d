"""Any key of a USB keypad as the button, through Linux's event devices."""

import os
import re
import select
import struct
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from nightbell.config import KeypadConfig
from nightbell.core import Fault
from nightbell.outputs._button import ButtonHandler
from nightbell.pipeline import Controls, FaultReporter, Update

DEVICE_LIST = Path("/proc/bus/input/devices")
EVENT_FILES = Path("/dev/input")
DEVICE = re.compile(
    r'^I: Bus=0003 Vendor=(\w+) Product=(\w+).*\nN: Name="(.*)"\n(?:.+\n)*?'
    r"H: Handlers=.*\b(event\d+).*\n(?:.+\n)*?B: KEY=(.*)",
    re.MULTILINE,
)
# Escape to Delete. A speaker's volume keys lie above these, and must not silence an alarm.
TYPING_KEYS = range(1, 112)
# The kernel's input_event: a time, then type, code and value.
EVENT = struct.Struct("llHHi")
EV_KEY = 1
RELEASED, PRESSED = 0, 1
LOOK_EVERY_S = 1.0
# A one-key button may send a whole stroke at once, which the button's filter would take for noise.
SHORTEST_PRESS_S = 0.1

UNPLUGGED = Fault(
    "keypad plug",
    "The keypad is unplugged, so its keys cannot silence an alarm.",
    "Plug it in again. If it is a new one, choose it in Settings, under Sound.",
)
KEYPAD_FAULTS = (UNPLUGGED.key, "keypad")


@dataclass(frozen=True)
class UsbKeypad:
    name: str
    usb_id: str
    event_file: Path


def usb_keypads() -> list[UsbKeypad]:
    """Keyboards too. One device can be listed twice, with an event file for each part of it."""
    try:
        listed = DEVICE_LIST.read_text(errors="replace")
    except OSError:
        return []
    return [
        UsbKeypad("".join(filter(str.isprintable, name)), f"{vendor}:{product}", EVENT_FILES / file)
        for vendor, product, name, file, keys in DEVICE.findall(listed)
        if _has_typing_keys(keys)
    ]


def keypad_fault(config: KeypadConfig) -> Fault | None:
    return None if _event_files(config) else UNPLUGGED


def _event_files(config: KeypadConfig) -> list[Path]:
    return [pad.event_file for pad in usb_keypads() if config.usb_id in (None, pad.usb_id)]


def _has_typing_keys(bitmap: str) -> bool:
    bits = int("".join(word.zfill(16) for word in bitmap.split()), 16)
    return any(bits >> key & 1 for key in TYPING_KEYS)


class KeyReader:
    """Calls `changed` with True when a key goes down, and False when that key comes up.

    The newest key counts, so one that is stuck leaves the others working.
    """

    def __init__(self, config: KeypadConfig, changed: Callable[[bool], None]) -> None:
        self.fault: Fault | None = None
        self._config = config
        self._changed = changed
        self._down: tuple[int, int] | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="keypad", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._closed.is_set():
            try:
                self._read(_event_files(self._config))
            except OSError as error:
                self.fault = _fault_of(error)
                self._release()
                self._closed.wait(LOOK_EVERY_S)

    def _read(self, files: list[Path]) -> None:
        """Until a keypad comes or goes."""
        if not files:
            raise FileNotFoundError
        with ExitStack() as opened:
            opened.callback(self._release)
            events = select.poll()
            for file in files:
                descriptor = os.open(file, os.O_RDONLY | os.O_NONBLOCK)
                opened.callback(os.close, descriptor)
                events.register(descriptor, select.POLLIN)
            self.fault = None
            while not self._closed.is_set():
                ready = events.poll(LOOK_EVERY_S * 1000)
                for descriptor, _ in ready:
                    self._take(descriptor)
                if not ready and _event_files(self._config) != files:
                    return

    def _take(self, descriptor: int) -> None:
        if not (data := os.read(descriptor, 64 * EVENT.size)):
            raise FileNotFoundError
        for _, _, kind, code, value in EVENT.iter_unpack(data):
            if (kind, value) == (EV_KEY, PRESSED):
                self._release()
                self._down = descriptor, code
                self._changed(True)
                self._closed.wait(SHORTEST_PRESS_S)
            elif (kind, value) == (EV_KEY, RELEASED) and self._down == (descriptor, code):
                self._release()

    def _release(self) -> None:
        if self._down:
            self._down = None
            self._changed(False)


class Keypad:
    """The keypad as an output of the daemon. Its keys do all that the wired button does."""

    def __init__(
        self,
        config: KeypadConfig,
        controls: Controls,
        standby_s: float,
        on_hold: Callable[[], None] = lambda: None,
    ) -> None:
        self._button = ButtonHandler("keypad", controls, standby_s, on_hold=on_hold)
        self._reader = KeyReader(config, self._button.edge)
        self._reporter = FaultReporter(controls)

    def handle(self, update: Update) -> None:
        self._button.handle(update)
        fault = self._reader.fault
        self._reporter.update([fault] if fault else [], update.status.at_s)

    def close(self) -> None:
        self._reader.close()
        self._button.close()


def _fault_of(error: OSError) -> Fault:
    if isinstance(error, PermissionError):
        cause = "Nightbell is not allowed to read the keypad."
        remedy = (
            "Ask whoever installed Nightbell to run the installer again. At a terminal, use sudo."
        )
        return Fault(UNPLUGGED.key, cause, remedy)
    return UNPLUGGED
