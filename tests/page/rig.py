"""A real daemon with its page, whose simulated sleeper moves only when a test says so."""

import http.client
import json
import queue
import threading
from datetime import datetime
from functools import cache
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np

from nightbell.config import Config
from nightbell.core import RATE_HZ, Batch, SimulatedClock
from nightbell.detectors import build_detector, load_bundle, starter_path
from nightbell.pipeline import Monitor
from nightbell.simulation import PlannedMovement, render_night
from tests.support.nights import FOUR_LIMBS, Listener, eventually, samples_of

EVENING = datetime(2025, 3, 4, 23, 30)


@cache
def movement(kind, duration_s):
    """A simulated movement, with two still seconds after it."""
    episodes = [] if kind == "still" else [PlannedMovement(kind, 0, duration_s)]
    return samples_of(render_night(episodes, duration_s + 2, seed=0))


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode("utf-8-sig")

    @property
    def json(self):
        return json.loads(self.body)


class Holder:
    """Someone with a code."""

    def __init__(self, rig, token):
        self._rig, self.token = rig, token
        self.headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def get(self, path):
        return self._rig.send("GET", path, headers=self.headers)

    def post(self, path, **body):
        return self._rig.send("POST", path, json.dumps(body), self.headers)

    def upload(self, path, content):
        headers = self.headers | {"Content-Type": "application/zip"}
        return self._rig.send("POST", path, content, headers)


class Rig:
    def __init__(
        self, data_dir, sensors=FOUR_LIMBS, start=EVENING, trial=False, standby=(), **page
    ):
        self.sensors = sensors
        self.config = Config(
            data_dir=data_dir,
            page={"port": 0, **page},
            standby=dict(standby),
            playback={"simulated_hours": 1} if trial else None,
        )
        self.real_time_s = 0.0
        self.heard = Listener()
        self._played_s = 0
        self._due = queue.SimpleQueue()
        detector = build_detector(load_bundle(starter_path()), sensors)
        monitor = Monitor(sensors, detector, id_prefix=f"{start:%m%d%H%M}-", trial=trial)
        self.daemon = Daemon([self], monitor, SimulatedClock(start))
        attach_storage(self.config, self.daemon)
        attach_page(self.config, self.daemon, lambda: self.real_time_s)
        self.daemon.outputs.append(self.heard)
        self._thread = threading.Thread(target=self.daemon.run)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self._due.put(None)
        self._thread.join()

    def batches(self, clock):
        names = tuple(sensor.name for sensor in self.sensors)
        while (accel_g := self._due.get()) is not None:
            start = round(clock.now_s()) * RATE_HZ
            clock.sleep(accel_g.shape[-1] / RATE_HZ)
            yield Batch(names, start, accel_g)

    def play(self, accel_g):
        self._played_s += accel_g.shape[-1] // RATE_HZ
        self._due.put(accel_g[: len(self.sensors)])
        eventually(lambda: self.heard.updates and self.status.at_s >= self._played_s)

    def rest(self, duration_s=2, without=()):
        """`without` lists the rows of the sensors that give no samples."""
        accel_g = movement("still", duration_s)[..., : duration_s * RATE_HZ].copy()
        accel_g[list(without)] = np.nan
        self.play(accel_g)

    def seize(self, duration_s=45):
        """A seizure that is still going on when this returns."""
        clonic = movement("sz_gen_m_clonic", 60)[..., : 45 * RATE_HZ]
        self.play(np.tile(clonic, 1 + duration_s // 45)[..., : duration_s * RATE_HZ])
        return self.status.alarm

    def whole_seizure(self):
        """From its onset to the episode's end, with the alarm acknowledged."""
        alarm = self.seize()
        self.daemon.acknowledge("button")
        self.rest(100)
        return alarm

    @property
    def status(self):
        return self.heard.updates[-1].status

    def reaches(self, condition):
        return eventually(lambda: self.status.condition == condition)

    def settled(self):
        """The condition, once the daemon has obeyed all that it was asked so far."""
        done = threading.Event()
        self.daemon.submit(lambda _: done.set())
        eventually(done.is_set)
        return self.status.condition

    @property
    def address(self):
        return served_address(self.daemon)

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return self.address.partition("token=")[2]

    @property
    def owner_address(self):
        return served_address(self.daemon, owner=True)

    @property
    def owner(self):
        """For requests with the owner's code. The rig's own `get` and `post` are a carer's."""
        return Holder(self, self.owner_address.partition("token=")[2])

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)

    def send(self, method, path, body=None, headers=None):
        """With no token but what the caller gives."""
        connection = self.connect()
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    @property
    def headers(self):
        return Holder(self, self.token).headers

    def get(self, path):
        return Holder(self, self.token).get(path)

    def post(self, path, **body):
        return Holder(self, self.token).post(path, **body)
