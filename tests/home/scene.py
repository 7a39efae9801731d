"""Some seeded minutes in a home: what it owns, what the sleeper does, and all that goes wrong."""

import random
from dataclasses import dataclass, field
from datetime import datetime
from math import inf
from typing import NamedTuple

from nightbell.simulation import bluetooth
from tests.home.sensors import WiredChip
from tests.home.sleeper import Seizure

START = datetime(2030, 3, 6, 20, 58)
BEDTIME_S = 120
LIMBS = ("left wrist", "right ankle", "right wrist")
BANDS = (
    *(bluetooth.VeritySense, bluetooth.PolarOH1, bluetooth.PolarH10),
    *(bluetooth.PineTime, bluetooth.Bangle, bluetooth.MagnitudeBangle),
)
SOUNDERS = (("speaker",), ("speaker",), ("buzzer",), ("speaker", "buzzer"))
# Each mishap's chance of being in a scene, and the seconds that it may last.
MISHAPS = {
    "out of range": (0.55, (6, 14, 25, 45, 107, 200, inf)),
    "all out of range": (0.12, (20, 40, 90, inf)),
    "patchy": (0.12, (60, 120)),
    "flat battery": (0.08, (inf,)),
    "frozen": (0.6, (60, 120)),
    "standby": (0.18, (20, 45, 90)),
    "kill": (0.18, (3, 10, 25)),
    "power cut": (0.15, (30, 60)),
    "clock step": (0.08, (40, 100)),
    "full disk": (0.1, (30, 150)),
    "speaker unplugged": (0.15, (20, 60, 150)),
    "dead buzzer": (0.3, (20, 60, 150)),
    "router down": (0.1, (30, 100)),
    "new settings": (0.25, (0,)),
    "new model": (0.15, (0,)),
    "frozen band": (0.25, (60, 120)),
}
CHANGES = ("new settings", "new model")
HARMLESS = (*CHANGES, "clock step")
# Two of these never overlap. A restart on a full disk is left to test_bad_card.py.
APART = ("kill", "power cut", "clock step")
NEEDS = {"speaker unplugged": "speaker", "dead buzzer": "buzzer"}
CLOCK_ERRORS_S = (-37_800, -2400, -260_000)
QUIET_END_S = 12
NOISE_KNOWN_AFTER_S = 45


class Mishap(NamedTuple):
    start_s: int
    end_s: int
    name: str
    limb: str | None = None


@dataclass
class Scene:
    seed: int
    sensors: dict
    sounders: tuple
    loss: float
    """The share of frames that every band loses."""
    carer_takes_s: float
    answers_with: str
    ends_doubt_after_s: float
    """How long after its true end a carer says that a seizure has stopped, if asked."""
    length_s: int = 0
    seizures: list = field(default_factory=list)
    turns_s: list = field(default_factory=list)
    mishaps: list = field(default_factory=list)
    clock_error_s: int = 0
    """From the start, until the mishap "wrong clock" ends."""

    @property
    def is_ordinary(self):
        return not self.seizures and all(mishap.name in HARMLESS for mishap in self.mishaps)

    @property
    def story(self):
        sensors = ", ".join(f"{kind.__name__} on the {limb}" for limb, kind in self.sensors.items())
        seizures = [f"{s.onset_s}-{s.end_s} s, {' and '.join(s.limbs)}" for s in self.seizures]
        mishaps = [
            f"{m.start_s}-{m.end_s} s, {m.name}" + f" ({m.limb})" * bool(m.limb)
            for m in self.mishaps
        ]
        return (
            f"  {sensors}; {self.loss:.0%} lost; {' and '.join(self.sounders)}; {self.length_s} s\n"
            f"  Seizures: {'; '.join(seizures) or 'none'}\n"
            f"  Mishaps: {'; '.join(mishaps) or 'none'}\n"
            f"  A carer answers after {self.carer_takes_s} s, with the {self.answers_with}"
        )


def plan_scene(seed):
    draw = random.Random(seed)
    limbs = LIMBS[: draw.choices([1, 2, 3], [35, 58, 7])[0]]
    is_wired = draw.random() < 0.07
    sounders = draw.choice(SOUNDERS)
    scene = Scene(
        seed,
        {limb: WiredChip if is_wired else draw.choice(BANDS) for limb in limbs[: 3 - is_wired]},
        sounders,
        loss=0 if is_wired else draw.choice([0, 0, 0.02, 0.1]),
        carer_takes_s=draw.choice([6, 6, 15, 15, 40, inf]),
        answers_with=draw.choice(["page", "contact", "button" if "buzzer" in sounders else "page"]),
        ends_doubt_after_s=draw.choice([20, 60, inf]),
    )
    kind = draw.choices(["ordinary", "evening", "short", "two", "long"], [10, 8, 47, 12, 23])[0]
    _plan_sleeper(scene, kind, draw)
    if kind == "evening":
        _plan_evening(scene, draw)
    else:
        _plan_mishaps(scene, HARMLESS if kind == "ordinary" else MISHAPS, draw)
    scene.mishaps.sort(key=lambda mishap: mishap[:3])
    return scene


def _plan_sleeper(scene, kind, draw):
    def seize(onset_s, length_s):
        limbs = draw.sample([*scene.sensors], draw.choice([1, 1, len(scene.sensors)]))
        shape = (draw.uniform(3.2, 5), draw.uniform(0.5, 0.9))
        scene.seizures.append(Seizure(onset_s, onset_s + length_s, tuple(limbs), *shape))
        scene.length_s = onset_s + length_s + draw.choice([30, 30, 45, 110])

    if kind == "ordinary":
        scene.length_s, scene.turns_s = 130, sorted(draw.sample(range(20, 120, 20), 2))
    elif kind == "evening":
        seize(BEDTIME_S + 40, 50)
    elif kind == "long":
        seize(draw.randrange(25, 45), draw.choice([335, 335, 100]))
        scene.length_s = scene.seizures[0].onset_s + 360
    else:
        seize(draw.randrange(30, 70), draw.choice([45, 45, 60, 80, 165]))
    if kind == "two":
        seize(scene.seizures[0].end_s + draw.choice([30, 50, 150]), draw.randrange(60, 80))


def _plan_evening(scene, draw):
    """Standby until bedtime, by a clock that may be wrong."""
    scene.mishaps.append(Mishap(draw.randrange(12, 30), BEDTIME_S, "off until bedtime"))
    if draw.random() < 0.7:
        scene.clock_error_s = draw.choice(CLOCK_ERRORS_S)
        scene.mishaps.append(Mishap(0, draw.randrange(40, BEDTIME_S + 20), "wrong clock"))
    if draw.random() < 0.4:
        scene.mishaps.append(Mishap(40, BEDTIME_S + draw.choice([-20, 15]), "all out of range"))


def _plan_mishaps(scene, names, draw):
    is_wired, last_s = WiredChip in scene.sensors.values(), scene.length_s - QUIET_END_S
    for name in names:
        chance, lengths_s = MISHAPS[name]
        fits = {"frozen": is_wired, "flat battery": not is_wired, "patchy": not is_wired}
        fits["frozen band"] = not is_wired and _has_shown_noise(scene)
        fits |= {each: sounder in scene.sounders for each, sounder in NEEDS.items()}
        if draw.random() >= chance or not fits.get(name, True):
            continue
        seizure = draw.choice(scene.seizures) if scene.seizures else None
        start_s = draw.randrange(15, last_s - 20)
        if seizure and name != "standby" and draw.random() < 0.6:
            start_s = min(draw.randrange(seizure.onset_s - 10, seizure.end_s), start_s + 150)
        if seizure and name in CHANGES and draw.random() < 0.7:  # An alarm would refuse it.
            start_s = draw.randrange(15, scene.seizures[0].onset_s + 10)
        if name == "frozen band":
            start_s = max(start_s, NOISE_KNOWN_AFTER_S)
        end_s = min(start_s + draw.choice(lengths_s), last_s)
        limbs = seizure.limbs if seizure and draw.random() < 0.75 else [*scene.sensors]
        by_limb = name in ("out of range", "patchy", "flat battery", "frozen", "frozen band")
        mishap = Mishap(start_s, end_s, name, draw.choice(limbs) if by_limb else None)
        if name == "power cut":  # The network sets the clock some time after the Pi is back.
            set_s = min(end_s + draw.choice([20, 40, 200]), last_s)
            mishap_and_more = [mishap, Mishap(end_s, set_s, "wrong clock")]
        else:
            mishap_and_more = [mishap]
        if not any(_clash(new, old) for new in mishap_and_more for old in scene.mishaps):
            scene.mishaps += mishap_and_more


def _has_shown_noise(scene):
    """A band is known to be frozen only if its noise has been seen at rest since the last start."""
    firsts_s = [each[0] for each in (*scene.seizures, *scene.mishaps)]
    restarts = any(each.name in ("kill", "power cut") for each in scene.mishaps)
    has_three_axes = bluetooth.MagnitudeBangle not in scene.sensors.values()
    return min(firsts_s, default=inf) >= NOISE_KNOWN_AFTER_S and has_three_axes and not restarts


def _clash(one, other):
    names = {one.name, other.name}
    if "full disk" in names and names & {"kill", "power cut"}:
        return True
    overlap = one.start_s < other.end_s + 10 and other.start_s < one.end_s + 10
    return overlap and names <= {*APART, "wrong clock"}
