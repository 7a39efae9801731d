"""Pings to an outside service, which raises the alarm when they stop."""

import time
from collections.abc import Callable
from functools import partial
from math import inf
from urllib.parse import urlsplit

from nightbell.config import HeartbeatConfig
from nightbell.core import in_background
from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error
from nightbell.outputs.notify._health import DeliveryHealth
from nightbell.outputs.notify._http import HttpResponse, preload, request
from nightbell.pipeline import Controls, Update

# Healthchecks may ignore more than five pings a minute.
RETRY_S = 15
HEARTBEAT_LABEL = "the heartbeat service"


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
        self._health = DeliveryHealth(HEARTBEAT_LABEL, controls)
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

    def retire(self) -> None:
        self._health.retire()

    def close(self) -> None:
        pass

    def _ping(self, state: str, started_s: float) -> None:
        try:
            with as_delivery_error():
                _check_known(request(self._config.url.get_secret_value(), state))
        except DeliveryError as error:
            self._health.failed(error, certain=error.refused)
            self._due_s = started_s + RETRY_S
        else:
            self._health.worked()
            self._due_s = started_s + self._config.interval_s


def probe_heartbeat(config: HeartbeatConfig) -> bool:
    """Try the address with Healthchecks' /log, which does not say that anybody is watched.

    False if the service has no such route. Raises DeliveryError.
    """
    parts = urlsplit(config.url.get_secret_value())
    url = parts._replace(path=f"{parts.path.rstrip('/')}/log").geturl()
    reply = request(url, "A test by Nightbell.")
    if reply.status in (404, 405) and not _unknown(reply):
        return False
    _check_known(reply)
    return True


def _unknown(reply: HttpResponse) -> bool:
    """The hosted Healthchecks says this with status 200, and one's own with 404."""
    return reply.body.strip() in (b"OK (not found)", b"not found")


def _check_known(reply: HttpResponse) -> None:
    if _unknown(reply):
        remedy = "Copy the check's ping address again."
        raise DeliveryError("it does not know this address", remedy, refused=True)
    reply.checked()
