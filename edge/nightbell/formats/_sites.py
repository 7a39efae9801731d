"""The words in a channel's name, and the place on the body that they give."""

import re
from collections.abc import Sequence
from functools import lru_cache

from nightbell.formats._units import folded


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


SPELLINGS = {
    "left": "l lt lft li links gauche izq",
    "right": "r rt rgt re rechts droit droite der",
    "wrist": "wri wris wrst handgelenk poignet pols",
    "ankle": "ank ankl knochel cheville enkel",
    "chest": "sternum thorax torso trunk brust",
    "leg": "bein jambe",
    "arm": "bras",
    "left wrist": "lw",
    "right wrist": "rw",
    "left leg": "ll lle",
    "right leg": "rl rle",
    "left arm": "lue",
    "right arm": "rue",
    "left hand": "lh",
    "right hand": "rh",
    "left foot": "lf",
    "right foot": "rf",
}
MEANINGS = {word: meant for meant, words in SPELLINGS.items() for word in words.split()}
SIDES = word_set("left right")
PARTS = word_set(
    "wrist ankle chest arm forearm hand leg thigh knee shin foot hip waist back head neck"
)
# Arm or ankle: only the other channels' names can tell.
ARM_OR_ANKLE = {"la": "left", "ra": "right"}
PLACES = SIDES | PARTS | set(MEANINGS) | set(ARM_OR_ANKLE) | word_set("upper lower")

AXES = word_set("x y z")
# EDF cuts a label at 16 letters, so any start of the word will do.
ACCELERATION = word_set("accl acl accels gf beschleunigung aceleracion versnelling") | {
    word[:length] for word in ("accelerometer", "acceleration") for length in range(3, 14)
}
LINEAR = word_set("lin linear lineare user free dynamic without excluding no ohne")
TOTAL = word_set("total raw including incl with gf")
GRAVITY = word_set("gravity grav")
MAGNITUDE = word_set("mag magn magnitude norm abs absolute vm svm resultant total")
FILLERS = word_set(
    "axis sensor imu value values data motion vector in of ch channel aux pol ref watch phone band"
)
VARIANTS = word_set("cal calibrated uncal uncalibrated filtered a ac g mg")
KNOWN = PLACES | AXES | ACCELERATION | LINEAR | TOTAL | GRAVITY | MAGNITUDE | FILLERS | VARIANTS


def words_of(name: str) -> list[str]:
    """`LeftWristAccX`, `left_wrist_acc_x` and `LEFTWRISTACCX` give the same words."""
    text = re.sub(r"(?i)(?<![a-z])g[ _-]?f(orce)?", "gf ", folded(name[:100]))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    return [w for run in re.findall(r"[^\W\d_]+|\d+", spaced) for w in _unglued(run) or (run,)]


@lru_cache(maxsize=1024)
def _unglued(run: str) -> tuple[str, ...]:
    if run in KNOWN:
        return (run,)
    for cut in range(len(run) - 1, 0, -1):
        word, rest = run[:cut], run[cut:]
        # Else `alarm` would be the left arm.
        fits = word in KNOWN and (word not in ("a", "g") or rest[0] in AXES)
        if fits and (others := _unglued(rest)):
            return (word, *others)
    return ()


def site_of(words: Sequence[str]) -> str:
    """Such as `left wrist` or `sensor 2`, or nothing."""
    own = [w for w in words if w in PLACES or w not in KNOWN]
    meant = " ".join(MEANINGS.get(word, word) for word in own).split()
    site = " ".join(sorted(meant, key=lambda word: (word not in SIDES, word.isdigit())))
    return f"sensor {site}" if site.isdigit() else site


def site_named(text: str) -> str:
    return site_of(words_of(text))


def on_body(site: str) -> bool:
    return not PARTS.isdisjoint(site.split())


def spelt_out(sites: Sequence[str]) -> list[str]:
    """LA is the left ankle beside a wrist, and the left arm beside a leg."""
    parts = set(" ".join(sites).split()) & {"wrist", "leg"}
    if len(parts) != 1:
        return list(sites)
    part = "ankle" if "wrist" in parts else "arm"
    return [f"{ARM_OR_ANKLE[site]} {part}" if site in ARM_OR_ANKLE else site for site in sites]
