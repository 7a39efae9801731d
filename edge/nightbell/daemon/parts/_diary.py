"""The diary and the recordings."""

from nightbell.alarm import SavedEpisode
from nightbell.config import Config
from nightbell.core import Clock, InputError, in_time
from nightbell.pipeline import Controls, Part
from nightbell.storage import StorageOutput, claim_nights_folder

# Beside real nights, so that a trial cannot fill the card and have those dropped later.
TRIAL_GB = 1


class Diary(Part):
    name = "diary"

    def __init__(self, config: Config, controls: Controls, clock: Clock) -> None:
        self._config = config
        self._controls = controls
        self._clock = clock

    def start(self) -> None:
        """The last run's episode comes back later, as soon as the diary has been read."""
        config, controls = self._config, self._controls
        folder, storage, sensors = config.data_dir, config.storage, controls.snapshot.sensors
        try:
            folder = in_time(lambda: claim_nights_folder(config))
        except (OSError, InputError):
            # The storage's own threads report a bad disk, and go on trying. A trial must not write
            # where real nights may lie.
            folder = folder / "trial" if config.is_trial else folder
        if folder != config.data_dir:
            storage = storage.model_copy(update={"max_gb": min(storage.max_gb, TRIAL_GB)})
        self.outputs = [
            StorageOutput(folder, storage, sensors, self._clock, controls, self._restore)
        ]

    def _restore(self, saved: SavedEpisode) -> None:
        self._controls.submit(lambda monitor: monitor.alarm.restore(saved))
