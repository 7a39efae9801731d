"""What a person's words say about a seizure, in an annotation or in a spreadsheet's cell."""

import re
from collections.abc import Iterable
from dataclasses import replace

from nightbell.core import Span
from nightbell.formats._units import folded

# Not one of SzCORE's types: an alarm that the carer marked as no seizure.
FALSE_ALARM = "false_alarm"
# For a seizure that is marked by one moment alone.
UNKNOWN_LENGTH_S = 60.0

SEIZURE = (
    r"(seiz\w*|szr?s?|ictal|ictus|g?tcs?|fbtcs?|tonic|clonic|tonicclonic|myoclon\w+|convuls\w+"
    r"|hypermotor|hyperkinetic|^fit$|\w*anfall\w*|aanval|crise|crisis)"
)
MENTIONED = re.compile(rf"\b{SEIZURE}\b")
DENIED = re.compile(
    r"\b(no|not|non|without|kein\w*|geen|pas|sans|pre|post|inter|anti|after|before|rule out|r o)"
    rf" ((an?|de|the|of|any|clinical|epileptic|obvious|visible|further|evidence|signs?) )*"
    rf"{SEIZURE}\b"
    rf"|\b{SEIZURE} (free|medic\w*|meds|precautions?|button|detect\w*|ruled out|none|no$)"
    r"|\b(pnes|psychogenic|non ?epileptic|anfallsfrei)\b"
)
CODE = re.compile(r"sz(_[a-z0-9]+)*", re.IGNORECASE)
STARTS = re.compile(r"\b(start\w*|onset|begin\w*|began|on$|debut|anfang)\b")
ENDS = re.compile(r"\b(end|ends|ended|ende|offset|stop\w*|off$|over$|finish\w*|fin)\b")


def plain(text: str) -> str:
    """Lower-case words, with single spaces between."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", folded(text))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def kind_of(text: str) -> str | None:
    """A SzCORE type, `false_alarm`, `bckg` if a seizure is denied, or None if none is spoken of."""
    words = plain(text)
    if re.search(r"\bfalse (alarm|positive)", words):
        return FALSE_ALARM
    if DENIED.search(words) or words in ("bckg", "background", "none", "interictal"):
        return "bckg"
    if not MENTIONED.search(words):
        return None
    code = folded(text).strip(" .")
    if CODE.fullmatch(code) and not (STARTS.search(words) or ENDS.search(words)):
        return code.lower().replace("tonicclonic", "tonicClonic")
    return "sz"


def merged(spans: Iterable[Span]) -> list[Span]:
    """In order, with the overlapping marks of one seizure joined."""
    joined: list[Span] = []
    latest: dict[bool, int] = {}
    for span in sorted(spans, key=lambda span: span.onset_s):
        at = latest.get(span.kind == FALSE_ALARM)
        if at is not None and (span.onset_s < joined[at].end_s or span == joined[at]):
            end_s = max(joined[at].end_s, span.end_s)
            joined[at] = replace(joined[at], duration_s=end_s - joined[at].onset_s)
        else:
            latest[span.kind == FALSE_ALARM] = len(joined)
            joined.append(span)
    return joined
