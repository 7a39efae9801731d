"""Joining the notifiers to a daemon. Those that are not configured are not even imported."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from nightbell.config import Config, NotifyConfig
from nightbell.daemon._daemon import Daemon, Switch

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
    daemon.followers += [partial(_follow_contacts, daemon), partial(_follow_heartbeat, daemon)]
    if notify.contacts:
        notifier = _notifier(notify, config.data_dir, daemon)
        daemon.outputs += [notifier, *broker_link(notify, notifier)]
    if notify.heartbeat:
        from nightbell.outputs.notify import Heartbeat

        daemon.outputs.append(Heartbeat(notify.heartbeat, daemon))
    if app.enabled:
        from nightbell.outputs.osd_app import OsdApp

        address, status = (app.listen, app.port), daemon.monitor.alarm.status
        daemon.outputs.append(OsdApp(address, daemon, status, accept_silences=app.accept_silences))


def _notifier(notify: NotifyConfig, data_dir: Path, daemon: Daemon) -> "Notifier":
    from nightbell.outputs.notify import Notifier, Wording

    trial = daemon.monitor.alarm.status.trial
    words = Wording(notify.name, daemon.clock.wall_time, trial=trial, clock_is_set=clock_is_set)
    return Notifier(notify, daemon, words, data_dir / (TRIAL_OUTBOX if trial else OUTBOX))


def _follow_contacts(daemon: Daemon, old: Config, new: Config) -> Switch | None:
    notify, before = new.notify, old.notify
    same = (notify.name, notify.contacts) == (before.name, before.contacts)
    if same or not (notify.contacts or before.contacts):
        return None
    from nightbell.outputs.notify import Notifier, channels_of

    channels = channels_of(notify)

    def switch() -> None:
        if not (notifier := daemon.output_of(Notifier)):
            daemon.outputs.append(notifier := _notifier(NotifyConfig(), new.data_dir, daemon))
        notifier.set_contacts(notify, channels)
        if notify.mqtt:
            from nightbell.outputs.notify import MqttLink

            if link := daemon.output_of(MqttLink):
                link.rename(notify.name)

    return switch


def _follow_heartbeat(daemon: Daemon, old: Config, new: Config) -> Switch | None:
    if new.notify.heartbeat == old.notify.heartbeat:
        return None
    from nightbell.outputs.notify import Heartbeat

    fresh = [Heartbeat(new.notify.heartbeat, daemon)] if new.notify.heartbeat else []

    def switch() -> None:
        if before := daemon.output_of(Heartbeat):
            before.retire()
            daemon.retire(before)
        daemon.outputs += fresh

    return switch


def android_phones(daemon: Daemon) -> int | None:
    """How many phones are polling for the Android app. None if it is not served."""
    from nightbell.outputs.osd_app import OsdApp

    return next((each.phones_polling for each in daemon.outputs if isinstance(each, OsdApp)), None)


def broker_link(notify: NotifyConfig, notifier: "Notifier", drill: bool = False) -> list["Output"]:
    if notify.mqtt is None:
        return []
    from nightbell.outputs.notify import MqttLink

    return [MqttLink(notify.mqtt, notify.name, notifier, drill=drill)]
