"""A weak power supply, which resets sensors and damages SD cards."""

from contextlib import suppress
from pathlib import Path

from nightbell._fault import Fault
from nightbell._update import Controls, Update

HWMON = Path("/sys/class/hwmon")
# A marginal supply dips again and again. That is one fault, not a message each time.
CLEAR_AFTER_S = 600
LOW_VOLTAGE = Fault(
    "voltage",
    "The power supply's voltage is too low.",
    "Use the official Raspberry Pi supply, and push its plugs fully in.",
)


def find_voltage_alarm(hwmon: Path = HWMON) -> Path | None:
    """The file that reads 1 for 2 s after each dip. Only a Pi has it."""
    for name in hwmon.glob("*/name"):
        with suppress(OSError):
            if name.read_text().strip() == "rpi_volt":
                return name.with_name("in0_lcrit_alarm")
    return None


class VoltageWatch:
    """The kernel keeps the flag in memory, so reading it on the pipeline's thread never waits."""

    def __init__(self, alarm: Path, controls: Controls) -> None:
        self._alarm = alarm
        self._controls = controls
        self._low_s: float | None = None

    def handle(self, update: Update) -> None:
        now_s = update.status.at_s
        if self._is_low():
            if self._low_s is None:
                self._controls.report(LOW_VOLTAGE)
            self._low_s = now_s
        elif self._low_s is not None and now_s - self._low_s >= CLEAR_AFTER_S:
            self._controls.clear(LOW_VOLTAGE.key)
            self._low_s = None

    def close(self) -> None:
        pass

    def _is_low(self) -> bool:
        with suppress(OSError):
            return self._alarm.read_bytes().strip() == b"1"
        return False
