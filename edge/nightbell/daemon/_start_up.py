"""From a configuration file to what the daemon will watch, whatever has happened to that file."""

import logging
import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from nightbell.config import (
    Config,
    lay_over,
    load_usable_config,
    read_settings_in_time,
    settings_fault,
    validate_config,
)
from nightbell.core import (
    Fault,
    InputError,
    SystemClock,
    in_background,
    in_time,
    read_text,
    write_text,
)
from nightbell.daemon._sources import NO_SENSOR, Sources, sources_of
from nightbell.sources.bluetooth import BandSource
from nightbell.storage import renew_settings_copy

log = logging.getLogger(__name__)

FAULT_KEY = "configuration"
REMEDY = "Ask whoever installed Nightbell to correct the file and restart it."


class StartUp(NamedTuple):
    config: Config
    sources: Sources


def start_up(path: Path) -> StartUp:
    """Raises InputError only if neither this file nor the last good one gives anything to watch."""
    last_good = _read_last_good(path)
    try:
        return _from_file(path, last_good)
    except (InputError, TimeoutError) as caught:
        stalled = InputError(path, "could not be read in time", "Check the memory card.")
        error = caught if isinstance(caught, InputError) else stalled
    with suppress(InputError, TimeoutError):
        config = _with_settings(validate_config(last_good, path))
        # A trial must never stand in for a real watch.
        if not config.is_trial:
            sources = in_time(lambda: sources_of(config))
            cause = f"The last good configuration is in use, because of this error: {_why(error)}"
            fault = Fault(FAULT_KEY, cause, REMEDY)
            return StartUp(config, sources.with_faults(fault, settings_fault(config)))
    raise error


def last_good_path(path: Path) -> Path:
    """The service cannot write beside its configuration, but systemd names a folder for it."""
    folder = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    return (Path(folder) if folder else path.parent) / f".{path.name}.last-good"


def _from_file(path: Path, last_good: dict[str, Any]) -> StartUp:
    text, (file, errors) = in_time(lambda: (read_text(path), load_usable_config(path, last_good)))
    if not (errors or file.model_fields_set):
        raise NO_SENSOR  # The installer leaves a file with keys in it, so this one is damaged.
    config = _with_settings(file)
    try:
        sources = in_time(lambda: sources_of(config)).with_faults(settings_fault(config))
    except InputError as error:
        if not errors and _can_be_set_up(config, last_good, path):
            in_background(lambda: _save_last_good(path, text), "last good configuration")
            nothing = Sources(SystemClock(), bands=BandSource([], config.standby))
            return StartUp(config, nothing.with_faults(settings_fault(config)))
        # The section that was left out may be why there is nothing to watch.
        raise (errors[0] if errors else error) from None
    if errors:
        cause = f"A part of the configuration is not used: {' '.join(map(_why, errors))}"
        sources = sources.with_faults(Fault(FAULT_KEY, cause, REMEDY))
    elif not config.is_trial:
        in_background(lambda: _save_last_good(path, text), "last good configuration")
    return StartUp(config, sources)


def _can_be_set_up(config: Config, last_good: dict[str, Any], path: Path) -> bool:
    """With no sensors, it serves the page. Sensors that have gone from the file come first."""
    if config.limbs or config.playback or config.node or not config.page.enabled:
        return False
    with suppress(InputError):
        return not (last_good and _with_settings(validate_config(last_good, path)).limbs)
    return True


def _with_settings(file: Config) -> Config:
    stored = read_settings_in_time(file.data_dir)
    if stored.saved.values and not stored.fault:
        with suppress(TimeoutError):
            in_time(lambda: renew_settings_copy(file.data_dir, stored.saved))
    return lay_over(file, stored)


def _why(error: InputError) -> str:
    return f"{Path(error.subject).name}: {error.cause.rstrip('.')}."


def _read_last_good(path: Path) -> dict[str, Any]:
    with suppress(InputError, TimeoutError, tomllib.TOMLDecodeError):
        return tomllib.loads(in_time(lambda: read_text(last_good_path(path))))
    return {}


def _save_last_good(path: Path, text: str) -> None:
    with suppress(InputError):
        if read_text(last_good_path(path)) == text:
            return
    try:
        write_text(last_good_path(path), text, 0o600)
    except InputError as error:
        log.warning("No copy of the configuration is kept. %s", error)
