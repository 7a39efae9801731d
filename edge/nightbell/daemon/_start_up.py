"""From a configuration file to what the daemon will watch, whatever has happened to that file."""

import logging
import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from nightbell.config import Config, load_usable_config, validate_config
from nightbell.core import Clock, Fault, InputError, in_background, in_time, read_text, write_text
from nightbell.daemon._sources import sources_of
from nightbell.sources import Source

log = logging.getLogger(__name__)

FAULT_KEY = "configuration"
REMEDY = "Correct the file, and restart Nightbell."


class StartUp(NamedTuple):
    config: Config
    sources: list[Source]
    clock: Clock
    faults: list[Fault]


def start_up(path: Path) -> StartUp:
    """Raises InputError only if neither this file nor the last good one gives anything to watch."""
    last_good = _read_last_good(path)
    try:
        return in_time(lambda: _from_file(path, last_good))
    except (InputError, TimeoutError) as caught:
        stalled = InputError(path, "could not be read in time", "Check the memory card.")
        error = caught if isinstance(caught, InputError) else stalled
    with suppress(InputError, TimeoutError):
        config = validate_config(last_good, path)
        # A trial must never stand in for a real watch.
        if not config.is_trial:
            sources, clock, faults = in_time(lambda: sources_of(config))
            cause = f"The last good configuration is in use, because of this error: {_why(error)}"
            return StartUp(config, sources, clock, [Fault(FAULT_KEY, cause, REMEDY), *faults])
    raise error


def last_good_path(path: Path) -> Path:
    """The service cannot write beside its configuration, but systemd names a folder for it."""
    folder = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    return (Path(folder) if folder else path.parent) / f".{path.name}.last-good"


def _from_file(path: Path, last_good: dict[str, Any]) -> StartUp:
    text = read_text(path)
    config, errors = load_usable_config(path, last_good)
    try:
        sources, clock, faults = sources_of(config)
    except InputError as error:
        # The section that was left out may be why there is nothing to watch.
        raise (errors[0] if errors else error) from None
    if errors:
        cause = f"A part of the configuration is not used: {' '.join(map(_why, errors))}"
        faults.insert(0, Fault(FAULT_KEY, cause, REMEDY))
    elif not config.is_trial:
        in_background(lambda: _save_last_good(path, text), "last good configuration")
    return StartUp(config, sources, clock, faults)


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
