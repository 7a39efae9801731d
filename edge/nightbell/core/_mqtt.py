"""Setting up an MQTT client, for wireless nodes and for notifications alike."""

import socket
from collections.abc import Callable

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode


def mqtt_client(
    client_id: str,
    username: str | None,
    password: str | None,
    *,
    on_answer: Callable[[Client, ReasonCode], None],
    version_5: bool = False,
) -> Client:
    """A client that is not connected yet. `on_answer` gets the broker's reply to connecting.

    It never reconnects by itself: paho would then resend old messages as if they were new.
    """
    protocol = MQTTProtocolVersion.MQTTv5 if version_5 else MQTTProtocolVersion.MQTTv311
    client = Client(
        CallbackAPIVersion.VERSION2, client_id, protocol=protocol, reconnect_on_failure=False
    )
    if username:
        client.username_pw_set(username, password)
    client.on_socket_open = _send_without_delay
    client.on_connect = lambda own, _data, _flags, reason, _more: on_answer(own, reason)
    return client


def mqtt_listen(
    client: Client, topic: str, hear: Callable[[str, bytes], None], qos: int = 0
) -> None:
    """Only to what is published from now on. A retained message could be of any age."""

    def on_message(_client: Client, _data: object, message: MQTTMessage) -> None:
        if not message.retain:
            hear(message.topic, bytes(message.payload))

    client.message_callback_add(topic, on_message)
    client.subscribe(topic, qos)


def _send_without_delay(_client: Client, _data: object, opened: object) -> None:
    if isinstance(opened, socket.socket):
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
