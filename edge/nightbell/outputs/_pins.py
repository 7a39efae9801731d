"""Opens the board's GPIO pins, or mock ones."""

from pathlib import Path

from gpiozero.pins import Factory
from gpiozero.pins.mock import MockFactory, MockPWMPin

from nightbell.config import BedsideConfig
from nightbell.core import InputError

BOARD_MODEL = Path("/proc/device-tree/model")
KERNEL_MODULES = Path("/sys/module")
DEVICES = Path("/dev")
# The header's chip on a Pi 5, a Pi 4 and older ones. Its number changes from kernel to kernel.
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")


def mock_pins() -> MockFactory:
    return MockFactory(pin_class=MockPWMPin)


def open_pins(config: BedsideConfig) -> Factory:
    """On a Pi a failure is an error, never a quiet change to pins that make no sound."""
    if config.pins == "mock" or (config.pins != "real" and not _on_a_pi()):
        return mock_pins()
    try:
        return _real_pins(config.gpio_chip)
    except Exception as error:  # lgpio's errors have no narrower base.
        remedy = "Install python3-lgpio, join the gpio group, and check bedside.gpio_chip."
        raise InputError("GPIO", f"the pins cannot be opened ({error})", remedy) from error


def light_outlasts_a_kill() -> bool:
    """A Pi's kernel keeps a killed program's pins as they were, until strict_gpiod is in force."""
    settings = KERNEL_MODULES.glob("pinctrl_*/parameters/persist_gpio_outputs")
    return _on_a_pi() and not any(path.read_text().strip() == "N" for path in settings)


def _on_a_pi() -> bool:
    return BOARD_MODEL.exists() and b"Raspberry Pi" in BOARD_MODEL.read_bytes()


def _real_pins(chip: int | None) -> Factory:
    from gpiozero.pins.lgpio import LGPIOFactory

    chip = _header_chip() if chip is None else chip
    pins = LGPIOFactory(chip=chip)
    # Up to 2.0.1, which is Debian's, gpiozero opens a chip of its own choice whatever it is told.
    if pins.chip != chip:
        pins.close()
        raise LookupError(f"gpiozero is older than 2.0.1.post3, and will not open chip {chip}")
    return pins


def _header_chip() -> int:
    import lgpio  # type: ignore[import-not-found, import-untyped, unused-ignore]

    refusal = None
    for number in sorted(int(p.name.removeprefix("gpiochip")) for p in DEVICES.glob("gpiochip*")):
        try:
            handle = lgpio.gpiochip_open(number)
        except lgpio.error as error:  # Another chip's refusal must not hide the header's.
            refusal = error
            continue
        *_, label = lgpio.gpio_get_chip_info(handle)
        lgpio.gpiochip_close(handle)
        if label in HEADER_LABELS:
            return number
    raise refusal or LookupError("no GPIO chip is labelled as a Raspberry Pi's")
