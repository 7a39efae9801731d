"""A recording through the daemon, at a pace that a person can follow."""

from collections.abc import Sequence

from nightbell.config import Config
from nightbell.core import Recording, SimulatedClock
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._drill import drill_outputs
from nightbell.detectors import Bundle, build_detector
from nightbell.pipeline import Monitor, Output
from nightbell.sources import RecordingSource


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
    daemon.outputs += [*(drill_outputs(drill, daemon) if drill else ()), *outputs]
    daemon.run()
