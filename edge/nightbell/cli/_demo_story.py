"""What happens in the demo's night, and the commentary on it."""

from rich.console import Console

from nightbell.alarm import Sound
from nightbell.core import Clock, Recording
from nightbell.outputs import describe
from nightbell.pipeline import Controls, Part, Update
from nightbell.simulation import PlannedMovement, among_ordinary, render_night
from nightbell.simulation.i2c import EmulatedSensors, Failure, emulate

STORY_S = 10 * 60
STORY = {
    PlannedMovement("turn", 12, 8, 1.4): "The sleeper turns over.",
    PlannedMovement("sz_gen_m_tonicClonic", 40, 70): "A tonic-clonic seizure begins.",
    PlannedMovement("scratch", 200, 5): "The sleeper scratches.",
    PlannedMovement("turn", 260, 6): "The sleeper turns over.",
    PlannedMovement("sz_foc_ua_m_hyperkinetic", 360, 35): "A hypermotor seizure begins.",
}
UNPLUGGED, UNPLUGGED_AT_S, UNPLUGGED_FOR_S = "left ankle", 320, 130
LINES = {movement.onset_s: line for movement, line in STORY.items()} | {
    UNPLUGGED_AT_S: f"The {UNPLUGGED}'s cable comes out.",
    UNPLUGGED_AT_S + UNPLUGGED_FOR_S: "The cable is plugged in again.",
}
CHIPS = ("LSM6DSOX", "LSM6DSOX", "MPU-6050", "MPU-9250")
CARER_TAKES_S = 25


def stage(times: int, seed: int, clock: Clock) -> tuple[Recording, EmulatedSensors]:
    """The story, this many times over, on emulated chips."""
    starts_s = range(0, times * STORY_S, STORY_S)
    movements = [
        PlannedMovement(
            movement.kind, start_s + movement.onset_s, movement.duration_s, movement.strength
        )
        for start_s in starts_s
        for movement in STORY
    ]
    night = render_night(among_ordinary(movements, starts_s.stop, seed), starts_s.stop, seed)
    rig = emulate(night, clock, CHIPS)
    for start_s in starts_s:
        rig.chips[UNPLUGGED].inject(Failure.UNPLUG, start_s + UNPLUGGED_AT_S, UNPLUGGED_FOR_S)
    return night, rig


class Commentary(Part):
    """Tells what happens, and what Nightbell makes of it. Given controls, it plays the carer."""

    name = "commentary"

    def __init__(self, clock: Clock, carer: Controls | None) -> None:
        self._console = Console(highlight=False, markup=False, soft_wrap=True)
        self._clock = clock
        self._carer = carer
        self._sound = Sound.SILENT

    def handle(self, update: Update) -> None:
        status = update.status
        if update.signal and (line := LINES.get(status.at_s % STORY_S)):
            self._say(status.at_s, "night", line, "dim")
        for event in update.events:
            self._say(event.at_s, "nightbell", describe(event), "bold")
        if status.sound is not self._sound:
            self._sound = status.sound
            state = "off" if self._sound is Sound.SILENT else f"ON ({self._sound} pattern)"
            self._say(status.at_s, "buzzer", state, "green" if state == "off" else "bold red")
        due = status.alarm and status.at_s == status.alarm.raised_s + CARER_TAKES_S
        if self._carer and update.signal and due:
            self._say(status.at_s, "night", "The carer comes, and presses the button.", "dim")
            self._carer.acknowledge("button")

    def _say(self, at_s: float, who: str, line: str, style: str) -> None:
        self._console.print(f"{self._clock.wall_time(at_s):%H:%M:%S}  {who:9}  {line}", style=style)
