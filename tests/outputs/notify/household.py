"""The real notifier with no thread and no socket, so that whole nights take a moment."""

from collections import defaultdict
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

from nightbell.config import NotifyConfig
from nightbell.outputs.notify import _channels, _notifier, _sender
from nightbell.outputs.notify._channel import Channel, DeliveryError
from nightbell.outputs.notify._channels import channel_of
from nightbell.outputs.notify._message import Message
from nightbell.outputs.notify._outbox import Saved
from nightbell.outputs.notify._send_queue import Lane

UNREACHABLE = DeliveryError("the server cannot be reached", "Check the network.")
DENIED = DeliveryError("the server denied access", "Check the token.", denied=True)
NO_THREAD = SimpleNamespace(wake=lambda: None, stop=lambda: None)


def on_ntfy(**after_s):
    """Contacts who share one server, and so one quota."""
    server = "http://127.0.0.1:9"
    return [{"name": n, "topic": n, "server": server, "after_s": s} for n, s in after_s.items()]


class Arrival(NamedTuple):
    at_s: float
    message: Message


class Receiver(Channel):
    """It has the real service's limits, and keeps what it is sent."""

    def __init__(self, household, name, real):
        self._household, self._name = household, name
        self.reaches_phone, self.burst = real.reaches_phone, real.burst
        self.rings_for_s = real.rings_for_s

    def send(self, message):
        household = self._household
        if error := UNREACHABLE if household.router_down else household.errors.get(self._name):
            raise replace(error)
        household.arrivals[self._name].append(Arrival(household.now_s(), message))


class Household:
    """An output. Contacts go by their names, or else by their services."""

    def __init__(self, now_s, **settings):
        self.now_s = now_s
        self.router_down = False
        self.errors = {}
        self.arrivals = defaultdict(list)
        self.notifier = None
        self._config = NotifyConfig(**settings)

    def start(self, controls, words):
        """After the first time it is a restart without warning, with the outbox as it stood."""

        def receiver(contact, device):
            return Receiver(self, contact.name or contact.service, channel_of(contact, device))

        saved = self.notifier and self.notifier._snapshot().model_dump_json()
        with (
            patch.object(_channels, "channel_of", receiver),
            patch.object(_sender, "Worker", lambda *_, **__: NO_THREAD),
        ):
            self.notifier = _notifier.Notifier(self._config, controls, words, None, self.now_s)
        if saved:
            self.notifier._restore(Saved.model_validate_json(saved))
        return self

    def handle(self, update):
        self.notifier.handle(update)
        # The last contact goes first, as may happen when the network comes back.
        for sender in reversed(self.notifier.senders.values()):
            while sender.busy and any(map(sender._step, Lane)):
                pass

    def close(self):
        pass

    def messages(self, name, start=0):
        return [message for _, message in self.arrivals[name][start:]]

    def heard(self, name):
        return [(at_s, message.news) for at_s, message in self.arrivals[name]]

    def rung_s(self, name):
        return [at_s for at_s, message in self.arrivals[name] if message.loud]

    def newest(self, name):
        return self.arrivals[name][-1].message
