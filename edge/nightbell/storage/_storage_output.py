"""The output that keeps the diary and the recordings, from threads of its own."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from nightbell.config import StorageConfig
from nightbell.core import Clock, Fault, Sensor, Worker
from nightbell.pipeline import Controls, FaultReporter, Update
from nightbell.storage._disk_faults import DISK_ERRORS, STALLED, worker_fault
from nightbell.storage._run import Run
from nightbell.storage.diary import HEARTBEAT_S, DiaryQueue, DiaryWriter, Restore
from nightbell.storage.recordings import Backlog, Recorder

# With four limbs, 13 MB at the very most.
BACKLOG_S = 20 * 60
# A simulated clock can outrun any disk, and is not found on a bedside device.
SIMULATED_BACKLOG_S = 4 * 3600
# A disk that works only now and then is one fault, not many.
CLEAR_AFTER_S = 60


class StorageOutput:
    def __init__(
        self,
        data_dir: Path,
        config: StorageConfig,
        sensors: Sequence[Sensor],
        clock: Clock,
        controls: Controls,
        restore: Restore,
    ) -> None:
        self._reporter = FaultReporter(controls, CLEAR_AFTER_S)
        self._run = Run(clock)
        self._diary_queue = DiaryQueue(self._run, sensors)
        self._recording = config.record
        self._backlog = Backlog(sensors, BACKLOG_S if clock.live else SIMULATED_BACKLOG_S)
        self._diary = DiaryWriter(data_dir, self._run, self._diary_queue, restore)
        self._recorder = Recorder(data_dir, self._run, self._backlog, config.max_gb)
        # One each, so that an alarm never waits behind megabytes of signal.
        self._workers = [
            Worker("diary", self._diary.step, finish=self._diary.close, expected=DISK_ERRORS),
            Worker(
                "recorder", self._recorder.step, finish=self._recorder.close, expected=DISK_ERRORS
            ),
        ]
        self._woken_s = 0.0
        self._wake()

    def handle(self, update: Update) -> None:
        now_s = update.status.at_s
        was_set = self._run.clock_set
        self._run.follow_clock()
        self._diary_queue.note(update)
        if self._recording:
            self._backlog.note(update)
        # After a wait for samples, time stands still while the signal catches up.
        signal_due = update.signal and update.signal.start_s % HEARTBEAT_S == 0
        news = update.events or was_set != self._run.clock_set
        if news or signal_due or now_s - self._woken_s >= HEARTBEAT_S:
            self._woken_s = now_s
            self._wake()
        self._reporter.update(self._faults(), now_s)

    def close(self) -> None:
        self._diary_queue.stop()
        for worker in self._workers:
            worker.stop()
        for worker in self._workers:
            while not worker.join(0.1) and worker_fault(worker) is not STALLED:
                pass

    def _wake(self) -> None:
        for worker in self._workers:
            worker.wake()

    def _faults(self) -> Iterator[Fault]:
        if self._diary.notices:
            yield self._diary.notices.pop()
        # The recorder first: the system's errors name a cause more exactly than SQLite's do.
        standing = [worker_fault(worker) for worker in reversed(self._workers)]
        yield from filter(None, [*standing, self._recorder.cap_fault])
