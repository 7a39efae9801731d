"""Pings to an outside service, which raises the alarm when they stop."""

import time
from collections.abc import Callable
from functools import partial
from math import inf

from nightbell.config import HeartbeatConfig
from nightbell.core import in_background
from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error
from nightbell.outputs.notify._health import DeliveryHealth
from nightbell.outputs.notify._http import preload, request
from nightbell.pipeline import Controls, Update

# Healthchecks may ignore more than five pings a minute.
RETRY_S = 15


class Heartbeat:
    """Every ping is set off by a second just through the pipeline, so a stuck one sends none.

    Standby counts too. It is deliberate and ends by itself, and a carer who is told each day that
    the device has died would learn to ignore it. A trial never counts: nobody is being watched.
    """

    def __init__(
        self,
        config: HeartbeatConfig,
        controls: Controls,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._config = config
        self._health = DeliveryHealth("the heartbeat service", controls)
        self._now_s = now_s
        self._due_s = -inf
        preload(config.url.get_secret_value())

    def handle(self, update: Update) -> None:
        status = update.status
        if status.trial or update.signal is None:
            return
        standby = status.standby_until_s is not None
        if (standby or status.watching) and self._now_s() >= self._due_s:
            self._due_s = inf
            state = "standby" if standby else "watching"
            ping = partial(self._ping, state, self._now_s())
            in_background(ping, "heartbeat")

    def close(self) -> None:
        pass

    def _ping(self, state: str, started_s: float) -> None:
        try:
            with as_delivery_error():
                request(self._config.url.get_secret_value(), state).checked()
        except DeliveryError as error:
            self._health.failed(error)
            self._due_s = started_s + RETRY_S
        else:
            self._health.worked()
            self._due_s = started_s + self._config.interval_s
