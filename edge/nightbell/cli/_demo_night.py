"""The demo's night, and the commentary on it."""

from gpiozero.pins.mock import MockFactory
from rich.console import Console

from nightbell._clock import Clock, SimulatedClock
from nightbell._update import Update
from nightbell.alarm._conditions import Sound
from nightbell.config._config import Config
from nightbell.daemon._service import assemble
from nightbell.outputs._bedside import mock_pins
from nightbell.outputs._tally import Tally
from nightbell.outputs._words import describe
from nightbell.sources.recordings._recording import RecordingSource
from nightbell.sources.simulator._night import START, render
from nightbell.sources.simulator._plan import Episode, among_ordinary

DURATION_S = 15 * 60
CARER_TAKES_S = 25
STORY = {
    Episode("turn", 90, 8, 1.4): "The sleeper turns over.",
    Episode("scratch", 200, 5): "The sleeper scratches.",
    Episode("sz_gen_m_tonicClonic", 330, 70): "A tonic-clonic seizure begins.",
    Episode("turn", 560, 6): "The sleeper turns over.",
    Episode("sz_foc_ua_m_hyperkinetic", 720, 35): "A hypermotor seizure begins.",
}


class Commentary:
    """Tells what the sleeper does and what Nightbell makes of it, and plays the carer."""

    def __init__(self, config: Config, clock: Clock, pins: MockFactory) -> None:
        self._console = Console(highlight=False, markup=False, soft_wrap=True)
        self._clock = clock
        self._button = pins.pin(config.bedside.button_pin)
        self._story = {episode.onset_s: line for episode, line in STORY.items()}
        self._sound = Sound.SILENT

    def handle(self, update: Update) -> None:
        status = update.status
        if line := self._story.pop(status.at_s, None):
            self._say(status.at_s, "night", line, "dim")
        for event in update.events:
            self._say(event.at_s, "nightbell", describe(event), "bold")
        if status.sound is not self._sound:
            self._sound = status.sound
            state = "off" if self._sound is Sound.SILENT else f"ON ({self._sound} pattern)"
            self._say(status.at_s, "buzzer", state, "green" if state == "off" else "bold red")
        if update.signal and status.alarm and status.at_s == status.alarm.raised_s + CARER_TAKES_S:
            self._say(status.at_s, "night", "The carer comes, and presses the button.", "dim")
            self._button.drive_low()
            self._button.drive_high()

    def close(self) -> None:
        pass

    def _say(self, at_s: float, who: str, line: str, style: str) -> None:
        self._console.print(f"{self._clock.wall_time(at_s):%H:%M:%S}  {who:9}  {line}", style=style)


def run_demo(seed: int, speed: float | None) -> None:
    config, clock, pins = Config(), SimulatedClock(START, speed), mock_pins()
    night = render(among_ordinary(list(STORY), DURATION_S, seed), DURATION_S, seed)
    daemon = assemble(config, [RecordingSource(night)], clock, pins)
    tally = Tally()
    daemon.outputs += [Commentary(config, clock, pins), tally]
    print("A simulated sleeper with four sensors. The daemon is real; its pins are mock ones.\n")
    daemon.run()
    print(f"\nSeizures: {len(night.seizures)}. Alarms: {len(tally.alarms)}.")
