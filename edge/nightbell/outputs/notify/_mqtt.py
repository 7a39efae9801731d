"""MQTT as a contact: each message is an event."""

import json
import secrets
from contextlib import closing

from nightbell.config import MqttConfig
from nightbell.outputs.notify._channel import Channel, DeliveryError
from nightbell.outputs.notify._home_assistant import device_id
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

    def check(self, message: Message) -> None:
        """A broker drops what it denies without a word, so each message must come back."""
        config = self._config
        probes = {
            f"{config.topic}/event": json.dumps(message.payload(self._device)),
            f"{config.topic}/acknowledge": f"check-{message.id}",
        }
        if config.discovery:
            # To Home Assistant this removes an entity, and there is none of that name.
            probes[f"{config.discovery_prefix}/sensor/{device_id(config)}/check/config"] = ""
        with closing(Session(config, temporary_client_id())) as session:
            for topic, payload in probes.items():
                if not session.echoes(topic, payload):
                    root = "topic" if topic.startswith(f"{config.topic}/") else "discovery_prefix"
                    raise dropped_under(root)


def dropped_under(key: str) -> DeliveryError:
    remedy = f"Let this user read and write everything under '{key}'."
    return DeliveryError(f"the broker drops messages under '{key}'", remedy)


def temporary_client_id() -> str:
    """A client id that cannot push the daemon's lasting connection off the broker."""
    return f"nightbell-{secrets.token_hex(6)}"
