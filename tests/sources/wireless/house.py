"""A real mosquitto with the passwords and rights that add-node.sh gives, and those who use it."""

import os
import re
import subprocess
import threading
import tomllib
from contextlib import ExitStack, closing

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from nightbell.sources.wireless import Connection
from tests.support.broker import Broker
from tests.support.commands import NIGHTBELL
from tests.support.needs import ROOT, system_program
from tests.support.nights import eventually


def add_node(root, *arguments):
    system_program("mosquitto_passwd", "mosquitto")
    command = [ROOT / "deploy" / "add-node.sh", *arguments]
    environment = os.environ | {"DESTDIR": str(root)}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


class House(ExitStack):
    """The node `arm` has the given limbs, and the node `leg` the left ankle."""

    def __init__(self, folder, *limbs):
        super().__init__()
        self.folder = folder
        self.printed = add_node(folder, "arm", *limbs).stdout
        self.passwords = {
            "arm": tomllib.loads(self.printed)["node"]["password"],
            "leg": tomllib.loads(add_node(folder, "leg", "left ankle").stdout)["node"]["password"],
            "homeassistant": add_node(folder, "--home-assistant").stdout.split()[-1],
            "nightbell": (folder / "etc/nightbell/broker-password").read_text().strip(),
        }
        settings = (folder / "etc/mosquitto/conf.d/nightbell.conf").read_text()
        self.broker = Broker(folder, re.sub(r"listener .*", "", settings))
        self.address = f"127.0.0.1:{self.broker.port}"

    def __enter__(self):
        self.enter_context(self.broker)
        return self

    def bedside_config(self, mode="samples", before=""):
        """The section that the script printed, for a broker on another port."""
        section = self.printed[self.printed.index("\n[wireless]") : self.printed.index("\n[node]")]
        section = section.replace("[wireless]\n", f'[wireless]\nbroker = "{self.address}"\n')
        path = self.folder / "bedside.toml"
        path.write_text(
            f'data_dir = "data"\n{before}\n[bedside]\npins = "mock"\n[page]\nenabled = false\n'
            f'{section}\nmode = "{mode}"\n'
        )
        return path

    def connect(self, user, hear=None):
        connection = Connection(self.address, user, self.passwords[user], hear)
        self.enter_context(closing(connection))
        assert connection.wait(60) is None
        return connection

    def await_listener(self):
        """The broker tells a publisher whether anybody had subscribed."""
        with closing(Connection(self.address, "leg", self.passwords["leg"])) as probe:

            def heard():
                unheard = probe.unheard
                delivered = probe.deliver([("nightbell/nodes/leg/left-ankle", b"")])
                return delivered and probe.unheard == unheard

            eventually(heard)

    def listen(self, user, *topics):
        """A plain MQTT 3.1.1 client, and the list of the topics and payloads that reach it."""
        client, heard, ready = Client(CallbackAPIVersion.VERSION2), [], threading.Event()
        client.username_pw_set(user, self.passwords[user])
        client.on_message = lambda _c, _d, message: heard.append((message.topic, message.payload))
        client.on_subscribe = lambda *_: ready.set()
        client.connect("127.0.0.1", self.broker.port)
        client.subscribe([(topic, 0) for topic in topics])
        client.loop_start()
        self.callback(client.loop_stop)
        self.callback(client.disconnect)
        eventually(ready.is_set)
        return client, heard

    def start(self, *arguments, program=NIGHTBELL):
        """A process of its own, and a function that gives all that it has printed."""
        log = self.folder / f"{len(list(self.folder.glob('*.log')))}.log"
        process = subprocess.Popen(
            [*program, *map(str, arguments)],
            env=os.environ | {"NIGHTBELL_NODE_PASSWORD": self.passwords["arm"]},
            stdout=self.enter_context(log.open("w")),
            stderr=subprocess.STDOUT,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process, log.read_text

    def replay(self, file, *more):
        return self.start(
            "node", "--replay", file, "--broker", self.address, "--name", "arm", *more
        )
