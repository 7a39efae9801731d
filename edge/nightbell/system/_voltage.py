"""A weak power supply, which resets sensors and damages SD cards."""

from contextlib import suppress
from pathlib import Path

from nightbell.core import Clock, Fault
from nightbell.pipeline import Controls, FaultReporter, Part, Update

HWMON = Path("/sys/class/hwmon")
# A marginal supply dips again and again. That is one fault, not a message each time.
CLEAR_AFTER_S = 600
LOW_VOLTAGE = Fault(
    "voltage",
    "The power supply's voltage is too low.",
    "Use the official Raspberry Pi supply, and push its plugs fully in.",
)


def find_voltage_alarm(hwmon: Path) -> Path | None:
    """The file that reads 1 for 2 s after each dip. Only a Pi has it."""
    for name in hwmon.glob("*/name"):
        with suppress(OSError):
            if name.read_text().strip() == "rpi_volt":
                return name.with_name("in0_lcrit_alarm")
    return None


class VoltageWatch(Part):
    """The kernel keeps the flag in memory, so reading it on the pipeline's thread never waits."""

    name = "check of the power supply"

    def __init__(self, controls: Controls, clock: Clock) -> None:
        self._clock = clock
        self._reporter = FaultReporter(controls, CLEAR_AFTER_S)

    def start(self) -> None:
        self._alarm = find_voltage_alarm(HWMON) if self._clock.live else None

    def handle(self, update: Update) -> None:
        self._reporter.update([LOW_VOLTAGE] if self._is_low() else [], update.status.at_s)

    def _is_low(self) -> bool:
        with suppress(OSError):
            return self._alarm is not None and self._alarm.read_bytes().strip() == b"1"
        return False
