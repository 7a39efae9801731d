"""One connection to a broker. Once it is lost, the caller makes a new one."""

import threading
from collections.abc import Callable
from contextlib import suppress

from paho.mqtt.client import Client
from paho.mqtt.reasoncodes import ReasonCode

from nightbell.config import MqttConfig
from nightbell.core import mqtt_client, mqtt_listen
from nightbell.outputs.notify._channel import TIMEOUT_S, DeliveryError
from nightbell.outputs.notify._http import NETWORK_REMEDY, tls_context, unreachable

KEEP_ALIVE_S = 20
ECHO_WITHIN_S = 3.0


class Session:
    """Connects, or raises DeliveryError. `will` is a topic and what to retain there if we die."""

    def __init__(
        self,
        config: MqttConfig,
        client_id: str,
        will: tuple[str, str] | None = None,
        on_lost: Callable[[], None] = lambda: None,
    ) -> None:
        self._on_lost = on_lost
        self._settled = threading.Event()
        self._refusal: ReasonCode | None = None
        password = config.password.get_secret_value() if config.password else None
        self._client = mqtt_client(client_id, config.username, password, on_answer=self._connected)
        if config.tls:
            _use_tls(self._client, config)
        self._client.on_disconnect = self._disconnected
        if will:
            self._client.will_set(*will, qos=1, retain=True)
        try:
            port = config.port or (8883 if config.tls else 1883)
            self._client.connect(config.host, port, KEEP_ALIVE_S)
        except (OSError, UnicodeError) as error:
            raise unreachable(error) from None
        self._client.loop_start()
        self._settled.wait(TIMEOUT_S)
        if not self.alive:
            self.close()
            raise self._why_not()

    @property
    def alive(self) -> bool:
        return self._client.is_connected()

    def listen(self, topic: str, hear: Callable[[str], None]) -> None:
        def as_text(_topic: str, payload: bytes) -> None:
            hear(payload[:200].decode(errors="replace").strip())

        mqtt_listen(self._client, topic, as_text, qos=1)

    def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        """Returns once the broker has it."""
        with suppress(RuntimeError, ValueError):
            sent = self._client.publish(topic, payload, qos=1, retain=retain)
            sent.wait_for_publish(TIMEOUT_S)
            if sent.is_published():
                return
        raise DeliveryError("the broker did not answer", NETWORK_REMEDY, maybe_sent=True)

    def echoes(self, topic: str, payload: str, *, retain: bool = False) -> bool:
        """Whether the broker passes on what we publish there, and lets us read it."""
        heard = threading.Event()

        def hear(_topic: str, echo: bytes) -> None:
            if echo == payload.encode():
                heard.set()

        mqtt_listen(self._client, topic, hear, qos=1)
        self.publish(topic, payload, retain=retain)
        return heard.wait(ECHO_WITHIN_S)

    def close(self) -> None:
        self._client.disconnect()
        with suppress(AttributeError):  # paho trips if its thread ends while it is looking.
            self._client.loop_stop()

    def _connected(self, _client: Client, reason: ReasonCode) -> None:
        self._refusal = reason if reason.is_failure else None
        self._settled.set()

    def _disconnected(self, *_: object) -> None:
        self._settled.set()
        self._on_lost()

    def _why_not(self) -> DeliveryError:
        if self._refusal is None:
            remedy = "Check host, port and tls under [notify.mqtt]."
            return DeliveryError("the broker did not answer", remedy)
        remedy = "Check username and password under [notify.mqtt]."
        return DeliveryError(f"the broker refused the connection ({self._refusal})", remedy)


def _use_tls(client: Client, config: MqttConfig) -> None:
    try:
        client.tls_set_context(tls_context(config.ca_file))
    except OSError:
        remedy = "Check ca_file under [notify.mqtt]."
        raise DeliveryError("the certificate file cannot be read", remedy) from None
