"""The outputs that need no wiring."""

from collections.abc import Sequence
from functools import partial

from nightbell.config import Config
from nightbell.outputs._bedside import Bedside
from nightbell.outputs._keypad import Keypad
from nightbell.outputs.speaker import Speaker
from nightbell.pipeline import Controls, Output


def usb_outputs(config: Config, controls: Controls, others: Sequence[Output] = ()) -> list[Output]:
    """The speaker and the keypad. They must then be added to `others`, which may go on changing."""
    speakers = [Speaker(config.speaker, controls)] if config.speaker else []
    for output in others:
        if isinstance(output, Bedside):
            output.button.on_hold = partial(_cue_hold, others)
    return [*speakers, *keypad_outputs(config, controls, others)]


def keypad_outputs(config: Config, controls: Controls, others: Sequence[Output]) -> list[Output]:
    standby_s, cue_hold = config.bedside.standby_minutes * 60, partial(_cue_hold, others)
    return [Keypad(config.keypad, controls, standby_s, cue_hold)] if config.keypad else []


def _cue_hold(outputs: Sequence[Output]) -> None:
    """A hold of either button is cued on each way to sound."""
    for output in list(outputs):
        if isinstance(output, Speaker | Bedside):
            output.cue_hold()
