"""Recordings through the daemon."""

from collections.abc import Callable, Sequence

from nightbell.core import BLOCK_S, Recording, SimulatedClock
from nightbell.daemon._daemon import Daemon
from nightbell.detectors import Bundle, build_detector
from nightbell.pipeline import AlarmTally, Monitor, Output
from nightbell.sources import RecordingSource


def replay(
    recording: Recording,
    bundle: Bundle,
    outputs: Callable[[Daemon], Sequence[Output]] = lambda _: (),
    speed: float | None = None,
) -> AlarmTally:
    """As fast as possible, or a second at a time at `speed` times real time."""
    step_s = 1 if speed else BLOCK_S
    monitor = Monitor(recording.sensors, build_detector(bundle, recording.sensors), unattended=True)
    clock = SimulatedClock(recording.start, speed)
    daemon = Daemon([RecordingSource(recording, step_s)], monitor, clock, step_s=step_s)
    tally = AlarmTally()
    daemon.outputs += [*outputs(daemon), tally]
    daemon.run()
    return tally
