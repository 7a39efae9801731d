"""Running the demo. It keeps to a folder of its own, so a real diary never sees it."""

import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from nightbell.cli._demo_story import STORY_S, Commentary, stage
from nightbell.cli._shell import check_writable
from nightbell.config import Config, PageConfig
from nightbell.core import InputError, SimulatedClock, write_text
from nightbell.daemon import Daemon, Sources, assemble, run_until_signalled
from nightbell.outputs import mock_pins
from nightbell.page.diary import night_report
from nightbell.pipeline import AlarmTally
from nightbell.storage.recordings import copy_with_alarms

LIVE_S = 8 * 3600
REPORT = "night_report.html"


def run_demo(out: Path | None, seed: int, speed: float | None, port: int | None) -> None:
    """With a port it is live: the user is the carer, and the story repeats all night."""
    if out:
        check_writable(out)
    live = port is not None
    bedtime = datetime.now().replace(hour=22, minute=0, second=0, microsecond=0) - timedelta(1)
    clock, pins, tally = SimulatedClock(None if live else bedtime, speed), mock_pins(), AlarmTally()
    night, rig = stage(LIVE_S // STORY_S if live else 1, seed, clock)
    with tempfile.TemporaryDirectory(prefix="nightbell-") as scratch:
        config = Config(data_dir=Path(scratch), page=PageConfig(enabled=live, port=port or 0))
        daemon, _, page = assemble(config, Sources(clock, [rig.source]), pins)
        daemon.start(Commentary(clock, None if live else daemon), tally)
        invitation = _invitation(daemon, page.address(), port) if live else ""
        print("A simulated sleeper wears four emulated chips. The drivers and the daemon are real.")
        print(invitation, flush=True)
        run_until_signalled(daemon)

        seizures = sum(seizure.onset_s < tally.seconds for seizure in night.seizures)
        print(f"\nSeizures: {seizures}. Alarms: {len(tally.alarms)}.")
        if tally.seconds > tally.undecided_s and (out or not live):
            _leave(config.data_dir, out, clock.wall_time(tally.seconds))


def _invitation(daemon: Daemon, address: str | None, port: int | None) -> str:
    if address is None:
        daemon.close_parts()
        raise InputError("--port", f"port {port} cannot be opened", "Choose another.")
    return f"You are the carer, and a seizure is 40 s away. Ctrl-C stops.\nOpen {address}\n"


def _leave(data_dir: Path, out: Path | None, now: datetime) -> None:
    if out:
        print("Wrote", *copy_with_alarms(data_dir, out), sep="\n  ")
    report = (out or Path(tempfile.mkdtemp(prefix="nightbell-demo-"))) / REPORT
    write_text(report, night_report(data_dir, now=now))
    print(f"The night's report: {report.absolute().as_uri()}")
