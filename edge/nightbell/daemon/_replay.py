"""Recordings through the daemon."""

from collections.abc import Callable, Sequence

from nightbell._clock import SimulatedClock
from nightbell._update import Output
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._monitor import Monitor
from nightbell.detectors._bundle import Bundle
from nightbell.detectors._registry import build_detector
from nightbell.outputs._tally import Tally
from nightbell.sources.recordings._recording import BLOCK_S, Recording, RecordingSource


def replay(
    recording: Recording,
    bundle: Bundle,
    outputs: Callable[[Daemon], Sequence[Output]] = lambda _: (),
    speed: float | None = None,
) -> Tally:
    """As fast as possible, or a second at a time at `speed` times real time."""
    step_s = 1 if speed else BLOCK_S
    monitor = Monitor(recording.sensors, build_detector(bundle, recording.sensors), unattended=True)
    clock = SimulatedClock(recording.start, speed)
    daemon = Daemon([RecordingSource(recording, step_s)], monitor, clock, step_s=step_s)
    tally = Tally()
    daemon.outputs += [*outputs(daemon), tally]
    daemon.run()
    return tally
