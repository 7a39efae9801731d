"""The lasting connection to the broker: state, discovery, the last will and the button."""

import json
import threading
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from math import inf

from nightbell._update import Update
from nightbell.config._notify import MqttConfig
from nightbell.outputs.notify._channel import DeliveryError, guarded
from nightbell.outputs.notify._home_assistant import STATE_EVERY_S, device_id, discovery, state_of
from nightbell.outputs.notify._mqtt import passing_id
from nightbell.outputs.notify._mqtt_session import Session
from nightbell.outputs.notify._notifier import CLOSE_PATIENCE_S, Notifier

RECONNECT_S = 10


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
        self._health = notifier.couriers[config.label].health
        self._availability = f"{config.topic}/availability"
        self._state: dict[str, object] = {}
        self._announced: dict[str, str] = {}
        self._renew_s = self._connect_s = -inf
        self._closed = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="mqtt", daemon=True)
        self._thread.start()

    def handle(self, update: Update) -> None:
        state = state_of(update.status, self._notifier.call, self._notifier.blind)
        now_s = self._now_s()
        if now_s >= self._connect_s and (state != self._state or now_s >= self._renew_s):
            self._state, self._renew_s = state, now_s + STATE_EVERY_S
            self._wake.set()

    def close(self) -> None:
        self._closed = True
        self._wake.set()
        self._thread.join(CLOSE_PATIENCE_S)

    def _keep(self) -> None:
        while self._wake.wait() and not self._closed:
            try:
                with guarded(), closing(self._connect()) as session:
                    self._serve(session)
                return
            except DeliveryError as error:
                self._health.failed(error)
            self._connect_s = self._now_s() + RECONNECT_S
            self._wake.clear()
            self._renew()
            if self._closed:
                return

    def _connect(self) -> Session:
        if self._drill:
            return Session(self._config, passing_id(), on_lost=self._renew)
        # With the same id each time, an old connection's will cannot follow a new "online".
        will = self._availability, "offline"
        return Session(self._config, device_id(self._config), will, self._renew)

    def _serve(self, session: Session) -> None:
        answer = partial(self._notifier.answer, self._config.label)
        session.listen(f"{self._config.topic}/acknowledge", answer)
        if self._config.discovery:
            session.listen(f"{self._config.discovery_prefix}/status", self._announce_again)
        self._announced = {}
        while self._wake.wait():
            self._wake.clear()
            if self._closed:
                break
            if not session.alive:
                raise DeliveryError("the broker hung up", "Check the broker, and the network.")
            if not self._drill:
                self._publish(session, self._state)
            self._health.worked()
        if not self._drill:
            session.publish(self._availability, "offline", retain=True)

    def _publish(self, session: Session, state: dict[str, object]) -> None:
        announced = self._announced
        if self._config.discovery:
            for topic, payload in discovery(self._config, self._device, state["call_id"]).items():
                if announced.get(topic) != payload:
                    session.publish(topic, payload, retain=True)
                    announced[topic] = payload
        session.publish(f"{self._config.topic}/state", json.dumps(state), retain=True)
        session.publish(self._availability, "online", retain=True)

    def _announce_again(self, home_assistant: str) -> None:
        if home_assistant == "online":
            self._announced = {}
            self._renew()

    def _renew(self) -> None:
        self._renew_s = -inf
