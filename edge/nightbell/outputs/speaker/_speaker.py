"""The speaker as an output of the daemon, and trying one without the daemon."""

from contextlib import closing, suppress

from nightbell.alarm import Sound
from nightbell.config import SpeakerConfig
from nightbell.core import Fault
from nightbell.outputs._bedside import START_UP_S
from nightbell.outputs._patterns import (
    HOLD_CUE,
    HUNG_AFTER_S,
    SELF_TEST,
    SOUNDS,
    Pattern,
    Pulse,
    cue_of,
    sound_when_hung,
)
from nightbell.outputs.speaker._cards import alsa_device
from nightbell.outputs.speaker._mixer import turn_up
from nightbell.outputs.speaker._player import PROVEN_S, SpeakerPlayer
from nightbell.outputs.speaker._stream import SpeakerError, Stream
from nightbell.outputs.speaker._tones import chunks_of
from nightbell.pipeline import Controls, FaultReporter, Update

# Many USB speakers swallow what they are sent while they wake.
WAKING = Pulse(0, 0.5, 0)


class Speaker:
    def __init__(self, config: SpeakerConfig, controls: Controls) -> None:
        self._player = SpeakerPlayer(config)
        self._reporter = FaultReporter(controls)

    def self_test(self) -> None:
        """Two chirps. The fault sound follows, unless an update comes in time."""
        self._player.play((), (WAKING, *SELF_TEST), lapse=(START_UP_S, SOUNDS[Sound.FAULT]))

    def cue_hold(self) -> None:
        self._player.cue(HOLD_CUE)

    def use(self, config: SpeakerConfig) -> None:
        self._player.config = config

    def try_if_on(self, config: SpeakerConfig) -> bool:
        """Start the test sound, if this is the card that it holds and can play on."""
        with suppress(SpeakerError):
            same = alsa_device(config.device) == alsa_device(self._player.config.device)
            if same and not self._player.fault:
                self._player.cue(SOUNDS[Sound.SEIZURE])
                return True
        return False

    def handle(self, update: Update) -> None:
        status, player = update.status, self._player
        lapse = (HUNG_AFTER_S, sound_when_hung(status))
        player.play(SOUNDS[status.sound], cue_of(update), lapse=lapse)
        fault = player.fault or player.volume_fault
        self._reporter.update([fault] if fault else [], status.at_s)

    def close(self) -> None:
        self._player.close()


def play_test_sound(config: SpeakerConfig) -> Fault | None:
    """One round of the seizure alarm, at its real volume. Gives what went wrong, if anything did.

    It returns when the sound has ended. A running daemon holds its speaker: ask that for a test.
    """
    return _play_once(config, (WAKING, *SOUNDS[Sound.SEIZURE]))


def try_silently(config: SpeakerConfig) -> Fault | None:
    return _play_once(config, (Pulse(0, PROVEN_S, 0),))


def _play_once(config: SpeakerConfig, pulses: Pattern) -> Fault | None:
    try:
        device = alsa_device(config.device)
        volume_fault = turn_up(device)
        with closing(Stream(device)) as stream:
            for chunk in chunks_of(pulses, config.volume_percent):
                stream.write(chunk)
    except SpeakerError as error:
        return error.fault
    return volume_fault
