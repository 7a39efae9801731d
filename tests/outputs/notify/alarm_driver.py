"""The real alarm machine, with time and evidence in the test's hands."""

import queue
from datetime import UTC, datetime, timedelta

from nightbell.alarm import QUIET, AlarmMachine, Verdict
from nightbell.core import Fault
from nightbell.outputs.notify import Wording
from nightbell.pipeline import Snapshot, Update
from tests.support.nights import eventually

SEIZURE = Verdict(2.0, "left wrist", "Rhythmic jerks of the left wrist.", 8.0)
CABLE = Fault.of_sensor("left wrist", "No samples from the left wrist.", "Check its cable.")
WORDS = Wording("Sam", lambda at_s: datetime(2026, 3, 1, 2, tzinfo=UTC) + timedelta(seconds=at_s))


class AlarmDriver:
    """It drives outputs with no daemon, so their threads run in real time. Also their Controls."""

    def __init__(self, id_prefix="a-"):
        self.outputs, self.events = [], []
        self.faults = {}
        self.verdict = QUIET
        self.signal = object()
        self._real_s = 0.0
        self.boot(id_prefix)
        self._commands = queue.SimpleQueue()

    def boot(self, id_prefix, trial=False):
        self.close()
        self.machine = AlarmMachine(id_prefix, trial=trial)
        self.faults.clear()
        self.at_s = 0
        self.tell()

    def close(self):
        while self.outputs:
            self.outputs.pop().close()

    def now_s(self):
        return self._real_s

    @property
    def condition(self):
        return self.machine.status.condition

    def tell(self, events=(), verdicts=()):
        self.events += events
        self.snapshot = Snapshot(self.machine.status, self.now_s, self._real_s)
        signal = self.signal if verdicts else None
        for output in self.outputs:
            output.handle(Update(self.machine.status, events, signal, verdicts))

    def run(self, seconds, verdict=..., step_s=1):
        self.verdict = self.verdict if verdict is ... else verdict
        for _ in range(seconds // step_s):
            self.at_s += step_s
            self._real_s += step_s
            self.obey()
            moving, faults = self.verdict is SEIZURE, tuple(self.faults.values())
            events = self.machine.step(self.at_s, self.verdict, moving=moving, faults=faults)
            self.tell(events, [self.verdict])

    def stall(self, seconds):
        """Time goes on, but the pipeline is stuck."""
        self._real_s += seconds

    def obey(self):
        while not self._commands.empty():
            self.tell(self._commands.get()() or ())

    def wait(self, condition):
        """For the threads, while time stands still."""
        return eventually(lambda: self.obey() or self.tell() or condition())

    def until(self, condition):
        """For the threads, while time goes on."""
        return eventually(lambda: self.run(1) or condition())

    def acknowledge(self, by, alarm_id=None):
        self._commands.put(lambda: self.machine.acknowledge(by, alarm_id))

    def report(self, fault):
        self._commands.put(lambda: self.faults.update({fault.key: fault}))

    def clear(self, key):
        self._commands.put(lambda: self.faults.pop(key, None) and None)

    def press(self):
        self.tell(self.machine.acknowledge("button"))
