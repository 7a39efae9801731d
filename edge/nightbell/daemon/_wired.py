"""The wired sensors of a configuration."""

from contextlib import suppress
from typing import TYPE_CHECKING

from nightbell.config import Config, wiring_clash
from nightbell.core import Fault, InputError
from nightbell.sources import Source
from nightbell.sources.i2c import Board, WiredSource

if TYPE_CHECKING:
    from gpiozero.pins import Factory


def wired_source(config: Config, board: Board | None = None) -> Source | None:
    if not config.sensors:
        return None
    if cause := wiring_clash(config.sensors) or _pin_clash(config):
        raise InputError("The configuration", cause, "Correct it, or run 'nightbell setup'.")
    return WiredSource(config.sensors, config.i2c, board or board_of(config))


def board_of(config: Config) -> Board:
    if config.i2c.reset_pin is None:
        return Board()
    pin = ResetPin(config)
    return Board(reset_multiplexer=pin.pulse, reset_fault=lambda: pin.fault)


class ResetPin:
    """The sensors are read without it, so pins that cannot be opened are only a fault."""

    def __init__(self, config: Config) -> None:
        self.fault: Fault | None = None
        self._config = config
        self._pins: Factory | None = None
        # Now, because `setup` and `check` choose the folder in which lgpio is first imported.
        with suppress(InputError):
            self._open()

    def pulse(self) -> None:
        from gpiozero import OutputDevice

        number = self._config.i2c.reset_pin
        try:
            # Low for a moment, and then left to the multiplexer's own pull-up.
            OutputDevice(number, initial_value=False, pin_factory=self._open()).close()
        except InputError as error:
            self._fail(error.cause, error.remedy)
        except Exception as error:  # lgpio's errors have no narrower base.
            self._fail(error, "Stop any other program that uses it, and check i2c.reset_pin.")
        else:
            self.fault = None

    def _open(self) -> "Factory":
        from nightbell.outputs import open_pins

        self._pins = self._pins or open_pins(self._config.bedside)
        return self._pins

    def _fail(self, why: object, remedy: str) -> None:
        cause = f"The multiplexer cannot be reset, so one short would stop every sensor: {why}."
        self.fault = Fault("reset pin", cause, remedy)


def _pin_clash(config: Config) -> str | None:
    if (pin := config.i2c.reset_pin) in config.bedside.used_pins:
        return f"gives pin {pin} both to i2c.reset_pin and to [bedside]"
    return None
