"""The wired sensors of a configuration."""

import logging
from functools import cache

from nightbell.config import Config, wiring_clash
from nightbell.core import InputError
from nightbell.sources import Source
from nightbell.sources.i2c import Board, WiredSource

log = logging.getLogger(__name__)


def wired_source(config: Config, board: Board | None = None) -> Source | None:
    if not config.sensors:
        return None
    if cause := wiring_clash(config.sensors) or _pin_clash(config):
        raise InputError("The configuration", cause, "Correct it, or run 'nightbell setup'.")
    return WiredSource(config.sensors, config.i2c, board or board_of(config))


def board_of(config: Config) -> Board:
    if config.i2c.reset_pin is None:
        return Board()
    from gpiozero import OutputDevice

    from nightbell.outputs import open_pins

    pins = open_pins(config.bedside)

    def reset_multiplexer() -> None:
        try:
            # Low for a moment, and then left to the multiplexer's own pull-up.
            OutputDevice(config.i2c.reset_pin, initial_value=False, pin_factory=pins).close()
        except Exception as error:  # lgpio's errors have no narrower base.
            _warn_once(f"The multiplexer's reset pin cannot be driven ({error}).")

    return Board(reset_multiplexer=reset_multiplexer)


@cache
def _warn_once(message: str) -> None:
    log.warning("%s", message)


def _pin_clash(config: Config) -> str | None:
    bedside, pin = config.bedside, config.i2c.reset_pin
    if pin in (bedside.buzzer_pin, bedside.light_pin, bedside.button_pin):
        return f"gives pin {pin} both to i2c.reset_pin and to [bedside]"
    return None
