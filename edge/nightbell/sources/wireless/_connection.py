"""A connection to the broker that is made again for ever, for a node and for the bedside."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from paho.mqtt.client import Client
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from nightbell.config import split_address
from nightbell.core import mqtt_client, mqtt_listen
from nightbell.sources.wireless._link import LinkProblem
from nightbell.sources.wireless._messages import TOPIC_ROOT

KEEP_ALIVE_S = 5
RETRY_S = 1.0
# The broker keeps anything larger to itself, so no message can fill this device's memory.
MAX_PACKET_BYTES = 2048
# Half a minute of four limbs. What is sent beyond that to a stalled broker is dropped.
MAX_UNSENT = 256
NOBODY_LISTENS = "No matching subscribers"


class Connection:
    """With `hear`, it listens to `topic`. Nothing is kept from one connection to the next."""

    def __init__(
        self,
        broker: str,
        username: str,
        password: str | None,
        hear: Callable[[str, bytes], None] | None = None,
        topic: str = f"{TOPIC_ROOT}/#",
    ) -> None:
        self._topic = topic
        self._broker = broker
        self._credentials = (username, password) if password else (None, None)
        self._hear = hear
        self.problem: LinkProblem | None = self._failure("does not answer")
        """None while connected."""
        self._tried = False
        self.forbidden = False
        """The broker has turned a message down, as its ACL says it must."""
        self.unheard = 0
        """Delivered messages to which nobody had subscribed."""
        self._client: Client | None = None
        self._probed: set[str] = set()
        self._unsent = 0
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="wireless", daemon=True)
        self._thread.start()

    def send(self, topic: str, payload: bytes) -> None:
        """Never waits. While there is no broker it is dropped, since old samples help nobody."""
        with self._changed:
            client = self._client if self._unsent < MAX_UNSENT else None
            self._unsent += client is not None
        if client:
            # Only an acknowledged message can show a refusal, so each topic's first is one.
            client.publish(topic, payload, qos=topic not in self._probed)
            self._probed.add(topic)

    def deliver(self, packets: Sequence[tuple[str, bytes]]) -> bool:
        """Waits for the broker to take them all. False if it was away, or left before that."""
        with self._changed:
            if not (client := self._client):
                return False
            self._unsent += len(packets)
        for topic, payload in packets:
            client.publish(topic, payload, qos=1)
        with self._changed:
            self._changed.wait_for(lambda: self._client is not client or not self._unsent)
            return self._client is client

    def first_attempt(self) -> LinkProblem | None:
        with self._changed:
            self._changed.wait_for(lambda: self._tried)
            return self.problem

    def wait(self, patience_s: float) -> LinkProblem | None:
        """For a connection. Gives what still stands in its way."""
        with self._changed:
            self._changed.wait_for(lambda: self._client, patience_s)
            return self.problem

    def close(self) -> None:
        self._closing.set()
        if client := self._client:
            client.disconnect()
        self._thread.join(RETRY_S)

    def _keep(self) -> None:
        while not self._closing.is_set():
            client = self._new_client()
            try:
                self._serve(client)
            except OSError as error:
                self._set(None, self._failure(f"does not answer ({error.strerror or error})"))
            except Exception as error:  # paho raises what it likes if the other end is no broker.
                self._set(None, self._failure(f"does not answer ({type(error).__name__})"))
            if open_socket := client.socket():
                with suppress(OSError):
                    open_socket.close()
            self._closing.wait(RETRY_S)

    def _serve(self, client: Client) -> None:
        limit = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        limit.MaximumPacketSize = MAX_PACKET_BYTES
        client.connect(*split_address(self._broker), KEEP_ALIVE_S, properties=limit)
        while client.loop() == MQTTErrorCode.MQTT_ERR_SUCCESS:
            if self._closing.is_set():
                client.disconnect()
        self._set(None, client.user_data_get() or self._failure("does not answer"))

    def _new_client(self) -> Client:
        # With an id of the broker's choosing, no other client can take this one's place.
        client = mqtt_client("", *self._credentials, on_answer=self._connected, version_5=True)
        # With this set, paho leaves all writing to the thread that calls `loop`.
        client.on_socket_register_write = lambda *_: None
        client.on_publish = self._published
        return client

    def _connected(self, client: Client, reason: ReasonCode) -> None:
        if reason.is_failure:
            cause = f"the broker at {self._broker} refuses the connection ({reason})"
            client.user_data_set(LinkProblem(cause, "Check the name and the password."))
            return
        if self._hear:
            mqtt_listen(client, self._topic, self._hear)
        self._set(client, None)

    def _published(
        self, _client: Client, _data: object, _id: int, reason: ReasonCode, _more: object
    ) -> None:
        with self._changed:
            self._unsent -= 1
            self.forbidden |= reason.is_failure
            self.unheard += reason == NOBODY_LISTENS
            self._changed.notify_all()

    def _set(self, client: Client | None, problem: LinkProblem | None) -> None:
        with self._changed:
            self._client, self.problem, self._tried = client, problem, True
            self._unsent, self._probed = 0, set()
            if client:
                self.forbidden = False
            self._changed.notify_all()

    def _failure(self, what: str) -> LinkProblem:
        remedy = "Check its address and port, and that mosquitto runs there."
        return LinkProblem(f"the broker at {self._broker} {what}", remedy)
