"""The lasting connection to the broker: state, discovery, the last will and the button."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf

from nightbell.config import MqttConfig
from nightbell.core import Worker
from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error
from nightbell.outputs.notify._home_assistant import (
    EXPIRE_AFTER_S,
    STATE_EVERY_S,
    device_id,
    discovery,
    state_of,
)
from nightbell.outputs.notify._mqtt import dropped_under, temporary_client_id
from nightbell.outputs.notify._mqtt_session import Session
from nightbell.outputs.notify._notifier import CLOSE_PATIENCE_S, Notifier
from nightbell.pipeline import Update

RECONNECT_S = 10
RECHECK_S = 1.0


class MqttLink:
    """An output to follow the notifier. In a drill it only listens for an acknowledgement.

    Only updates set it going, so a stuck pipeline never renews an old "watching".
    """

    def __init__(
        self,
        config: MqttConfig,
        device: str,
        notifier: Notifier,
        *,
        drill: bool = False,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._config = config
        self._device = device
        self._notifier = notifier
        self._drill = drill
        self._now_s = now_s
        self._health = notifier.senders[config.label].health
        self._availability = f"{config.topic}/availability"
        self._state: dict[str, object] = {}
        self._announced: dict[str, str] = {}
        self._renew_s = self._connect_s = -inf
        self._expires_s = inf
        self._closed = self._renewed = False
        self._session: Session | None = None
        self._worker = Worker(
            "MQTT link", self._step, finish=self._go_offline, wake_after_s=lambda: RECHECK_S
        )

    def handle(self, update: Update) -> None:
        state = state_of(update.status, self._notifier.call)
        now_s = self._now_s()
        if now_s >= self._connect_s and (state != self._state or now_s >= self._renew_s):
            self._state, self._renew_s = state, now_s + STATE_EVERY_S
            self._renewed = True
            self._worker.wake()

    def rename(self, device: str) -> None:
        self._device = device
        self._renew()

    def close(self) -> None:
        self._closed = True
        self._worker.stop()
        self._worker.join(CLOSE_PATIENCE_S)

    def _step(self) -> None:
        if self._closed or self._now_s() < self._connect_s:
            return
        renewed, self._renewed = self._renewed, False
        try:
            with as_delivery_error():
                if renewed:
                    self._serve()
                elif self._session and self._now_s() >= self._expires_s:
                    # Home Assistant lets a sensor's state expire, but a button has no state.
                    self._expires_s = inf
                    self._session.publish(self._availability, "offline", retain=True)
        except DeliveryError as error:
            self._disconnect()
            self._health.failed(error)
            self._connect_s = self._now_s() + RECONNECT_S
            self._renew()

    def _connect(self) -> Session:
        if self._drill:
            return Session(self._config, temporary_client_id(), on_lost=self._renew)
        # With the same id each time, an old connection's will cannot follow a new "online".
        will = self._availability, "offline"
        return Session(self._config, device_id(self._config), will, self._renew)

    def _serve(self) -> None:
        if self._session is None:
            self._session = self._connect()
            self._subscribe(self._session)
        if not self._session.alive:
            raise DeliveryError("the broker hung up", "Check the broker, and the network.")
        if self._drill or self._publish(self._session, self._state):
            self._health.worked()
        else:
            self._health.failed(dropped_under("topic"))

    def _subscribe(self, session: Session) -> None:
        answer = partial(self._notifier.answer, self._config.label)
        session.listen(f"{self._config.topic}/acknowledge", answer)
        if self._config.discovery:
            session.listen(f"{self._config.discovery_prefix}/status", self._announce_again)
        self._announced = {}

    def _go_offline(self) -> None:
        if self._session and not self._drill:
            with suppress(DeliveryError):  # The broker then publishes the last will.
                self._session.publish(self._availability, "offline", retain=True)
        self._disconnect()

    def _disconnect(self) -> None:
        session, self._session = self._session, None
        if session:
            session.close()

    def _publish(self, session: Session, state: dict[str, object]) -> bool:
        """Whether the state came back. A broker also acknowledges what it denies."""
        announced = self._announced
        if self._config.discovery:
            for topic, payload in discovery(self._config, self._device, state).items():
                if announced.get(topic) != payload:
                    session.publish(topic, payload, retain=True)
                    announced[topic] = payload
        self._expires_s = self._now_s() + EXPIRE_AFTER_S
        came_back = session.echoes(f"{self._config.topic}/state", json.dumps(state), retain=True)
        session.publish(self._availability, "online", retain=True)
        return came_back

    def _announce_again(self, home_assistant: str) -> None:
        if home_assistant == "online":
            self._announced = {}
            self._renew()

    def _renew(self) -> None:
        self._renew_s = -inf
