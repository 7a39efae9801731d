"""From the deciding sample to the buzzer's pin, with the page busy and a notifier hung."""

import socket
import tempfile
import time
from pathlib import Path

import numpy as np
from gpiozero.pins.mock import MockFactory, MockPWMPin

from benchmarks.processes import start_phone
from nightbell import detect, load_model
from nightbell.alarm import EventKind
from nightbell.config import Config
from nightbell.core import SimulatedClock
from nightbell.daemon import Sources, assemble
from nightbell.pipeline import Part
from nightbell.simulation import PlannedMovement, render_night
from nightbell.sources import RecordingSource

ALARMS, PHONES = 200, 4
# Seizures that are less than 90 s apart are one episode, which sounds only once.
SLOT_S, SEIZURE_S = 120, 20
PAUSE_S = 0.1
PATHS = ["/api/now", "/nights", "/api/now", "/diary", "/", "/report"]


class _Stamped(RecordingSource):
    """Hurries to each deciding second, and hands it over alone, as a live source would."""

    def __init__(self, night):
        super().__init__(night)
        self.deciding_s = {alarm.raised_s for alarm in detect(night, load_model()).alarms}
        self.arrived_s, self.daemon = {}, None

    def batches(self, clock):
        for at_s, batch in enumerate(super().batches(clock), 1):
            if at_s in self.deciding_s:
                while self.daemon.snapshot.status.at_s < at_s - 1:
                    time.sleep(PAUSE_S)
                time.sleep(PAUSE_S)
                self.arrived_s[at_s] = time.perf_counter()
                yield batch
                time.sleep(PAUSE_S)
            else:
                yield batch


class _Pin(MockPWMPin):
    rises_s = ()

    def _set_state(self, value):
        if value:
            self.rises_s += (time.perf_counter(),)
        super()._set_state(value)


class _Carer(Part):
    def __init__(self, daemon):
        self.daemon, self.raised_s = daemon, []

    def handle(self, update):
        for event in update.events:
            if event.kind is EventKind.ALARM_RAISED:
                self.raised_s.append(event.at_s)
            elif event.kind is EventKind.SEIZURE_ENDED:
                self.daemon.acknowledge("button")


def measure():
    starts_s = range(SLOT_S, (ALARMS + 1) * SLOT_S, SLOT_S)
    episodes = [PlannedMovement("sz_foc_ua_m_hyperkinetic", at_s, SEIZURE_S) for at_s in starts_s]
    source, pins = (
        _Stamped(render_night(episodes, starts_s.stop, seed=0)),
        MockFactory(pin_class=_Pin),
    )
    if len(source.deciding_s) < 0.9 * ALARMS:
        raise RuntimeError(f"{len(source.deciding_s)} alarms are too few for a 99th percentile")
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as mute:
        webhook = {"url": f"http://127.0.0.1:{mute.getsockname()[1]}/"}
        config = Config(data_dir=Path(folder), page={"port": 0}, notify={"webhook": [webhook]})
        daemon, _, page = assemble(config, Sources(SimulatedClock(), [source]), pins)
        source.daemon = daemon
        daemon.start(carer := _Carer(daemon))
        phones = [start_phone(page.address(), PATHS) for _ in range(PHONES)]
        started_s = time.perf_counter()
        daemon.run()
        ran_s = time.perf_counter() - started_s
        for phone, _ in phones:
            phone.terminate()
    arrivals_s = np.array([source.arrived_s[at_s] for at_s in carer.raised_s])
    rises_s = np.array(pins.pin(config.bedside.buzzer_pin).rises_s)
    latencies_ms = 1000 * (rises_s[np.searchsorted(rises_s, arrivals_s)] - arrivals_s)
    return {
        "alarms": len(latencies_ms),
        "page_requests_per_s": sum(count.value for _, count in phones) / ran_s,
        "median_ms": float(np.median(latencies_ms)),
        "p99_ms": float(np.percentile(latencies_ms, 99)),
        "worst_ms": float(latencies_ms.max()),
    }
