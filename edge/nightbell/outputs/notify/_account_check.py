"""Asking a service whether a contact's account still works, before an alarm needs it."""

from collections.abc import Callable
from math import inf

from nightbell.outputs.notify._channel import DeliveryError, as_delivery_error
from nightbell.outputs.notify._health import DeliveryHealth
from nightbell.outputs.notify._rate_limit import DAY_S, HOUR_S

# Once a day could fall just before a trial ends, and so leave one night to a dead account.
ASK_EVERY_S = HOUR_S
ASK_AGAIN_S = 600


class AccountCheck:
    def __init__(self, health: DeliveryHealth, now_s: float) -> None:
        self._health = health
        self._asked_s, self._worked_s = -inf, now_s
        self._works = False

    def is_due(self, now_s: float) -> bool:
        in_doubt = self._health.error or not self._works
        return now_s - self._asked_s >= (ASK_AGAIN_S if in_doubt else ASK_EVERY_S)

    def run(self, ask: Callable[[], None], now_s: float) -> None:
        self._asked_s, self._works = now_s, False
        try:
            with as_delivery_error():
                ask()
        except DeliveryError as error:
            # A router that is down for a while says nothing about the account.
            if error.refused or now_s - self._worked_s >= DAY_S:
                self._health.failed(error, certain=True)
        else:
            self._worked_s, self._works = now_s, True
            self._health.worked()
