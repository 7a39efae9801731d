"""The notifier for a drill: every message is a test, and nothing outlasts it."""

import sys

from nightbell.alarm import Event, EventKind
from nightbell.config import NotifyConfig
from nightbell.core import SimulatedClock
from nightbell.outputs.notify._notifier import Notifier
from nightbell.outputs.notify._wording import Wording
from nightbell.pipeline import Controls, Update

PATIENCE_S = 20.0


class DrillNotifier(Notifier):
    def __init__(self, config: NotifyConfig, controls: Controls, speed: float) -> None:
        # Messages give the time at which the drill played each second, not the recording's.
        clock = SimulatedClock()
        words = Wording(config.name, lambda at_s: clock.wall_time(at_s / speed), drill=True)
        super().__init__(config, controls, words, None)

    def close(self) -> None:
        """Stop the phones ringing, and say who was not reached."""
        status = self._status
        if self.call and not self.call.alarm_id:
            self.answer("replay", self.call.id)
            self.handle(Update(status))
        elif self.call:
            answered = Event(EventKind.ALARM_ACKNOWLEDGED, status.at_s, status.alarm, by="replay")
            self.handle(Update(status, [answered]))
        self.flush(PATIENCE_S)
        super().close()
        for label, sender in self.senders.items():
            if error := sender.health.error:
                print(error.fault(label), file=sys.stderr)
            elif sender.busy:
                print(f"Not all was delivered to {label}. Run 'nightbell check'.", file=sys.stderr)
