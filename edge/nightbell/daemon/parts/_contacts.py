"""Who is told beyond the bedside: the contacts, the heartbeat service and the Android app.

Each is imported only if it is configured, and so only after the bedside can sound.
"""

from typing import TYPE_CHECKING

from nightbell.config import Config, HeartbeatConfig, NotifyConfig, OsdAppConfig
from nightbell.core import Clock
from nightbell.pipeline import Command, Controls, Monitor, Part
from nightbell.system import clock_is_set

if TYPE_CHECKING:
    from nightbell.outputs.notify import Heartbeat, MqttLink, Notifier
    from nightbell.outputs.osd_app import OsdApp

OUTBOX = "outbox.json"
# A trial must not tell anyone that a real watch's fault has cleared, or that it is watching again.
TRIAL_OUTBOX = "trial-outbox.json"


class Contacts(Part):
    name = "notifiers"

    def __init__(self, config: Config, controls: Controls, clock: Clock) -> None:
        self._config = config
        self._controls = controls
        self._clock = clock
        self._notifier: Notifier | None = None
        self._broker: MqttLink | None = None

    def start(self) -> None:
        if (notify := self._config.notify).contacts:
            notifier = self._open(notify)
            if notify.mqtt:
                from nightbell.outputs.notify import MqttLink

                self._broker = MqttLink(notify.mqtt, notify.name, notifier)
                self.outputs = [notifier, self._broker]

    def prepare(self, old: Config, new: Config) -> Command | None:
        notify, before = new.notify, old.notify
        same = (notify.name, notify.contacts) == (before.name, before.contacts)
        if same or not (notify.contacts or before.contacts):
            return None
        # Notifier too, since the switch must not wait for the card.
        from nightbell.outputs.notify import Notifier, channels_of

        channels = channels_of(notify)

        def switch(_: Monitor) -> None:
            notifier: Notifier = self._notifier or self._open(NotifyConfig())
            notifier.set_contacts(notify, channels)
            if self._broker:
                self._broker.rename(notify.name)

        return switch

    def _open(self, notify: NotifyConfig) -> "Notifier":
        from nightbell.outputs.notify import Notifier, Wording

        trial = self._config.is_trial
        words = Wording(notify.name, self._clock.wall_time, trial=trial, clock_is_set=clock_is_set)
        outbox = self._config.data_dir / (TRIAL_OUTBOX if trial else OUTBOX)
        self._notifier = Notifier(notify, self._controls, words, outbox)
        self.outputs = [self._notifier]
        return self._notifier


class Heartbeats(Part):
    name = "heartbeat"

    def __init__(self, config: HeartbeatConfig | None, controls: Controls) -> None:
        self.present: Heartbeat | None = None
        self._config = config
        self._controls = controls

    def start(self) -> None:
        self._use(self._open(self._config) if self._config else None)

    def prepare(self, old: Config, new: Config) -> Command | None:
        if (config := new.notify.heartbeat) == old.notify.heartbeat:
            return None
        fresh = self._open(config) if config else None
        return lambda _: self._use(fresh)

    def _open(self, config: HeartbeatConfig) -> "Heartbeat":
        from nightbell.outputs.notify import Heartbeat

        return Heartbeat(config, self._controls)

    def _use(self, heartbeat: "Heartbeat | None") -> None:
        if self.present:
            self.present.retire()
        self.present, self.outputs = heartbeat, [heartbeat] if heartbeat else []


class AndroidApp(Part):
    name = "server for the Android app"

    def __init__(self, config: OsdAppConfig, controls: Controls) -> None:
        self._config = config
        self._controls = controls
        self._app: OsdApp | None = None

    def start(self) -> None:
        if (config := self._config).enabled:
            from nightbell.outputs.osd_app import OsdApp

            address = (config.listen, config.port)
            self._app = OsdApp(address, self._controls, accept_silences=config.accept_silences)
            self.outputs = [self._app]

    def phones(self) -> int | None:
        """How many are polling. None if the app is not served."""
        return self._app.phones_polling if self._app else None
