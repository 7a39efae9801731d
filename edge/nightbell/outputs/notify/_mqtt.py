"""MQTT as a contact: each message is an event."""

import json
import secrets
from contextlib import closing

from nightbell.config import MqttConfig
from nightbell.outputs.notify._channel import Channel
from nightbell.outputs.notify._http import preload_connection
from nightbell.outputs.notify._message import Message
from nightbell.outputs.notify._mqtt_session import Session


class Mqtt(Channel):
    """Each event has a connection of its own, and so never waits behind one that is half dead."""

    def __init__(self, config: MqttConfig, device: str) -> None:
        self._config = config
        self._device = device
        preload_connection(secure=config.tls, ca_file=config.ca_file)

    def send(self, message: Message) -> None:
        payload = json.dumps(message.payload(self._device))
        with closing(Session(self._config, temporary_client_id())) as session:
            session.publish(f"{self._config.topic}/event", payload)


def temporary_client_id() -> str:
    """A client id that cannot push the daemon's lasting connection off the broker."""
    return f"nightbell-{secrets.token_hex(6)}"
