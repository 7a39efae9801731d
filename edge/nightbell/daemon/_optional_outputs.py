"""Joining the notifiers to a daemon. Those that are not configured are not even imported."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from nightbell.config import Config, NotifyConfig
from nightbell.daemon._daemon import Daemon

if TYPE_CHECKING:
    from nightbell.outputs.notify import Notifier
    from nightbell.pipeline import Output

OUTBOX = "outbox.json"
# A trial must not tell anyone that a real watch's fault has cleared, or that it is watching again.
TRIAL_OUTBOX = "trial-outbox.json"
# It is in memory, so looking never waits for the card.
TIMESYNC = Path("/run/systemd/timesync")


def clock_is_set() -> bool:
    """A Pi starts at the time when it was switched off. Without timesyncd, nothing tells."""
    with suppress(OSError):
        return not TIMESYNC.is_dir() or (TIMESYNC / "synchronized").exists()
    return True


def attach_notifiers(config: Config, daemon: Daemon) -> None:
    notify, app = config.notify, config.osd_app
    if notify.contacts:
        from nightbell.outputs.notify import Notifier, Wording

        trial = daemon.monitor.alarm.status.trial
        words = Wording(notify.name, daemon.clock.wall_time, trial=trial, clock_is_set=clock_is_set)
        outbox = config.data_dir / (TRIAL_OUTBOX if trial else OUTBOX)
        notifier = Notifier(notify, daemon, words, outbox)
        daemon.outputs += [notifier, *broker_link(notify, notifier)]
    if notify.heartbeat:
        from nightbell.outputs.notify import Heartbeat

        daemon.outputs.append(Heartbeat(notify.heartbeat, daemon))
    if app.enabled:
        from nightbell.outputs.osd_app import OsdApp

        address, status = (app.listen, app.port), daemon.monitor.alarm.status
        daemon.outputs.append(OsdApp(address, daemon, status, accept_silences=app.accept_silences))


def android_phones(daemon: Daemon) -> int | None:
    """How many phones are polling for the Android app. None if it is not served."""
    from nightbell.outputs.osd_app import OsdApp

    return next((each.phones_polling for each in daemon.outputs if isinstance(each, OsdApp)), None)


def broker_link(notify: NotifyConfig, notifier: "Notifier", drill: bool = False) -> list["Output"]:
    if notify.mqtt is None:
        return []
    from nightbell.outputs.notify import MqttLink

    return [MqttLink(notify.mqtt, notify.name, notifier, drill=drill)]
