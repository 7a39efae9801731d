"""Units of acceleration, as a file names them and as gravity shows them."""

import math
import re
import unicodedata

import numpy as np

from nightbell.core import Floats

G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}
# Chips count a power of two to the g.
COUNTS = tuple(f"1/{2**bits}g" for bits in range(6, 15))
# The odd letter before the 2 is a superscript that went through the wrong code page.
METRES = (
    r"m ?(?:/|_|per|p|\.|\*|·)? ?\(?s(?:ec)?(?:[ ^_*−-]*a?2|[/*]?s(?:ec)?|\W?[?\ufffd]+)"
    r"(?:(?<=\(s\^2)\)|(?<=\(s2)\)|(?<=\(s\*s)\))?"
)
STEADY_SHARE = 0.2
UNIT_REMEDY = "Give --unit g, mg, m/s2, or counts such as 1/16384g."


def folded(text: str) -> str:
    """Without accents, superscripts and full-width forms."""
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def unit_named(text: str) -> str | None:
    name = folded(text).lower().strip(" ()[]")
    if re.fullmatch(METRES, name):
        return "m/s2"
    if re.fullmatch(r"mg|milli[ -]?g", name):
        return "mg"
    if counts := re.fullmatch(r"1/([1-9]\d{0,8}) ?g", name):
        return f"1/{counts[1]}g"
    return "g" if name in ("g", "gs", "g's", "g-force") else None


def g_per(unit: str) -> float:
    return G_PER_UNIT.get(unit) or 1 / int(unit[2:-1])


def gravity_level(samples: Floats, rate_hz: float) -> float | None:
    """The usual length of a second's mean, out of which movement averages, in the samples' unit.

    It is 0 if that is only what is left of movement, and None if nothing was measured.
    """
    measured = samples[:, np.isfinite(samples).all(axis=0) & samples.any(axis=0)]
    if not measured.size:
        return None
    size = min(max(round(rate_hz), 1), measured.shape[1])
    seconds = measured[:, : measured.shape[1] // size * size].reshape(len(measured), -1, size)
    level = float(np.median(np.linalg.norm(seconds.mean(axis=-1, dtype=np.float64), axis=0)))
    return level if level > STEADY_SHARE * np.median(np.abs(measured).sum(axis=0)) else 0.0


def unit_shown(level: float | None, *, loosely: bool = True) -> str | None:
    """The unit in which this level is 1 g."""
    if not level:
        return None
    errors = {unit: abs(math.log(level * g_per(unit))) for unit in (*G_PER_UNIT, *COUNTS)}
    near = [unit for unit, error in errors.items() if error < 0.15]
    # Swinging a limb moves the level far, and some watches give |x|+|y|+|z| as the magnitude.
    loose = [unit for unit in G_PER_UNIT if loosely and errors[unit] < 0.9]
    return next(iter(near + loose), None)
