"""The output that keeps the diary and the recordings. Its own thread never touches the disk."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from nightbell._clock import Clock
from nightbell._fault import Fault
from nightbell._update import Controls, Update
from nightbell.config._storage import StorageConfig
from nightbell.signals._samples import Sensor
from nightbell.storage._backlog import Backlog
from nightbell.storage._diarist import Diarist
from nightbell.storage._diary_writer import DiaryWriter, Restore
from nightbell.storage._periods import HEARTBEAT_S
from nightbell.storage._recorder import Recorder
from nightbell.storage._run import Run
from nightbell.storage._worker import Worker

# With four limbs, 13 MB at the very most.
BACKLOG_S = 20 * 60
# A simulated clock can outrun any disk, and is not found on a bedside device.
SIMULATED_BACKLOG_S = 4 * 3600
# A disk that works only now and then is one fault, not many.
CLEAR_AFTER_S = 60


class Keeper:
    def __init__(
        self,
        data_dir: Path,
        config: StorageConfig,
        sensors: Sequence[Sensor],
        clock: Clock,
        controls: Controls,
        restore: Restore,
    ) -> None:
        self._controls = controls
        self._run = Run(clock)
        self._diarist = Diarist(self._run, sensors)
        self._recording = config.record and any(sensor.axes for sensor in sensors)
        self._backlog = Backlog(sensors, BACKLOG_S if clock.live else SIMULATED_BACKLOG_S)
        self._diary = DiaryWriter(data_dir, self._run, self._diarist, restore)
        self._recorder = Recorder(data_dir, self._run, sensors, self._backlog, config.max_gb)
        # One each, so that an alarm never waits behind megabytes of signal.
        self._workers = [
            Worker("diary", self._diary.step, self._diary.close),
            Worker("recorder", self._recorder.step, self._recorder.close),
        ]
        self._seen_s: dict[str, float] = {}
        self._woken_s = 0.0
        self._wake()

    def handle(self, update: Update) -> None:
        now_s = update.status.at_s
        self._run.follow_clock()
        self._diarist.note(update)
        if self._recording:
            self._backlog.note(update)
        # After a wait for samples, time stands still while the signal catches up.
        signal_due = update.signal and update.signal.start_s % HEARTBEAT_S == 0
        if update.events or signal_due or now_s - self._woken_s >= HEARTBEAT_S:
            self._woken_s = now_s
            self._wake()
        self._tell_faults(now_s)

    def close(self) -> None:
        self._diarist.stop()
        for worker in self._workers:
            worker.stop()
        for worker in self._workers:
            worker.join()

    def _wake(self) -> None:
        for worker in self._workers:
            worker.wake()

    def _tell_faults(self, now_s: float) -> None:
        for fault in self._faults():
            if fault.key not in self._seen_s:
                self._controls.report(fault)
            self._seen_s[fault.key] = now_s
        for key, seen_s in list(self._seen_s.items()):
            if now_s - seen_s >= CLEAR_AFTER_S:
                del self._seen_s[key]
                self._controls.clear(key)

    def _faults(self) -> Iterator[Fault]:
        if self._diary.notices:
            yield self._diary.notices.pop()
        # The recorder first: the system's errors name a cause more exactly than SQLite's do.
        standing = [worker.fault for worker in reversed(self._workers)]
        yield from filter(None, [*standing, self._recorder.cap_fault])
