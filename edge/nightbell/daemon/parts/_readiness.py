"""The check at bedtime: are the sensors, their batteries, the sound and the contacts ready?"""

from datetime import datetime, timedelta
from typing import Any

from nightbell.alarm import Condition
from nightbell.config import (
    GUIDE_BEGUN,
    Config,
    done_at,
    heard_ways,
    unproved_contacts,
    ways_to_sound,
)
from nightbell.core import Clock, Fault, FaultKind
from nightbell.pipeline import Controls, FaultReporter, Part, Update
from nightbell.storage import LiveSettings

SHOWN_BEFORE = timedelta(minutes=30)
# Standby often ends at bedtime, and bands that are being put on need a moment to connect.
TOLD_AFTER = timedelta(minutes=5)
SHOWN_AFTER = timedelta(hours=1)


class Readiness(Part):
    """It asks for the settings each time, since a step of set-up that is done changes no key."""

    name = "check at bedtime"

    def __init__(self, settings: LiveSettings, controls: Controls, clock: Clock) -> None:
        self._settings = settings
        self._controls = controls
        self._clock = clock
        self._reporter = FaultReporter(controls)
        self._checks: list[dict[str, str]] | None = None

    @property
    def facts(self) -> dict[str, Any]:
        """Any thread may ask."""
        return {"checks": self._checks, "not_set_up": self._not_set_up()}

    def handle(self, update: Update) -> None:
        at_s = update.status.at_s
        now = self._clock.wall_time(at_s).replace(tzinfo=None)
        since = now - self._config.standby.next_bedtime(now - SHOWN_AFTER)
        problems = self._problems() if since >= -SHOWN_BEFORE else None
        self._checks = self._shown(problems, update, now - since) if problems else None
        # A bedtime that was only assumed must not send a message.
        told = since >= TOLD_AFTER and self._config.standby.knows_bedtime
        unready = [name.lower() for name, text in (problems or {}).items() if text and told]
        cause = f"Not ready for the night: check the {' and the '.join(unready)}."
        faults = [Fault("bedtime", cause, "The Now screen says what to fix.")] if unready else []
        self._reporter.update(faults, at_s)

    @property
    def _config(self) -> Config:
        return self._settings.config

    def _shown(
        self, problems: dict[str, str], update: Update, bedtime: datetime
    ) -> list[dict[str, str]]:
        """What a carer chose or left undone, or is not known yet, sends no message."""
        shown, starting = dict(problems), update.status.condition is Condition.STARTING
        if starting and not shown["Sensors"]:
            shown["Sensors"] = "Waiting for their first readings."
        lost = {fault.sensor for fault in self._controls.snapshot.faults}
        unread = starting or any(band.limb in lost for band in self._config.bands)
        if unread and shown.get("Batteries") == "":
            del shown["Batteries"]
        if shown.get("Sound") == "" and not heard_ways(self._config):
            shown["Sound"] = "Not known to be loud enough. Try it in Settings, under Sound."
        if not shown.get("Contacts") and (unproved := unproved_contacts(self._config)):
            names = ", ".join(contact.label for contact in unproved)
            shown["Contacts"] = f"No answer to a test yet from {names}. Send one in Settings."
        if (until_s := update.status.standby_until_s) is not None:
            until = self._clock.wall_time(until_s).replace(tzinfo=None)
            if until > bedtime + TOLD_AFTER:
                shown["Standby"] = f"Nobody is watched until {until:%H:%M}."
        return [{"name": name, "problem": text} for name, text in shown.items()]

    def _problems(self) -> dict[str, str]:
        """For each thing that is checked, what is wrong with it, or nothing."""
        # Of two with one key the later is the source's, which knows the cause.
        faults = {fault.key: fault for fault in self._controls.snapshot.faults}.values()
        found = {
            "Sensors": [fault for fault in faults if fault.sensor],
            "Batteries": [fault for fault in faults if fault.kind is FaultKind.BATTERY],
            "Sound": [fault for fault in faults if fault.kind is FaultKind.SOUND],
            "Contacts": [fault for fault in faults if fault.kind is FaultKind.DELIVERY],
        }
        if not self._config.bands:
            del found["Batteries"]
        if not self._config.notify.contacts:
            del found["Contacts"]
        problems = {name: " ".join(map(str, own)) for name, own in found.items()}
        return problems if self._controls.snapshot.sensors else {"Sensors": "None is set up."}

    def _not_set_up(self) -> list[str]:
        config = self._config
        if config.is_trial or not self._controls.snapshot.sensors:
            return []
        lacking = {
            "Set-up is not finished. Go on with it in Settings.": bool(
                done_at(config, GUIDE_BEGUN)
            ),
            "No contact is set up, so no phone gets a message about an alarm.": not (
                config.notify.contacts or config.osd_app.enabled
            ),
            "Nobody is told if Nightbell loses power: no heartbeat service is set up.": not (
                config.notify.heartbeat or config.osd_app.enabled
            ),
            "The alarm has only one way to sound. A speaker and a buzzer can back each other up.": (
                len(ways_to_sound(config)) == 1
            ),
            "Nightbell only assumes that there is a buzzer. Try it in Settings, under Sound.": (
                config.relies_on_buzzer and not ways_to_sound(config)
            ),
        }
        for contact in unproved_contacts(config):
            lacking[f"{contact.label} has not answered a test, and may not get alarms."] = True
        return [words for words, lacks in lacking.items() if lacks]
