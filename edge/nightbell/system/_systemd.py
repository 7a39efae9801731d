"""Being a systemd service, for the daemon and for a node. Outside systemd it only logs."""

import faulthandler
import logging
import os
import queue
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from nightbell.core import Worker

try:
    from systemd import daemon, journal
except ImportError:  # It has no wheel, and only a service needs it.
    daemon = journal = None

log = logging.getLogger(__name__)

MAX_WAITING_LINES = 1000
FLUSH_S = 2.0


def supervised() -> bool:
    """Whether systemd waits to hear from this process."""
    return "NOTIFY_SOCKET" in os.environ


class Watchdog:
    """Call `show` when there is news, `feed` whenever the work has advanced, and `close` last."""

    def __init__(self) -> None:
        self._shown: str | None = None
        if supervised() and daemon is None:
            log.error("systemd will keep restarting Nightbell: install python3-systemd.")

    def show(self, status: str) -> None:
        """The line in `systemctl status`. The first one also says that start-up is over."""
        if status != self._shown:
            _notify(f"READY=1\nSTATUS={' '.join(status.split())}")
            self._shown = status

    def feed(self) -> None:
        _notify("WATCHDOG=1")

    def close(self) -> None:
        _notify("STOPPING=1")


def _notify(message: str) -> None:
    if daemon:
        with suppress(OSError):  # If systemd cannot hear, the watch must still go on.
            daemon.notify(message)


@contextmanager
def service_logging() -> Iterator[None]:
    """Log to the journal, or else to standard error, without ever making the caller wait."""
    if supervised():
        faulthandler.enable()  # The watchdog's SIGABRT then logs where each thread was stuck.
    handler = BackgroundLog(_to_journal if journal and _stderr_is_journal() else _to_stderr)
    root = logging.getLogger()
    level = root.level
    root.setLevel(logging.INFO)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
        root.setLevel(level)
        handler.finish()


class BackgroundLog(logging.Handler):
    """Lines wait in a bounded queue. While the writer is stuck, those beyond it are counted."""

    def __init__(self, write: Callable[[logging.LogRecord, str], None]) -> None:
        super().__init__()
        self._write = write
        self._lines: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
        self._dropped = 0
        self._worker = Worker("log", self._drain)

    def emit(self, record: logging.LogRecord) -> None:
        if self._lines.qsize() >= MAX_WAITING_LINES:
            self._dropped += 1
            return
        if self._dropped:
            lost = f"{self._dropped} lines were lost while the log was stuck."
            self._lines.put(logging.makeLogRecord({"msg": lost, "levelno": logging.WARNING}))
            self._dropped = 0
        self._lines.put(record)
        self._worker.wake()

    def finish(self) -> None:
        self._worker.stop()
        self._worker.join(FLUSH_S)

    def _drain(self) -> None:
        """Formatting is done here too, since a traceback reads source files from the disk."""
        while not self._lines.empty():
            record = self._lines.get()
            try:
                text = self.format(record)
            except Exception:  # A line that is wrongly formatted must not end the log.
                text = str(record.msg)
            with suppress(OSError, ValueError):
                self._write(record, text)


def _stderr_is_journal() -> bool:
    """A terminal can inherit the variable, so the stream that it names is compared."""
    with suppress(OSError):
        stream = os.fstat(2)
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False


def _to_journal(record: logging.LogRecord, text: str) -> None:
    priority = journal.JournalHandler.map_priority(record.levelno)
    journal.send(
        text,
        PRIORITY=priority,
        SYSLOG_IDENTIFIER="nightbell",
        CODE_FILE=record.pathname,
        CODE_LINE=record.lineno,
        CODE_FUNC=record.funcName,
    )


def _to_stderr(record: logging.LogRecord, text: str) -> None:
    when = logging.Formatter().formatTime(record, "%Y-%m-%d %H:%M:%S")
    print(when, text, file=sys.stderr, flush=True)
