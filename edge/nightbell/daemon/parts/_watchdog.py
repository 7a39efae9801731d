"""Telling systemd how the watch stands."""

from nightbell.pipeline import Part, Update
from nightbell.system import Watchdog


class SystemdWatchdog(Part):
    """Feeds the watchdog for each second that went through the pipeline.

    Unplugged sensors still yield seconds, of gaps. None come only when a thread is stuck, which a
    restart may cure.
    """

    name = "watchdog"

    def __init__(self) -> None:
        self._watchdog = Watchdog()

    def handle(self, update: Update) -> None:
        status = update.status
        causes = (fault.cause for fault in status.faults)
        self._watchdog.show(" ".join([f"{status.headline}.", *causes]))
        if update.signal:
            self._watchdog.feed()

    def close(self) -> None:
        self._watchdog.close()
