"""The whole daemon in a home with emulated bands, started from its files as `run` starts it."""

import asyncio
import http.client
import json
import queue
import threading
from contextlib import suppress
from datetime import datetime
from itertools import count
from urllib.parse import urlsplit

from nightbell.core import SimulatedClock
from nightbell.daemon import assemble, start_up
from nightbell.daemon.parts import served_address
from nightbell.outputs import mock_pins
from nightbell.simulation.bluetooth import PineTime, VeritySense, lying_still
from nightbell.simulation.bluetooth._direct import DirectLink
from nightbell.sources.bluetooth import BandSource
from nightbell.sources.bluetooth._radio_state import Sighting
from tests.bands.rig import ADDRESSES, shaking
from tests.notify.services import NtfyService
from tests.page.rig import Answer
from tests.support.nights import Listener, eventually

AFTERNOON = datetime(2030, 3, 6, 15)
BUZZER = '[bedside]\nbuzzer = "active"\n'


class BandsInReach(BandSource):
    """Its radio is a function call. A second passes when it is asked for, or else in real time."""

    def __init__(self, config, emulated):
        super().__init__(config.bands, config.standby)
        self.asked = queue.SimpleQueue()
        self._emulated = {band.address: band for band in emulated}
        self._links = {}

    def batches(self, clock):
        self.radio.now_s = clock.now_s
        with asyncio.Runner() as runner:
            for second in count():
                with suppress(queue.Empty):
                    if not self.asked.get(timeout=1):
                        return
                self._follow_radio()
                for link in self._links.values():
                    runner.get_loop().run_until_complete(link.run(second, self.radio.face))
                clock.sleep(second + 1 - clock.now_s())
                yield self.play(second, clock.wall_time(second))

    def _follow_radio(self):
        wanted = self.radio.wanted
        for band in self._links.keys() - wanted:
            self._links.pop(band).drop()
        for band in wanted:
            if band not in self._links:
                self._links[band] = DirectLink(band, self._emulated[band.address])
        for address, band in self._emulated.items():
            if self.radio.searching and band.in_range and not band.connected:
                self.radio.sightings[address] = Sighting(address, band.name, band.signal_dbm, ())


class Owner:
    """Requests with the owner's code. A path without a slash in front is under the API."""

    def __init__(self, address):
        self.address = address

    def send(self, method, path, body=None):
        url = urlsplit(self.address)
        token = url.query.removeprefix("token=")
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
        try:
            path = path if path.startswith("/") else f"/api/settings/{path}"
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path):
        return self.send("GET", path)

    def post(self, path, **body):
        return self.send("POST", path, json.dumps(body))

    def do(self, path, **body):
        """It must be accepted. Gives the next view."""
        answer = self.post(path, **body)
        assert answer.status < 300, answer.text
        return answer.body and answer.json["next"]

    def refusal(self, path, **body):
        answer = self.post(path, **body)
        assert answer.status in (400, 409), answer.text
        return answer.text

    def section(self, name):
        sections = self.get("/api/settings").json["sections"]
        return next((each for each in sections if each["path"] == f"/settings/{name}"), None)

    @property
    def now(self):
        return self.get("/api/now").json


class Home:
    def __init__(self, folder, file_text="", start=AFTERNOON):
        self.path = folder / "nightbell.toml"
        self.path.write_text(f'data_dir = "data"\n{file_text}[page]\nport = 0\n')
        self._start = start
        self.start()

    def start(self):
        # Anew at each start, since their time is the daemon's.
        kinds = (PineTime, VeritySense, PineTime)
        self.bands = [kind(ADDRESSES[seed], seed=seed) for seed, kind in enumerate(kinds)]
        config, _, _, faults = start_up(self.path)
        self.source, self.pins = BandsInReach(config, self.bands), mock_pins()
        self.daemon = assemble(config, [self.source], SimulatedClock(self._start), self.pins)
        for fault in faults:
            self.daemon.report(fault)
        self.heard = Listener()
        self.daemon.outputs.append(self.heard)
        self.owner = Owner(eventually(lambda: served_address(self.daemon, owner=True)))
        self.carer = Owner(served_address(self.daemon))
        self._thread = threading.Thread(target=self.daemon.run)
        self._thread.start()
        self.run(1)

    def stop(self):
        self.source.asked.put(False)
        self._thread.join()

    def restart(self):
        """The page comes back on the same port."""
        self.stop()
        self._start = self.daemon.clock.wall_time(self.status.at_s + 5)
        port = urlsplit(self.owner.address).port
        self.path.write_text(self.path.read_text().replace("port = 0", f"port = {port}"))
        self.start()

    @property
    def status(self):
        return self.heard.updates[-1].status if self.heard.updates else self.daemon.status

    def run(self, seconds):
        for _ in range(seconds):
            until_s = self.status.at_s + 1
            self.source.asked.put(True)
            eventually(lambda until_s=until_s: self.status.at_s >= until_s)

    def shake(self, band, seconds=8):
        band.motion = shaking
        self.run(seconds)
        band.motion = lying_still

    def find(self, *bands):
        self.owner.do("bands/search")
        self.run(11)
        self.owner.do("bands/connect", **{band.address: True for band in bands})
        self.run(6)

    def pair(self, band, limb):
        self.find(band)
        self.shake(band)
        self.run(5)
        self.owner.do("bands/place", address=band.address, limb=limb)
        self.run(2)

    def watch(self):
        self.owner.do("/api/resume")
        self.run(12)
        assert self.status.condition == "watching", self.status


class Ntfy(NtfyService):
    """With any topic, since the page makes them up."""

    def answer(self, request):
        topic = request.path.split("/")[1]
        if not topic:
            return super().answer(request)
        return 200, "\n".join(json.dumps(reply) for reply in self.replies if reply["to"] == topic)

    def acknowledge(self, message):
        button = message["actions"][0]
        self.replies.append({"to": button["url"].rpartition("/")[2], "message": button["body"]})
