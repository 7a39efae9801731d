"""Pings to an outside service, which raises the alarm when they stop."""

import time
from collections.abc import Callable
from functools import partial
from math import inf
from urllib.parse import urlsplit

from nightbell.alarm import Status
from nightbell.config import HeartbeatConfig
from nightbell.core import Fault, in_background
from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error
from nightbell.outputs.notify._health import DeliveryHealth
from nightbell.outputs.notify._http import HttpResponse, preload, request
from nightbell.pipeline import Controls, Update

# Healthchecks may ignore more than five pings a minute.
RETRY_S = 15
# One or two lost pings are not yet a fault, and the service allows for them too.
ON_GRACE_S = 3 * RETRY_S
HEARTBEAT_LABEL = "the heartbeat service"
NOT_WHILE_UNWATCHED = DeliveryError(
    "the address is wrong, or its service can be tried only while Nightbell is working",
    "Check the address. If it is right, try again when Now says Watching or Standby.",
)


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
        self._due_s = self._accepted_s = -inf
        preload(config.url.get_secret_value())

    @property
    def fault(self) -> Fault | None:
        return self._health.fault

    @property
    def is_on(self) -> bool:
        """The service has lately accepted a ping."""
        since_s = self._now_s() - self._accepted_s
        return not self.fault and since_s <= self._config.interval_s + ON_GRACE_S

    def handle(self, update: Update) -> None:
        state = _state_to_report(update.status)
        if state and update.signal is not None and self._now_s() >= self._due_s:
            self._due_s = inf  # Until this ping has ended.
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
            self._accepted_s = started_s
            self._health.worked()
            self._due_s = started_s + self._config.interval_s


def try_heartbeat(config: HeartbeatConfig, status: Status) -> Fault | None:
    """Why a new address cannot be trusted. It gets a real ping only if one would be true now."""
    try:
        with as_delivery_error():
            if state := _state_to_report(status):
                _check_known(request(config.url.get_secret_value(), state))
            elif not probe_heartbeat(config):
                return NOT_WHILE_UNWATCHED.fault(HEARTBEAT_LABEL)
    except DeliveryError as error:
        return error.fault(HEARTBEAT_LABEL)
    return None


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


def _state_to_report(status: Status) -> str | None:
    if status.trial:
        return None
    if status.standby_until_s is not None:
        return "standby"
    return "watching" if status.watching else None


def _unknown(reply: HttpResponse) -> bool:
    """The hosted Healthchecks says this with status 200, and one's own with 404."""
    return reply.body.strip() in (b"OK (not found)", b"not found")


def _check_known(reply: HttpResponse) -> None:
    if _unknown(reply) or reply.status == 404:
        remedy = "Copy the check's ping address again."
        raise DeliveryError("it does not know this address", remedy, refused=True)
    if reply.body.strip() == b"OK (rate limited)":
        remedy = "Wait a minute, and let nothing else use this address."
        raise DeliveryError("it gets too many pings, and has ignored this one", remedy)
    reply.checked()
