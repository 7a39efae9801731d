"""The outputs that need no wiring."""

from collections.abc import Sequence

from nightbell.config import Config
from nightbell.outputs._bedside import Bedside
from nightbell.outputs._keypad import Keypad
from nightbell.outputs.speaker import Speaker
from nightbell.pipeline import Controls, Output


def usb_outputs(config: Config, controls: Controls, others: Sequence[Output] = ()) -> list[Output]:
    """The speaker and the keypad. A hold of either button is cued on each way to sound."""
    speakers = [Speaker(config.speaker, controls)] if config.speaker else []
    wired = [output for output in others if isinstance(output, Bedside)]
    sounders: list[Speaker | Bedside] = [*speakers, *wired]

    def cue_hold() -> None:
        for sounder in sounders:
            sounder.cue_hold()

    for bedside in wired:
        bedside.button.on_hold = cue_hold
    standby_s = config.bedside.standby_minutes * 60
    keypads = [Keypad(config.keypad, controls, standby_s, cue_hold)] if config.keypad else []
    return [*speakers, *keypads]
