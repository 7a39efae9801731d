"""Playing a scene in a home, and noting what is true, and what the family hears, sees and does."""

import shutil
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from nightbell.detectors import bundle_digest, starter_path
from tests.home.home import Home
from tests.home.scene import START
from tests.home.senses import ALARMS
from tests.home.sensors import WiredChip

LOOK_EVERY_S = 2
REACTION_S = 2
# Seconds up and seconds down.
PATCHY_LINKS = ((5, 5), (8, 2), (4, 8), (12, 6))
SETTINGS = (
    ("sensitivity", {"sensitivity": "high"}),
    ("name", {"name": "Alex"}),
    ("hours", {"getting_up": "07:00"}),
)


class Truth(NamedTuple):
    """How things really stood in one second."""

    powered: bool
    linked: frozenset
    """The limbs whose movement could reach the device."""
    can_sound: bool
    router_works: bool
    clock_right: bool


@dataclass
class Record:
    """All that the judge is given, beside the scene."""

    truth: list = field(default_factory=list)
    pages: list = field(default_factory=list)
    """For each second, what a phone last showed. None while the device is off."""
    steady_light_s: list = field(default_factory=list)
    heard: list = field(default_factory=list)
    received: list = field(default_factory=list)
    answers_s: list = field(default_factory=list)
    said_stopped_s: list = field(default_factory=list)
    standby: list = field(default_factory=list)
    """The start and the end of each that was asked for and accepted."""
    changes: int = 0
    """Of the settings or the model, that were accepted."""
    diary: list = field(default_factory=list)


def play(scene, folder):
    options = {"sounders": scene.sounders, "clock_error_s": scene.clock_error_s}
    settings = {"standby.bedtime": "21:00"}
    with Home(
        folder, scene.sensors, start=START, settings=settings, switched_on=False, **options
    ) as home:
        home.sleeper.seizures, home.sleeper.turns_s = scene.seizures, scene.turns_s
        for sensor in home.sensors.values():
            sensor.loss = scene.loss
        shutil.copytree(starter_path(), home.data_dir / "models" / "1")
        home.switch_on()
        record = Record(heard=home.heard, received=home.contacts.received)
        mishaps, carer = _Mishaps(scene, home, record), _Carer(scene, home, record)
        while home.now_s < scene.length_s:
            mishaps.act()
            carer.act()
            _run_second(home, mishaps, record)
        record.diary, record.received = home.diary, list(record.received)
    return record


def _run_second(home, mishaps, record):
    """A daemon that is killed takes a few seconds to clear away, in which nothing is powered."""
    truth = mishaps.truth()
    home.run(1)
    page = record.pages[-1] if record.pages else None
    if not home.powered:
        page = None
    elif page is None or home.now_s % LOOK_EVERY_S == 0:
        page = (home.owner, home.carer)[home.now_s // LOOK_EVERY_S % 2].now
        page["seen_s"] = home.now_s
    lit_since_s = home.pins.lit_since_s
    while len(record.truth) < home.now_s:
        record.truth.append(truth)
        record.pages.append(page)
        record.steady_light_s.append(0 if lit_since_s is None else home.now_s - lit_since_s)


class _Mishaps:
    def __init__(self, scene, home, record):
        self._scene, self._home, self._record = scene, home, record
        self._waiting = list(scene.mishaps)
        self._linked, self._off_since_s = frozenset(), None

    def act(self):
        home, now_s = self._home, self._home.now_s
        standing = [each for each in self._scene.mishaps if each.start_s <= now_s < each.end_s]
        names = {each.name for each in standing}
        home.speaker.plugged_in = "speaker unplugged" not in names
        home.pins.buzzer_works = "dead buzzer" not in names
        home.contacts.mood = 503 if "router down" in names else None
        home.disk_full = "full disk" in names
        linked = frozenset(limb for limb in home.sensors if self._set_link(limb, standing))
        self._linked = linked
        self._set_power_and_clock(names)
        while self._waiting and self._waiting[0].start_s <= now_s:
            mishap = self._waiting.pop(0)
            if home.powered:
                self._ask(mishap)

    def truth(self):
        home = self._home
        works = {"speaker": home.speaker.plugged_in, "buzzer": home.pins.buzzer_works}
        can_sound = home.powered and any(works[each] for each in self._scene.sounders)
        router_works = home.contacts.mood is None
        return Truth(home.powered, self._linked, can_sound, router_works, not home.clock_error_s)

    def _set_link(self, limb, standing):
        sensor, now_s = self._home.sensors[limb], self._home.now_s
        own = {each.name for each in standing if each.limb in (limb, None)}
        up_s, down_s = PATCHY_LINKS[self._scene.seed % len(PATCHY_LINKS)]
        in_gap = "patchy" in own and now_s % (up_s + down_s) >= up_s
        reached = not (in_gap or own & {"out of range", "all out of range", "flat battery"})
        if isinstance(sensor, WiredChip):
            sensor.set_failures(unplugged=not reached, frozen="frozen" in own)
            return reached and "frozen" not in own
        sensor.in_range = reached
        for mishap in self._scene.mishaps:
            if (mishap.name, mishap.limb) == ("flat battery", limb):
                sensor.battery_percent = 3 if mishap.start_s - 40 < now_s < mishap.end_s else 100
            if (mishap.name, mishap.limb) == ("frozen band", limb):
                self._home.sleeper.frozen_s[limb] = mishap[:2]
        return reached and "frozen band" not in own

    def _set_power_and_clock(self, names):
        home = self._home
        if names & {"kill", "power cut"}:
            if home.powered:
                self._off_since_s = home.now_s if "power cut" in names else None
                home.kill()
        elif not home.powered:
            if self._off_since_s is not None:
                home.set_clock(self._off_since_s - home.now_s)
            home.switch_on()
        elif "clock step" in names:
            home.set_clock(2400 * (-1) ** self._scene.seed)
        elif "wrong clock" not in names:
            home.set_clock(0)

    def _ask(self, mishap):
        """The device may refuse, as it does during an alarm."""
        owner, answer = self._home.owner, None
        if mishap.name == "standby":
            answer = owner.post("/api/standby", minutes=(mishap.end_s - mishap.start_s) / 60)
        elif mishap.name == "off until bedtime":
            answer = owner.post("/api/standby-until-bedtime")
        elif mishap.name == "new settings":
            path, body = SETTINGS[self._scene.seed % len(SETTINGS)]
            self._record.changes += owner.post(path, **body).status < 300
        elif mishap.name == "new model":
            rollback = owner.post("model/rollback", current=bundle_digest(starter_path()))
            self._record.changes += rollback.status < 300
        if answer and answer.status < 300:
            self._record.standby.append((self._home.now_s, mishap.end_s))


class _Carer:
    """They go by what they hear, by the page, and by looking at the sleeper."""

    def __init__(self, scene, home, record):
        self._scene, self._home, self._record = scene, home, record
        self._woken_s = self._let_go_s = inf

    def act(self):
        home, now_s = self._home, self._home.now_s
        if self._let_go_s <= now_s:
            home.pins.push_button(False)
            self._let_go_s = inf
        last = home.heard[-1] if home.heard else None
        since_s = max([now_s - 7, *(at_s + 1.5 for at_s in self._record.answers_s[-1:])])
        sounds = last and last.at_s > since_s and last.sound != "standby"
        self._woken_s = min(self._woken_s, now_s) if sounds else inf
        if not home.powered or self._let_go_s < inf or self._scene.carer_takes_s == inf:
            return
        if now_s - self._woken_s >= self._scene.carer_takes_s:
            self._answer(last.sound)
        elif not sounds and self._sees_that_it_has_stopped():
            self._say_stopped()

    def _answer(self, sound):
        home, way = self._home, self._scene.answers_with
        self._record.answers_s.append(home.now_s)
        # A contact's phone is slow, so whoever has tried it once goes to the page.
        is_first = not any(home.now_s - at_s < 60 for at_s in self._record.answers_s[:-1])
        if way == "button":
            self._push(for_s=1)
        elif not (way == "contact" and is_first and sound in ALARMS and self._tap_message()):
            alarm = home.carer.now["alarm"]
            # A tap is for the screen that they had time to read, and the page says which that was.
            read = self._record.pages[-REACTION_S - 1]
            prolonged = bool(read and read["alarm"] and read["alarm"]["prolonged"])
            for phone in (home.carer, home.owner):  # Both parents reach for their phones.
                if sound in ALARMS and alarm:
                    phone.post("/api/acknowledge", alarm_id=alarm["id"], prolonged=prolonged)
                else:
                    phone.post("/api/pause-sound")

    def _tap_message(self):
        return self._home.contacts.mood is None and self._home.contacts.acknowledge("mum")

    def _sees_that_it_has_stopped(self):
        page, now_s = self._record.pages[-1] if self._record.pages else None, self._home.now_s
        after_s = self._scene.ends_doubt_after_s
        lies_still = not any(
            s.onset_s - 8 <= now_s < s.end_s + after_s for s in self._scene.seizures
        )
        recent = [*self._record.answers_s[-1:], *self._record.said_stopped_s[-1:]]
        is_ready = all(now_s - at_s > 8 for at_s in recent)
        return page and page["condition"] == "cannot_tell" and lies_still and is_ready

    def _say_stopped(self):
        home = self._home
        self._record.said_stopped_s.append(home.now_s)
        if self._scene.answers_with == "button":
            self._push(for_s=4)
        else:
            home.carer.post("/api/stopped", alarm_id=self._record.pages[-1]["alarm"]["id"])

    def _push(self, for_s):
        self._home.pins.push_button(True)
        self._let_go_s = self._home.now_s + for_s
