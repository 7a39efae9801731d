"""What the owner may do with the model and its sensitivity while the daemon watches."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nightbell.config import Config, Sensitivity, is_locked
from nightbell.core import LIMBS, InputError, Refused
from nightbell.detectors import bundle_digest, load_bundle, starter_path
from nightbell.models._background_comparisons import BackgroundComparisons, basis_of
from nightbell.models._comparison_result import ComparisonState
from nightbell.models._installed import (
    detector_for,
    installed_models,
    installing,
    model_folders,
    rolling_back,
)
from nightbell.models._process import ModelProcess, ModelRefused
from nightbell.models._waiting import (
    discard_waiting_model,
    receiving_model,
    waiting_comparison_path,
    waiting_model,
)
from nightbell.pipeline import Controls, Monitor
from nightbell.storage import LiveSettings

log = logging.getLogger(__name__)

UNCHANGED = "Nothing was changed."
LOOK_AGAIN = f"{UNCHANGED} Go back, and open this screen again."


def switch_model(
    settings: LiveSettings, controls: Controls, *, must_load: bool, during_alarm: bool
) -> str | None:
    """Load the stored model, and give its fault. With `must_load`, a fault changes nothing."""

    def switch(monitor: Monitor) -> None:
        if not during_alarm:
            settings.refuse_during_alarm()
        monitor.switch_to(detector)

    with settings.changing:
        detector = detector_for(settings.config, controls.snapshot.sensors)
        fault = detector.fault
        if not (must_load and fault):
            controls.call(switch)
            log.info("Now watching with %s.", detector.name)
    return fault.cause if fault else None


class ModelChoices:
    """Its methods wait for the disk."""

    def __init__(self, settings: LiveSettings, controls: Controls) -> None:
        self._settings = settings
        self._controls = controls
        self._comparisons = BackgroundComparisons()
        self._changing_files = threading.Lock()
        self._checking: ModelProcess | None = None

    def close(self) -> None:
        self._comparisons.stop()
        if checking := self._checking:
            checking.stop()

    @property
    def config(self) -> Config:
        return self._settings.config

    @property
    def model_failed(self) -> bool:
        model = self._controls.snapshot.model
        return model is not None and model.fault is not None

    def receive(self, archive: bytes) -> bool:
        """Whether it now waits, which it does not if it is the model in use.

        The daemon itself never looks into the zip. One that is refused displaces nothing.
        """
        sensors = [(sensor.name, sensor.axes) for sensor in self._controls.snapshot.sensors]
        job = {"task": "check", "sensors": sensors or [(limb, 3) for limb in LIMBS]}
        with self._turn():
            self._comparisons.stop()  # A small Pi has memory for one such process.
            with receiving_model(self.config, archive) as (sent, folder):
                self._checking = ModelProcess(job | {"archive": sent, "folder": folder})
                try:
                    self._checking.result()
                except ModelRefused as refusal:
                    cause = f"cannot be used: {refusal}"
                    raise InputError("The new model", cause, UNCHANGED) from None
        return self.compare_waiting() is not None

    def compare_waiting(self) -> ComparisonState | None:
        config = self.config
        if not (waiting := waiting_model(config)):
            return None
        kept_in = waiting_comparison_path(config)
        return self._comparisons.state(config, waiting, config.sensitivity, kept_in, self._is_free)

    def compare_sensitivity(self, sensitivity: Sensitivity) -> ComparisonState:
        in_use = self._in_use()
        return self._comparisons.state(self.config, in_use, sensitivity, None, self._is_free)

    def make_way_for(self, sensitivity: Sensitivity | None) -> None:
        """Stop any comparison but this step's, and let those that failed be tried again."""
        spared = basis_of(self.config, self._in_use(), sensitivity) if sensitivity else None
        self._comparisons.stop(spared)

    def accept(self, seen: str, despite_risk: bool) -> None:
        """`seen` is the basis of the comparison that the owner was shown."""
        with self._turn(), self._settings.changing:
            _require_seen(self.compare_waiting(), seen, despite_risk)
            config, waiting = self.config, waiting_model(self.config)
            assert waiting
            with installing(config, load_bundle(waiting)):
                if switch_model(self._settings, self._controls, must_load=True, during_alarm=False):
                    raise Refused("The new model", "did not load", UNCHANGED)
            with suppress(InputError):  # A copy of the current model does not count as waiting.
                discard_waiting_model(config)

    def reject(self) -> None:
        with self._turn():
            self._comparisons.stop()
            discard_waiting_model(self.config)

    def roll_back(self, current: str) -> None:
        """`current` names the model that the owner saw, so that a second tap goes no further."""
        with self._turn(), self._settings.changing:
            installed = installed_models(self.config)
            if not installed or bundle_digest(installed[0]) != current:
                raise Refused("The model", "has been changed in the meantime", LOOK_AGAIN)
            with rolling_back(self.config):
                switch_model(self._settings, self._controls, must_load=False, during_alarm=False)

    def set_sensitivity(self, sensitivity: Sensitivity, seen: str, despite_risk: bool) -> None:
        def edit(config: Config) -> dict[str, str]:
            # A key that the file sets is refused with its own reason, once this returns.
            is_lower = sensitivity.steps < config.sensitivity.steps
            if is_lower and not is_locked(config, "sensitivity"):
                _require_seen(self.compare_sensitivity(sensitivity), seen, despite_risk)
            return {"sensitivity": sensitivity.value}

        self._settings.change(edit)

    @property
    def _is_free(self) -> bool:
        """To start a comparison. One that began during an alarm would see only half of it."""
        return not (self._changing_files.locked() or self._controls.snapshot.refuses_changes)

    def _in_use(self) -> Path:
        model = self._controls.snapshot.model
        in_use = model and model.folder
        return in_use or next(iter(model_folders(self.config)), starter_path())

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if self.config.model:
            cause = "is set in the configuration file, and cannot be changed here"
            raise Refused("The model", cause, UNCHANGED)
        if not self._changing_files.acquire(blocking=False):
            raise Refused("Another model", "is being checked", "Try again in a minute.")
        try:
            yield
        finally:
            self._changing_files.release()


def _require_seen(state: ComparisonState | None, seen: str, despite_risk: bool) -> None:
    if not (state and state.result and state.result.basis == seen):
        raise Refused("The comparison", "is out of date", LOOK_AGAIN)
    if state.result.is_risky and not despite_risk:
        raise Refused("This change", "may miss seizures", "Tick the box to make it all the same.")
