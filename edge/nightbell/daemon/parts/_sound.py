"""The bedside: the buzzer, the speaker, the light, the button and the keypad."""

import logging
from contextlib import suppress

from gpiozero.pins import Factory
from gpiozero.pins.mock import MockFactory

from nightbell.config import Config, SpeakerConfig
from nightbell.core import REPORT_REMEDY, Fault, FaultKind, InputError, in_background
from nightbell.outputs import BOARD_MODEL, BUZZER, KEYPAD_FAULTS, Bedside, Keypad, open_pins
from nightbell.outputs.speaker import SPEAKER, VOLUME_FAULT, Speaker, play_test_sound, sound_cards
from nightbell.pipeline import Command, Controls, Monitor, Output, Part, Update
from nightbell.storage import was_set_up

log = logging.getLogger(__name__)

# Whatever held the buzzer's pin at the start may let it go.
CLAIM_AGAIN_AFTER_S = 3.0
NO_WAY_TO_SOUND = Fault(
    "sound",
    "Neither a buzzer nor a speaker is set up.",
    "Plug in a speaker, and choose it in Settings, under Sound.",
    kind=FaultKind.SOUND,
)
UNKNOWN_BOARD = Fault(
    BUZZER,
    "The buzzer cannot sound: this computer was not recognised as a Raspberry Pi.",
    "Plug in a speaker and choose it in Settings, or set bedside.pins to 'real'.",
    kind=FaultKind.SOUND,
)
MOCK_PINS = Fault(
    BUZZER,
    "The buzzer cannot sound: the configuration asks for mock pins.",
    "Remove the line 'pins' under [bedside].",
    kind=FaultKind.SOUND,
)


class Sound(Part):
    name = "sound"

    def __init__(self, config: Config, controls: Controls, pins: Factory | None) -> None:
        """`pins` that are given count as real."""
        self._config = config
        self._controls = controls
        self._pins = pins
        self._opened_pins: Factory | None = None
        self._claim_at_s = CLAIM_AGAIN_AFTER_S
        self._bedside: Bedside | None = None
        self._speaker: Speaker | None = None
        self._keypad: Keypad | None = None

    @property
    def outputs(self) -> list[Output]:  # type: ignore[override]
        return [*self._sounders, *filter(None, [self._keypad])]

    def start(self) -> None:
        self._controls.submit(lambda monitor: self._count_sounders(self._config, monitor))
        try:
            self.open_pins()
        except Exception as error:  # Whatever it is, the speaker must still be opened.
            self._report_pins(error)
        self.open_usb()
        for sounder in self._sounders:
            sounder.self_test()

    def open_pins(self) -> None:
        config, bedside = self._config, self._config.bedside
        if bedside.pins == "none":
            return
        pins = self._opened_pins = self._pins or open_pins(bedside)
        self._claim(pins)
        is_mock = not self._pins and isinstance(pins, MockFactory)
        if bedside.has_buzzer and is_mock and not config.is_trial:
            self._controls.report(MOCK_PINS if bedside.pins == "mock" else UNKNOWN_BOARD)

    def open_usb(self) -> None:
        self._use_speaker(self._config.speaker)
        self._use_keypad(self._config)

    def handle(self, update: Update) -> None:
        if self._opened_pins and not self._bedside and update.status.at_s >= self._claim_at_s:
            self._claim_at_s = update.status.at_s + CLAIM_AGAIN_AFTER_S
            with suppress(Exception):  # The fault from the start still stands.
                self._claim(self._opened_pins)
                self._controls.clear(BUZZER)
        super().handle(update)

    def prepare(self, old: Config, new: Config) -> Command:
        def switch(monitor: Monitor) -> None:
            self._use_speaker(new.speaker)
            if new.keypad != old.keypad:
                self._use_keypad(new)
            self._count_sounders(new, monitor)

        return switch

    def use_any_speaker(self) -> None:
        """It stays until the next change of settings."""
        if not self._speaker and any(card.usb for card in sound_cards()):
            self._use_speaker(SpeakerConfig())

    def try_speaker(self, config: SpeakerConfig) -> Fault | None:
        """One round of the seizure alarm, on the speaker in use or on another."""
        speaker = self._speaker
        return None if speaker and speaker.try_if_on(config) else play_test_sound(config)

    def try_buzzer(self) -> Fault | None:
        fault = next((each for each in self._controls.snapshot.faults if each.key == BUZZER), None)
        if self._bedside and not fault:
            self._bedside.try_buzzer()
        return fault

    @property
    def _sounders(self) -> list[Bedside | Speaker]:
        return [each for each in (self._bedside, self._speaker) if each]

    def _count_sounders(self, config: Config, monitor: Monitor) -> None:
        # In a trial, or on a workstation that asks for mock pins, nobody is waiting for a sound.
        needed = not config.is_trial and (config.bedside.pins != "mock" or BOARD_MODEL.exists())
        silent = not (self._speaker or config.relies_on_buzzer or config.is_trial)
        ways = {
            BUZZER: config.relies_on_buzzer and needed,
            SPEAKER: self._speaker,
            NO_WAY_TO_SOUND.key: silent,
        }
        monitor.set_sounders(key for key, counts in ways.items() if counts)
        if silent:
            monitor.report(NO_WAY_TO_SOUND)
        else:
            monitor.clear(NO_WAY_TO_SOUND.key)

    def _cue_hold(self) -> None:
        """A hold of either button is cued on each way to sound."""
        for sounder in self._sounders:
            sounder.cue_hold()

    def _claim(self, pins: Factory) -> None:
        self._bedside = Bedside(self._config.bedside, self._controls, pins, on_hold=self._cue_hold)

    def _report_pins(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            log.exception("The pins did not open")
            error = InputError("GPIO", "the pins cannot be opened", REPORT_REMEDY)
        has_buzzer = self._config.bedside.has_buzzer
        what = "The buzzer cannot sound" if has_buzzer else "The light and the button do not work"
        fault = Fault(BUZZER, f"{what}: {error.cause}.", error.remedy, kind=FaultKind.SOUND)
        self._controls.report(fault)

    def _use_speaker(self, config: SpeakerConfig | None) -> None:
        if config and self._speaker:
            self._speaker.use(config)
        else:
            self._retire(self._speaker, SPEAKER, VOLUME_FAULT.key)
            self._speaker = Speaker(config, self._controls) if config else None

    def _use_keypad(self, config: Config) -> None:
        self._retire(self._keypad, *KEYPAD_FAULTS)
        keys, standby_s = config.keypad, config.bedside.standby_minutes * 60
        self._keypad = Keypad(keys, self._controls, standby_s, self._cue_hold) if keys else None

    def _retire(self, output: Output | None, *fault_keys: str) -> None:
        if output:
            in_background(output.close, "closing")  # That may take seconds.
            for key in fault_keys:
                self._controls.clear(key)


class FirstSetUp(Part):
    """A new device is silent. One that has lost its settings sounds, on whatever it can find."""

    name = "check of the settings"

    def __init__(self, config: Config, controls: Controls, sound: Sound) -> None:
        self._config = config
        self._controls = controls
        self._sound = sound

    def start(self) -> None:
        has_sensors = bool(self._controls.snapshot.sensors)
        if not has_sensors and not was_set_up(self._config):
            self._controls.submit(lambda monitor: monitor.alarm.await_set_up())
        elif not has_sensors or self._config.origin.stored.are_missing:
            self._sound.use_any_speaker()
