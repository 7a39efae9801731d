"""Seven accelerated nights on emulated chips that fail at random, recorded and served."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.processes import in_fresh_process, start_phone, usage
from nightbell.alarm import EventKind
from nightbell.config import Config
from nightbell.core import SimulatedClock
from nightbell.daemon import Sources, assemble
from nightbell.outputs import mock_pins
from nightbell.pipeline import AlarmTally, Part
from nightbell.simulation import simulate_night
from nightbell.simulation.i2c import Failure, emulate

NIGHTS, NIGHT_S = 7, 8 * 3600
SEIZURES_A_NIGHT, FAULT_EVERY_S = 6, 900
CHIPS = ("LSM6DSOX", "MPU-6050", "LSM6DSOX", "MPU-9250")


def measure():
    return in_fresh_process(_measure)


class _Watcher(Part):
    def __init__(self, daemon):
        self.daemon, self.usage, self.faults = daemon, [], 0

    def handle(self, update):
        kinds = [event.kind for event in update.events]
        self.faults += kinds.count(EventKind.FAULT_RAISED)
        if EventKind.SEIZURE_ENDED in kinds:
            self.daemon.acknowledge("button")
        if update.signal and update.status.at_s % NIGHT_S == NIGHT_S - 60:
            self.usage.append(usage())


def _measure():
    rng, clock, tally = np.random.default_rng(0), SimulatedClock(), AlarmTally()
    week = simulate_night(NIGHTS * NIGHT_S, seed=0, seizures=NIGHTS * SEIZURES_A_NIGHT)
    rig = emulate(week, clock, CHIPS)
    # One limb fails at a time. Every kind of seizure moves two or more, so all must sound.
    starts_s = np.arange(60, week.duration_s, FAULT_EVERY_S)
    for start_s in starts_s:
        chip = rig.chips[rng.choice(list(rig.chips))]
        chip.inject(
            Failure(rng.choice(list(Failure))), start_s, rng.uniform(10, 0.8 * FAULT_EVERY_S)
        )
    with tempfile.TemporaryDirectory() as folder:
        config = Config(data_dir=Path(folder), page={"port": 0}, storage={"max_gb": 1})
        daemon, _, page = assemble(config, Sources(clock, [rig.source]), mock_pins())
        daemon.start(watcher := _Watcher(daemon), tally)
        phone, _ = start_phone(page.address(), ["/api/now?after={changes}"])
        daemon.run()
        phone.terminate()
    during = np.array(
        [[s.onset_s < a.onset_s <= s.end_s for a in tally.alarms] for s in week.seizures]
    )
    memory_mb, threads, files = zip(*watcher.usage, strict=True)
    return {
        "faults_injected": len(starts_s),
        "faults_reported": watcher.faults,
        "seizures": len(week.seizures),
        "seizures_that_sounded": int(during.any(axis=1).sum()),
        "false_alarms": int((~during.any(axis=0)).sum()),
        "memory_mb_each_night": memory_mb,
        "threads_each_night": threads,
        "open_files_each_night": files,
    }
