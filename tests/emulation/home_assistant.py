"""What a real Home Assistant shows of the real daemon. home_assistant.sh runs this.

It runs in Home Assistant's own Python, with its core and the MQTT integration alone. The broker's
users and rights are those that deploy/add-node.sh gives.
"""

import asyncio
import logging
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.setup import async_setup_component

ROOT = Path(__file__).parents[2]
ALARM, MONITORING, FAULT = (
    f"binary_sensor.sam_trial_{n}" for n in ("alarm", "monitoring", "fault")
)
CONDITION, BUTTON = "sensor.sam_trial_condition", "button.sam_trial_acknowledge"
ENTITIES = (ALARM, MONITORING, FAULT, CONDITION, BUTTON)

SETTINGS = """
data_dir = "data"
bedside.pins = "mock"
page.enabled = false
playback = {{simulated_hours = 8, seizures = 0}}
[notify]
name = "Sam"
mqtt = {{host = "127.0.0.1", port = {port}, username = "nightbell", password = "{password}"}}
"""
# The usual daemon, but a signal leaves its pipeline stuck while its other threads go on, and
# another starts a seizure.
DAEMON = """
import runpy, signal, threading
from nightbell.alarm import AlarmMachine, Verdict
step, flags = AlarmMachine.step, set()
def scripted(self, at_s, verdict, **more):
    if "stuck" in flags:
        threading.Event().wait()
    return step(self, at_s, Verdict(2.0, None, "Jerks.") if flags else verdict, **more)
AlarmMachine.step = scripted
signal.signal(signal.SIGUSR1, lambda *_: flags.add("seizure"))
signal.signal(signal.SIGUSR2, lambda *_: flags.add("stuck"))
runpy.run_module("nightbell", run_name="__main__")
"""


class House(ExitStack):
    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.port = listener.getsockname()[1]
        command = [ROOT / "deploy" / "add-node.sh", "--home-assistant"]
        words = subprocess.check_output(command, env=os.environ | {"DESTDIR": str(self.folder)})
        self.password = words.decode().split()[-1]
        own = (self.folder / "etc/nightbell/broker-password").read_text().strip()
        (self.folder / "nightbell.toml").write_text(SETTINGS.format(port=self.port, password=own))

    def start_broker(self):
        file = self.folder / "etc/mosquitto/conf.d/nightbell.conf"
        text = re.sub("listener .*", f"listener {self.port} 127.0.0.1\nuser root", file.read_text())
        (self.folder / "mosquitto.conf").write_text(text)
        return self._start("mosquitto", "-c", self.folder / "mosquitto.conf")

    def start_daemon(self):
        return self._start("python3", "-c", DAEMON, "run", "--config", "nightbell.toml")

    def _start(self, *command):
        log = self.enter_context((self.folder / "log").open("a"))
        process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process


async def start_home_assistant(house):
    (house.folder / "configuration.yaml").touch()
    hass = core.HomeAssistant(str(house.folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    # These serve the web interface, which would listen on every address.
    hass.config.components.update({"http", "file_upload", "websocket_api"})
    await async_setup_component(hass, "homeassistant", {})
    await hass.async_start()
    flows = hass.config_entries.flow
    form = await flows.async_init("mqtt", context={"source": "user"})
    login = {"username": "homeassistant", "password": house.password}
    await flows.async_configure(
        form["flow_id"], {"broker": "127.0.0.1", "port": house.port, **login}
    )
    return hass


async def night(house, hass, broker):
    def shown(entity):
        state = hass.states.get(entity)
        return state and state.state

    def all_are(available):
        return all(shown(e) and (shown(e) != "unavailable") == available for e in ENTITIES)

    async def check(name, condition, within_s=60):
        began_s = time.monotonic()
        while not condition():
            if time.monotonic() - began_s > within_s:
                print((house.folder / "log").read_text(), *hass.states.async_all(), sep="\n")
                raise AssertionError(name)
            await asyncio.sleep(0.2)
        print(f"ok   {name} ({time.monotonic() - began_s:.0f} s)", flush=True)

    daemon = house.start_daemon()
    await check("it finds the five entities, named as a trial", lambda: all_are(True))
    quiet = ["off", "on", "off", "watching"]
    await check("they show a quiet night", lambda: list(map(shown, ENTITIES[:4])) == quiet)
    broker.kill()
    await check("without the broker, all are unavailable", lambda: all_are(False))
    house.start_broker()
    await check("a broker that has forgotten everything is told again", lambda: all_are(True))
    daemon.send_signal(signal.SIGUSR1)
    await check("a seizure turns Alarm on", lambda: shown(ALARM) == "on")
    await hass.services.async_call("button", "press", {"entity_id": BUTTON}, blocking=True)
    await check("the button acknowledges it", lambda: shown(CONDITION) == "acknowledged")
    daemon.kill()
    await check("a killed daemon leaves all unavailable", lambda: all_are(False), 10)
    daemon = house.start_daemon()
    await check("a restart brings the same entities back", lambda: all_are(True))
    await check("and adds none", lambda: len(hass.states.async_all()) == len(ENTITIES))
    daemon.send_signal(signal.SIGUSR2)
    await check("a stuck one leaves all unavailable, the button too", lambda: all_are(False), 100)


async def main():
    with House() as house:
        broker = house.start_broker()
        hass = await start_home_assistant(house)
        try:
            await night(house, hass, broker)
        finally:
            await hass.async_stop()
    print("Home Assistant passed.")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    asyncio.run(main())
