"""A recording through the daemon, at a pace that a person can follow."""

import sys
from collections.abc import Sequence

from gpiozero.pins.mock import MockFactory

from nightbell.config import Config
from nightbell.core import Recording, SimulatedClock
from nightbell.daemon._daemon import Daemon
from nightbell.daemon.parts import Sound
from nightbell.detectors import Bundle, build_detector
from nightbell.outputs import open_pins
from nightbell.outputs.notify import DrillNotifier, MqttLink
from nightbell.pipeline import Controls, Monitor, Output, Part
from nightbell.sources import RecordingSource

MOCK_PINS = "The pins are mock ones, so this drill sounds no buzzer. Check bedside.pins, on the Pi."
NOTHING_SOUNDS = "There is no speaker and no buzzer, so this drill makes no sound at the bedside."


def replay(
    recording: Recording,
    bundle: Bundle,
    outputs: Sequence[Output],
    speed: float,
    drill: Config | None = None,
) -> None:
    """A second at a time, at `speed` times real time. A drill also sounds and notifies."""
    monitor = Monitor(recording.sensors, build_detector(bundle, recording.sensors), unattended=True)
    daemon = Daemon([RecordingSource(recording)], monitor, SimulatedClock(recording.start, speed))
    part = Part()
    part.name = "replay"
    part.outputs = [*(_drill_outputs(drill, daemon, speed) if drill else ()), *outputs]
    daemon.start(part)
    daemon.run()


def _drill_outputs(config: Config, controls: Controls, speed: float) -> list[Output]:
    """There is no heartbeat among them, since nobody is being watched."""
    if not (config.speaker or config.bedside.has_buzzer):
        print(NOTHING_SOUNDS, file=sys.stderr)
    pins = None if config.bedside.pins == "none" else open_pins(config.bedside)
    if config.bedside.has_buzzer and isinstance(pins, MockFactory):
        print(MOCK_PINS, file=sys.stderr)
    sound, notify = Sound(config, controls, pins), config.notify
    sound.open_pins()
    sound.open_usb()
    if not notify.contacts:
        return [sound]
    notifier = DrillNotifier(notify, controls, speed or 1)
    broker = [MqttLink(notify.mqtt, notify.name, notifier, drill=True)] if notify.mqtt else []
    # Outputs close from the last, and the buzzer should not sound while messages are flushed.
    return [notifier, *broker, sound]
