"""The daemon in real time: four emulated chips, the recorder, and a phone on the page."""

import tempfile
import threading
import time
from functools import wraps
from pathlib import Path

from benchmarks.processes import in_fresh_process, start_phone, status

WARM_UP_S, MEASURED_S = 15, 120
BUS_CALLS = (
    "read_byte",
    "write_byte",
    "read_byte_data",
    "write_byte_data",
    "read_i2c_block_data",
    "i2c_rdwr",
)


def measure():
    return in_fresh_process(_measure)


def _measure():
    # The same imports as the command, since they count towards its memory.
    import nightbell.cli._main  # noqa: F401
    from nightbell.config import Config
    from nightbell.core import SystemClock
    from nightbell.daemon import Sources, assemble
    from nightbell.outputs import mock_pins
    from nightbell.pipeline import AlarmTally
    from nightbell.simulation import simulate_night
    from nightbell.simulation.i2c import emulate

    clock, emulators, tally = SystemClock(), _Stopwatch(), AlarmTally()
    rig = emulate(simulate_night(WARM_UP_S + MEASURED_S + 5, seed=0, seizures=1), clock)
    for name in BUS_CALLS:
        setattr(rig.buses[1], name, emulators.around(getattr(rig.buses[1], name)))
    with tempfile.TemporaryDirectory() as folder:
        config = Config(data_dir=Path(folder), page={"port": 0})
        daemon, _, page = assemble(config, Sources(clock, [rig.source]), mock_pins())
        daemon.start(tally)
        phone, requests = start_phone(page.address(), ["/api/now?after={changes}"])
        thread = threading.Thread(target=daemon.run)
        thread.start()
        time.sleep(WARM_UP_S)
        before_s, emulators.total_s = time.process_time(), 0
        time.sleep(MEASURED_S)
        all_s, emulated_s = time.process_time() - before_s, emulators.total_s
        thread.join()
        phone.terminate()
    return {
        "percent_of_a_core": 100 * (all_s - emulated_s) / MEASURED_S,
        "emulators_percent": 100 * emulated_s / MEASURED_S,
        "peak_mb_with_emulators": status("VmHWM") * 1024 / 1e6,
        "alarms": len(tally.alarms),
        "seconds_undecided": tally.undecided_s,
        "page_requests": requests.value,
    }


class _Stopwatch:
    total_s = 0

    def around(self, call):
        @wraps(call)
        def counted(*arguments):
            started_s = time.thread_time()
            try:
                return call(*arguments)
            finally:
                self.total_s += time.thread_time() - started_s

        return counted
