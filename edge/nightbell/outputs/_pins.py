"""Opens the board's GPIO pins, or mock ones."""

from pathlib import Path

from gpiozero.pins import Factory
from gpiozero.pins.mock import MockFactory, MockPWMPin

from nightbell.config import BedsideConfig
from nightbell.core import InputError

BOARD_MODEL = Path("/proc/device-tree/model")


def mock_pins() -> MockFactory:
    return MockFactory(pin_class=MockPWMPin)


def open_pins(config: BedsideConfig) -> Factory:
    """On a Pi a failure is an error, never a quiet change to pins that make no sound."""
    on_a_pi = BOARD_MODEL.exists() and b"Raspberry Pi" in BOARD_MODEL.read_bytes()
    if config.pins == "mock" or (config.pins == "auto" and not on_a_pi):
        return mock_pins()
    try:
        from gpiozero.pins.lgpio import LGPIOFactory

        return LGPIOFactory(chip=config.gpio_chip)
    except Exception as error:  # lgpio's errors have no narrower base.
        remedy = "Install python3-lgpio, join the gpio group, and check bedside.gpio_chip."
        raise InputError("GPIO", f"the pins cannot be opened ({error})", remedy) from error
