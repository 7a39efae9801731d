"""The notifiers that the configuration asks for. Those it leaves out are not even imported."""

from typing import TYPE_CHECKING

from nightbell.config._config import Config
from nightbell.config._notify import NotifyConfig
from nightbell.daemon._daemon import Daemon

if TYPE_CHECKING:
    from nightbell._update import Output
    from nightbell.outputs.notify._notifier import Notifier

OUTBOX = "outbox.json"


def attach_notifiers(config: Config, daemon: Daemon) -> None:
    notify = config.notify
    if notify.contacts:
        from nightbell.outputs.notify._notifier import Notifier
        from nightbell.outputs.notify._wording import Wording

        words = Wording(notify.name, daemon.clock.wall_time)
        notifier = Notifier(notify, daemon, words, config.data_dir / OUTBOX)
        daemon.outputs += [notifier, *broker_link(notify, notifier)]
    if notify.heartbeat:
        from nightbell.outputs.notify._heartbeat import Heartbeat

        daemon.outputs.append(Heartbeat(notify.heartbeat, daemon))


def broker_link(notify: NotifyConfig, notifier: "Notifier", drill: bool = False) -> list["Output"]:
    if notify.mqtt is None:
        return []
    from nightbell.outputs.notify._mqtt_link import MqttLink

    return [MqttLink(notify.mqtt, notify.name, notifier, drill=drill)]
