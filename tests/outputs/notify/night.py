"""A night that can restart, with the phones of a household listening."""

from datetime import UTC, datetime, timedelta

from nightbell.alarm import QUIET
from nightbell.outputs.notify import Wording
from tests.outputs.notify.alarm_driver import SEIZURE, AlarmDriver
from tests.outputs.notify.household import Household, on_ntfy
from tests.outputs.notify.services import TOKEN, USER

BROKER = {"host": "127.0.0.1", "port": 9}
HOOK = {"url": "http://127.0.0.1:9"}
PUSHOVER = {"token": TOKEN, "user": USER, "server": "http://127.0.0.1:9"}
DAY_S = 86_400


class Night(AlarmDriver):
    def __init__(self, **settings):
        super().__init__()
        self.clock_is_set = True
        self.origin = datetime(2026, 3, 1, 2, tzinfo=UTC)
        self.home = Household(self.now_s, **(settings or {"ntfy": on_ntfy(mum=0, neighbour=180)}))
        self.restart()

    def restart(self):
        self.origin += timedelta(seconds=self.at_s)
        self.boot(f"{self.now_s():.0f}-")
        words = Wording(
            "Sam",
            lambda at_s: self.origin + timedelta(seconds=at_s),
            clock_is_set=lambda: self.clock_is_set,
        )
        self.outputs.append(self.home.start(self, words))

    def answered_episode(self):
        self.run(20, SEIZURE)
        self.press()
        self.run(280, QUIET)
