"""Joining storage, the notifiers and the page to a daemon."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from nightbell.alarm import SavedEpisode
from nightbell.config import Config, NotifyConfig
from nightbell.daemon._daemon import Daemon
from nightbell.storage import StorageOutput

if TYPE_CHECKING:
    from nightbell.outputs.notify import Notifier
    from nightbell.pipeline import Output

OUTBOX = "outbox.json"
# A trial must not tell anyone that a real watch's fault has cleared, or that it is watching again.
TRIAL_OUTBOX = "trial-outbox.json"


def attach_notifiers(config: Config, daemon: Daemon) -> None:
    notify = config.notify
    if notify.contacts:
        from nightbell.outputs.notify import Notifier, Wording

        trial = daemon.monitor.alarm.status.trial
        words = Wording(notify.name, daemon.clock.wall_time, trial=trial)
        outbox = config.data_dir / (TRIAL_OUTBOX if trial else OUTBOX)
        notifier = Notifier(notify, daemon, words, outbox)
        daemon.outputs += [notifier, *broker_link(notify, notifier)]
    if notify.heartbeat:
        from nightbell.outputs.notify import Heartbeat

        daemon.outputs.append(Heartbeat(notify.heartbeat, daemon))


def android_phones(daemon: Daemon) -> int | None:
    """How many phones are polling for the Android app. None if it is not served."""
    from nightbell.outputs.osd_app import OsdApp

    return next((each.phones_polling for each in daemon.outputs if isinstance(each, OsdApp)), None)


def broker_link(notify: NotifyConfig, notifier: "Notifier", drill: bool = False) -> list["Output"]:
    if notify.mqtt is None:
        return []
    from nightbell.outputs.notify import MqttLink

    return [MqttLink(notify.mqtt, notify.name, notifier, drill=drill)]


def attach_storage(config: Config, daemon: Daemon) -> None:
    """Returns at once. The last run's episode comes back as soon as the diary has been read."""

    def restore(saved: SavedEpisode) -> None:
        daemon.submit(lambda monitor: monitor.alarm.restore(saved))

    sensors = daemon.monitor.sensors
    daemon.outputs.append(
        StorageOutput(config.data_dir, config.storage, sensors, daemon.clock, daemon, restore)
    )


def attach_page(
    config: Config, daemon: Daemon, real_time_s: Callable[[], float] = time.monotonic
) -> None:
    if not config.page.enabled:
        return
    # aiohttp and Jinja take memory that a device with no page need not spend.
    from nightbell.outputs.page import LiveState, Page

    live = LiveState(daemon.monitor.sensors, daemon.clock, real_time_s)
    daemon.outputs.append(Page(config.page, config.data_dir, live, daemon))


def served_address(daemon: Daemon) -> str | None:
    """The page's address, with its real port and the token. None while it is not served."""
    from nightbell.outputs.page import Page

    return next((output.address for output in daemon.outputs if isinstance(output, Page)), None)
