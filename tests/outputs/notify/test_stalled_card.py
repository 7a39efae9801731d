"""A card can stall at any hour, so sending must need nothing from it."""

import json
import os
import ssl
import subprocess
import sys

import pytest

from tests.outputs.notify.services import NtfyService, PushoverService, Service
from tests.support.broker import Broker

# A process of its own, since the tests have imported everything. Once the sender is built, the
# certificates are taken away, and each file that Python opens is noted.
SCRIPT = """
import json, os, sys, types
from datetime import datetime
from nightbell.config._notify import NotifyConfig
from nightbell.outputs.notify._channels import channel_of
from nightbell.outputs.notify._heartbeat import Heartbeat
from nightbell.outputs.notify._message import Message, MessageKind

config = NotifyConfig(**json.loads(sys.argv[1]))
now = datetime.now().astimezone()
alarm = Message(MessageKind.ALARM, "Sam", "Go.", now, call_id="a", late=True)
if config.heartbeat:
    heartbeat = Heartbeat(config.heartbeat, types.SimpleNamespace())
    send = lambda: heartbeat._ping("watching", 0)
else:
    channel = channel_of(*config.contacts, "Sam")
    send = lambda: channel.send(alarm)
os.remove(os.environ["SSL_CERT_FILE"])
reads = ("open", "import", "os.listdir")
sys.addaudithook(lambda event, details: event in reads and print(event, details[0]))
send()
"""


@pytest.fixture
def send_once(tmp_path, certificate):
    """Gives all that the sending read or complained of."""
    bundle = tmp_path / "bundle.pem"
    bundle.write_bytes(certificate[0].read_bytes())

    def send(**settings):
        command = [sys.executable, "-c", SCRIPT, json.dumps(settings)]
        environment = os.environ | {"SSL_CERT_FILE": str(bundle)}
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        return result.stdout + result.stderr

    return send


@pytest.mark.parametrize(
    ("key", "kind"),
    [
        ("webhook", Service),
        ("heartbeat", Service),
        ("ntfy", NtfyService),
        ("pushover", PushoverService),
    ],
)
def test_https_reads_nothing(send_once, serve, certificate, key, kind):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*certificate)
    service = serve(kind, context)
    assert send_once(**{key: service.settings()}) == ""
    assert len(service.messages) == 1


@pytest.mark.parametrize("own_file", [True, False])
def test_mqtt_with_tls_reads_nothing(send_once, tmp_path, certificate, own_file):
    cert, key = certificate
    more = {"ca_file": str(tmp_path / "bundle.pem")} if own_file else {}
    with Broker(tmp_path, f"allow_anonymous true\ncertfile {cert}\nkeyfile {key}") as broker:
        assert send_once(mqtt={"host": "127.0.0.1", "port": broker.port, "tls": True, **more}) == ""
