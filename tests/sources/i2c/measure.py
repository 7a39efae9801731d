"""The figures of docs/sensors.md: `python -m tests.sources.i2c.measure`, in some minutes."""

import time
from pathlib import Path

import numpy as np

from nightbell.core import LIMBS, RATE_HZ, Sensor, SimulatedClock, SystemClock, recording_of_tracks
from nightbell.detectors import load_bundle, starter_path
from nightbell.formats import open_recording
from nightbell.signals import Conditioner, SensorHealth
from nightbell.simulation.i2c import Failure, emulate
from tests.sources.i2c.bench import STARTED, Bench, in_three_forms, lag_s, still, waves
from tests.support.needs import DATA
from tests.support.nights import alarm_times, events_of, samples_of

NIGHT_S = 8 * 3600


def in_step():
    circles_g = np.tile(samples_of(waves(1, hz=5))[0], NIGHT_S)
    night = recording_of_tracks(
        Path("night"), [(Sensor(limb), RATE_HZ, circles_g) for limb in LIMBS]
    )
    clock = SimulatedClock()
    rig = emulate(night, clock, ["LSM6DSOX", "LSM6DSOX", "MPU-6050", "MPU-6500"], (0.01, -0.01))
    apart_s = step_s = missing = 0
    last_s = np.empty((len(LIMBS), 0))
    for batch in rig.source.batches(clock):
        if batch.start >= STARTED:
            lags_s = lag_s(batch.accel_g, 5, batch.start)
            missing += np.isnan(lags_s).sum()
            apart_s = max(apart_s, np.ptp(lags_s, axis=0).max())
            step_s = max(step_s, np.abs(np.diff(np.hstack([last_s, lags_s]))).max())
            last_s = lags_s[:, -1:]
    print(f"8 h: {apart_s * 1000:.1f} ms apart, steps of {step_s * 1000:.1f} ms, {missing} missing")


def cost():
    for clock, duration_s in ((SystemClock(), 30), (SimulatedClock(), 600)):
        rig = emulate(still(duration_s), clock)
        before_s = time.process_time()
        for _ in rig.source.batches(clock):
            pass
        share = (time.process_time() - before_s) / duration_s
        print(f"{type(clock).__name__}: {share:.2%} of a core, {1 / share:.0f} times real time")


def flipped_bits():
    starter, shifts_s = load_bundle(starter_path()), []
    for path in sorted((DATA / "seizures").glob("*.edf.gz")):
        clip = open_recording(path)
        bench = Bench(clip)
        bench.chips[0].inject(Failure.FLIP_BITS)
        direct, flipped = map(alarm_times, (events_of(clip, starter), bench.run().events(starter)))
        if direct or flipped:
            shifts_s.append(flipped[0] - direct[0] if direct and flipped else np.inf)
    print(f"Flipped bits: {len(shifts_s)} clips alarm, within {np.abs(shifts_s).max():.0f} s")


def real_nights():
    faulty_s = total_s = 0
    for path in sorted((DATA / "nights").glob("*.edf.gz")):
        sensors, blocks = in_three_forms(open_recording(path))
        conditioner, health = Conditioner(), SensorHealth(sensors)
        faults = [second for block in blocks for second in health.push(conditioner.push(block))]
        faulty_s, total_s = faulty_s + sum(map(bool, faults)), total_s + len(faults)
    print(f"Real nights: {faulty_s} s with a fault in {total_s / 3600:.0f} h")


if __name__ == "__main__":
    cost()
    in_step()
    if DATA.is_dir():
        flipped_bits()
        real_nights()
