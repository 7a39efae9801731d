"""Joining the diary, the recorder and the carer's page to a daemon."""

import signal
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from nightbell.alarm import SavedEpisode
from nightbell.config import Config
from nightbell.core import InputError, in_time
from nightbell.daemon._daemon import Daemon
from nightbell.daemon._hardware_controls import HardwareControls
from nightbell.daemon._live_settings import LiveSettings
from nightbell.daemon._model_sections import model_sections
from nightbell.daemon._optional_outputs import android_phones
from nightbell.daemon._readiness import Readiness
from nightbell.pipeline import NoControls
from nightbell.storage import StorageOutput, claim_nights_folder, nights_folder

# Beside real nights, so that a trial cannot fill the card and have those dropped later.
TRIAL_GB = 1


def attach_storage(config: Config, daemon: Daemon) -> None:
    """Returns at once. The last run's episode comes back as soon as the diary has been read."""

    def restore(saved: SavedEpisode) -> None:
        daemon.submit(lambda monitor: monitor.alarm.restore(saved))

    folder, storage = config.data_dir, config.storage
    try:
        folder = in_time(lambda: claim_nights_folder(config))
    except (OSError, InputError):
        # The storage's own threads report a bad disk, and go on trying. A trial must not write
        # where real nights may lie.
        folder = folder / "trial" if config.is_trial else folder
    if folder != config.data_dir:
        storage = storage.model_copy(update={"max_gb": min(storage.max_gb, TRIAL_GB)})
    sensors = daemon.monitor.sensors
    daemon.outputs.append(StorageOutput(folder, storage, sensors, daemon.clock, daemon, restore))


def attach_page(
    config: Config, daemon: Daemon, real_time_s: Callable[[], float] = time.monotonic
) -> None:
    """With the check at bedtime, which tells the carer even where there is no page."""
    settings = LiveSettings(config, daemon)
    readiness = Readiness(lambda: settings.config, daemon.monitor, daemon.clock, daemon)
    daemon.outputs.append(readiness)
    if not config.page.enabled:
        return
    # aiohttp and Jinja take memory that a device with no page need not spend.
    from nightbell.outputs.page import LiveState, Page, StepParts, set_up_sections

    def more_facts() -> dict[str, object]:
        phones = android_phones(daemon) if config.osd_app.enabled else None
        return {"android_phones": phones, **readiness.facts}

    live = LiveState(
        daemon.monitor.sensors,
        daemon.clock,
        real_time_s,
        trial=config.is_trial,
        hours=config.standby,
        more_facts=more_facts,
    )
    daemon.on_new_settings(lambda new: setattr(live, "hours", new.standby))
    daemon.outputs.append(hardware := HardwareControls(daemon))
    sections = [
        *set_up_sections(StepParts(settings, hardware, daemon, live)),
        *model_sections(settings, daemon, _nights(config)),
    ]
    page = Page(config.page, config.data_dir, _nights(config), live, daemon, sections)
    daemon.outputs.append(page)


def _nights(config: Config) -> Path:
    return in_time(lambda: nights_folder(config)) if config.is_trial else config.data_dir


def serve_finished_trial(config: Config, daemon: Daemon) -> None:
    """Serve the page again once its playback has ended, until Ctrl-C or a stop."""
    from nightbell.outputs.page import LiveState, Page

    live = LiveState(daemon.monitor.sensors, daemon.clock, hours=config.standby)
    live.finish(daemon.monitor.alarm.status.at_s)
    sections = model_sections(LiveSettings(config, daemon), daemon, _nights(config))
    page = Page(config.page, config.data_dir, _nights(config), live, NoControls(), sections)
    with closing(page):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            print(f"The playback has ended. Ctrl-C stops the page: {page.address}", flush=True)
            threading.Event().wait()


def served_address(daemon: Daemon, *, owner: bool = False) -> str | None:
    """The page's address, with its real port and a code. None while it is not served."""
    from nightbell.outputs.page import Page

    pages = (output for output in daemon.outputs if isinstance(output, Page))
    return next((page.owner_address if owner else page.address for page in pages), None)
