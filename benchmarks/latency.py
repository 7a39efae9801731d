"""From the deciding sample to the buzzer's pin, with the page busy and a notifier hung."""

import socket
import tempfile
import time
from pathlib import Path

import numpy as np
from gpiozero.pins.mock import MockFactory, MockPWMPin

from benchmarks.processes import start_phone
from nightbell.alarm import EventKind
from nightbell.config import Config
from nightbell.core import SimulatedClock
from nightbell.daemon import assemble, served_address
from nightbell.simulation import PlannedMovement, render_night
from nightbell.sources import RecordingSource

ALARMS, SLOT_S, SPEED, PHONES = 200, 26, 25, 4
PATHS = ["/api/now", "/nights", "/api/now", "/diary", "/", "/report"]


class _Stamped(RecordingSource):
    """Notes when each second is handed over."""

    def batches(self, clock):
        self.arrived_s = [None]
        for batch in super().batches(clock):
            self.arrived_s.append(time.perf_counter())
            yield batch


class _Pin(MockPWMPin):
    rises_s = ()

    def _set_state(self, value):
        if value:
            self.rises_s += (time.perf_counter(),)
        super()._set_state(value)


class _Carer:
    def __init__(self, daemon):
        self.daemon, self.raised_s = daemon, []

    def handle(self, update):
        for event in update.events:
            if event.kind is EventKind.ALARM_RAISED:
                self.raised_s.append(event.at_s)
            elif event.kind is EventKind.SEIZURE_ENDED:
                self.daemon.acknowledge("button")

    def close(self):
        pass


def measure():
    starts_s = range(SLOT_S, (ALARMS + 1) * SLOT_S, SLOT_S)
    episodes = [PlannedMovement("sz_foc_ua_m_hyperkinetic", at_s, 13) for at_s in starts_s]
    source, pins = (
        _Stamped(render_night(episodes, starts_s.stop, seed=0)),
        MockFactory(pin_class=_Pin),
    )
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as mute:
        webhook = {"url": f"http://127.0.0.1:{mute.getsockname()[1]}/"}
        config = Config(data_dir=Path(folder), page={"port": 0}, notify={"webhook": [webhook]})
        daemon = assemble(config, [source], SimulatedClock(speed=SPEED), pins)
        daemon.outputs.append(carer := _Carer(daemon))
        phones = [start_phone(served_address(daemon), PATHS) for _ in range(PHONES)]
        daemon.run()
        for phone, _ in phones:
            phone.terminate()
    arrivals_s = np.array([source.arrived_s[at_s] for at_s in carer.raised_s])
    rises_s = np.array(pins.pin(config.bedside.buzzer_pin).rises_s)
    latencies_ms = 1000 * (rises_s[np.searchsorted(rises_s, arrivals_s)] - arrivals_s)
    return {
        "alarms": len(latencies_ms),
        "page_requests_per_s": sum(count.value for _, count in phones) / (starts_s.stop / SPEED),
        "median_ms": float(np.median(latencies_ms)),
        "p99_ms": float(np.percentile(latencies_ms, 99)),
        "worst_ms": float(latencies_ms.max()),
    }
