"""What a person's words say about a seizure, in an annotation or in a spreadsheet's cell."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from nightbell.core import Span
from nightbell.formats._units import folded

# Not one of SzCORE's types: an alarm that the carer marked as no seizure.
FALSE_ALARM = "false_alarm"
# For a seizure that is marked by one moment alone.
UNKNOWN_LENGTH_S = 60.0

SEIZURE = (
    r"(seiz\w*|szr?s?|ictal|ictus|g?tcs?|fbtcs?|tonic|clonic|tonicclonic|myoclon\w+|convuls\w+"
    r"|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz|f2b|bts|sgtcs?|(grand|petit) mal|status epilepticus"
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
# In epilepsy monitoring these marks mean a seizure's onset, without saying so.
CLINICAL_ONSET = re.compile(r"(eeg|clinical|electrographic|electrical|motor) onset( \d+)?")
MEDICINE = re.compile(
    r"\b(medic(ine|ation|ament)\w*|medikament\w*|meds?|doses?|dosage|tablets?|pills?|drugs?|\d+ mg"
    r"|rescue|vns|magnet|\w+(azepam|azolam|bazam|acetam|azepine|barbital)|keppra|buccolam|diastat"
    r"|valpro\w+|epilim|depak\w+|lamotrigine|lamictal|lacosamide|topiramate|melatonin|cbd)\b"
)
UNSURE = r"(possibl[ey]|probabl[ey]|maybe|perhaps|suspect\w*|query|unsure|not sure|uncertain)"
CODE = re.compile(r"sz(_[a-z0-9]+)*", re.IGNORECASE)
STARTS = re.compile(r"\b(start\w*|onset|begin\w*|began|on$|debut|anfang)\b")
ENDS = re.compile(r"\b(end|ends|ended|ende|offset|stop\w*|off$|over$|finish\w*|fin)\b")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words, with single spaces between."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", folded(text))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def kind_of(text: str) -> str | None:
    """A SzCORE type, `false_alarm`, `bckg` if a seizure is denied, or None if none is spoken of."""
    words = plain(text)
    if re.search(r"\bfalse (alarm|positive)", words):
        return FALSE_ALARM
    if _is_denied(words) or words in ("bckg", "background", "none", "interictal"):
        return "bckg"
    if not (MENTIONED.search(words) or CLINICAL_ONSET.fullmatch(words)):
        return None
    code = folded(text).strip(" .")
    if CODE.fullmatch(code) and not (STARTS.search(words) or ENDS.search(words)):
        return code.lower().replace("tonicclonic", "tonicClonic")
    return "sz"


def _is_denied(words: str) -> bool:
    """`Post-ictal` denies a seizure, but not in `tonic-clonic, then post-ictal`."""
    return any(
        denial[1] not in ("pre", "post", "before", "after")
        or not MENTIONED.search(words[: denial.start()])
        for denial in DENIED.finditer(words)
    )


def is_doubtful(text: str) -> bool:
    """The writer was not sure, or may be timing a medicine: `midazolam for seizure`."""
    words = plain(text)
    if len(words.split()) <= 3 and ("?" in text or re.search(rf"\b{UNSURE}\b", words)):
        return True
    if re.search(rf"\b{SEIZURE} (monitor|alarm|watch|clinic|nurse|diary|review|plan)\b", words):
        return True
    medicine, seizure = MEDICINE.search(words), MENTIONED.search(words)
    if medicine and seizure and medicine.start() < seizure.start():
        return True
    return bool(re.search(rf"\b{UNSURE} (\w+ ){{0,3}}{SEIZURE}\b", words))


def listing(counts: Counter[str]) -> str:
    """The commonest texts, for a note."""
    commonest = [f"'{text[:40]}'" for text, _ in counts.most_common(8)]
    return ", ".join(commonest + ["..."] * (len(counts) > len(commonest)))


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
