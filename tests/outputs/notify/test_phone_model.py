"""The promises of docs/notifications.md, added to the carer's model: what the phones show."""

from dataclasses import replace
from datetime import datetime
from math import inf

from hypothesis import settings, strategies as st
from hypothesis.stateful import rule

from nightbell.outputs.notify import Wording
from nightbell.pipeline import Update
from tests.alarm import test_carer_model as carer
from tests.outputs.notify.household import DENIED, UNREACHABLE, Household, on_ntfy

AFTER_S = {"mum": 0, "dad": 120, "neighbour": 400}
# The longest wait before a message is tried again, for what rings and for the rest.
RING_RETRY_S, NOTICE_RETRY_S = 20, 125


class PhoneModel(carer.CarerModel):
    """Also the notifier's Controls. The quota is ample here: test_nights.py spends it."""

    def __init__(self):
        contacts = [contact | {"messages_per_day": 10**6} for contact in on_ntfy(**AFTER_S)]
        broker = {"host": "127.0.0.1", "port": 9}
        self.home = Household(lambda: self.now_s, ntfy=contacts, mqtt=broker)
        self.clock_error_s = 0
        self.network_changed_s = -inf
        self.needed_someone = self.was_refused = False
        self.checked = dict.fromkeys(AFTER_S, 0)
        super().__init__()

    def boot(self):
        self.reported, self.answers = {}, []
        self.call, self.call_since_s, self.lost_since_s = None, self.now_s, inf
        self.network_changed_s = self.booted_s = self.now_s
        self.home.start(self, Wording("Sam", self.wall_time))
        super().boot()

    def wall_time(self, at_s):
        seconds = carer.EVENING_S + self.booted_s + self.clock_error_s + at_s
        return datetime.fromtimestamp(seconds).astimezone()

    def report(self, fault):
        self.reported[fault.key] = fault

    def clear(self, key):
        self.reported.pop(key, None)

    def acknowledge(self, by, alarm_id):
        self.answers.append((by, alarm_id))

    def tell(self, events, verdicts=()):
        super().tell(events, verdicts)
        status = self.machine.status
        status = replace(status, faults=(*status.faults, *self.reported.values()))
        self.home.handle(Update(status, events, None, verdicts))
        self.sounding = status.sound in carer.ALARM_SOUNDS
        lost = status.not_monitoring and status.standby_until_s is None
        self.needed_someone |= bool(self.sounding or lost)
        wakes = lost and (status.sound != "silent" or status.paused_until_s is not None)
        self.lost_since_s = (
            min(self.lost_since_s, self.now_s) if wakes and not self.sounding else inf
        )
        if self.call != self.home.notifier.call:
            self.call, self.call_since_s = self.home.notifier.call, self.now_s
        for name in AFTER_S:
            for message in self.home.messages(name, self.checked[name]):
                self.check_arrival(name, message, status)
            self.checked[name] = len(self.home.arrivals[name])
        self.check_phones(status)

    def check_arrival(self, name, message, status):
        if message.loud and message.alarm_id:
            assert self.sounding, "a phone rang for an alarm that was answered"
            if status.alarm.raised_s >= 0:
                when = f"Alarm at {self.wall_time(status.alarm.raised_s):%H:%M}"
                assert when in message.body, "its time is not that of the clock as it is now"
        elif message.loud:
            assert self.lost_since_s < inf, "a phone rang before the bedside would sound"
        if self.sounding and not message.loud:
            about_it = message.alarm_id == status.alarm.id and message.news != "acknowledged"
            assert about_it or "Nobody has acknowledged" in message.body, "it belies the alarm"
        if name != "mum":
            assert self.needed_someone or self.was_refused, "a quiet night was news"

    def check_phones(self, status):
        assert bool(self.call and self.call.alarm_id) == self.sounding
        unattended_s = self.now_s - max(self.lost_since_s, self.answered_s + 570)
        assert self.call or unattended_s <= 31, "not monitoring wakes nobody"
        steady_s = 0 if self.home.router_down else self.now_s - self.network_changed_s
        people = [name for name in AFTER_S if name not in self.home.errors]
        if self.call and min(steady_s, self.now_s - self.call_since_s) > 2 * RING_RETRY_S:
            waited_s = self.now_s - self.call_since_s - RING_RETRY_S
            # A key that fails after it has rung is found out only at the next repeat.
            found_out = self.network_changed_s <= self.call_since_s or steady_s > 300 + RING_RETRY_S
            for name in people:
                if AFTER_S[name] < waited_s or (name == people[0] and found_out):
                    self.check_rung(name)
        if steady_s > NOTICE_RETRY_S and not self.sounding:
            for name in people:
                turns = [m for m in self.home.messages(name, -30) if m.alarm_id]
                turns = [m for m in turns if m.loud or m.news == "acknowledged"]
                assert not (turns and turns[-1].loud), "nobody said that it was answered"

    def check_rung(self, name):
        arrivals = reversed(self.home.arrivals[name])
        last = next((each for each in arrivals if self.is_for_call(each.message)), None)
        assert last, f"{name} was not rung"
        assert self.now_s - last.at_s <= (60 if last.message.repeat < 10 else 300), "no repeat"

    def is_for_call(self, message):
        """A sensor that fails again keeps to the schedule of its last failure."""
        if self.call.alarm_id:
            return message.call_id == self.call.id
        return message.loud and not message.alarm_id

    @rule(down=st.booleans())
    def set_router(self, down):
        self.home.router_down, self.network_changed_s = down, self.now_s
        heartbeat = UNREACHABLE.fault("the heartbeat service")
        self.report(heartbeat) if down else self.clear(heartbeat.key)

    @rule(between_s=st.sampled_from([10, 100]))
    def miss_a_seizure_and_be_back_for_the_next(self, between_s):
        """Chance alone seldom finds this sequence."""
        self.set_router(down=True)
        self.seize(8, 0.2)
        self.press()
        self.rest(between_s)
        self.seize(8, 2.0)
        self.set_router(down=False)
        self.rest(45)

    @rule(refused=st.booleans())
    def set_mums_key(self, refused):
        self.home.errors = {"mum": DENIED} if refused else {}
        self.was_refused |= refused
        self.network_changed_s = self.now_s

    @rule(error_s=st.sampled_from([0, -2400, -100_000]))
    def step_the_clock(self, error_s):
        self.clock_error_s = error_s

    @rule(back=st.integers(1, 6))
    def answer_on_a_phone(self, back):
        rung = [message for message in self.home.messages("mum") if message.loud][-back:]
        for message in rung[:1]:
            present = self.call and self.call.id == message.call_id
            self.home.notifier.answer("mum", message.call_id)
            assert bool(self.answers) == bool(present), "an answer is for its own sounding"
        if self.answers:
            self.unanswered, self.answered_s = False, self.now_s
            self.tell(self.machine.acknowledge(*self.answers.pop()))

    @rule()
    def press(self):
        self.answered_s = self.now_s  # The phones are checked before the base class notes it.
        super().press()


TestPhoneModel = PhoneModel.TestCase
TestPhoneModel.settings = settings(max_examples=25, stateful_step_count=25)
