"""What each column of a label file holds, by its heading."""

import re
from collections import defaultdict
from dataclasses import dataclass

from nightbell.formats._seizure_words import MEDICINE, MENTIONED, plain
from nightbell.formats.labels._typed_times import unit_s

MAX_COLUMNS = 100
# A column has the first role that its heading fits.
ROLES = {
    "ignored": r"recording ?duration|confidence|channels|reported as|(since|before) last",
    "zone": r"\bzone\b|timezone|^tz$|utc offset",
    "sent": r"\b(submi\w+|created|logged|entered|sent|complet\w+|modified|updated|reported"
    r"|recorded date|(date|time) of (entry|report)|entry (date|time))\b(?! by)",
    "half": r"^am (or )?pm$",
    "length unit": r"^((duration|length) )?units?$",
    "duration": r"\b(duration|dur|length|lasted|long|dauer|duree|duur)\b",
    "end date": r"\b(end|stop) date$",
    "year": r"^year$",
    "month": r"^month$",
    "date": r"^((start|seizure|onset|event|local|utc) )*(date|day|night|datum)( of (the )?\w+)?"
    r"( [dmy]+| utc| local)*$|^(on )?(what|which) (day|date|night)\b(?!.*time)",
    "type": r"(?<!event )(?<!trial )(?<!event)type\b|\b(kind|art|typ|classification)\b",
    "end": r"\b(end(ed|e|time)?|stop(ped|time)?|finish(ed)?|until|to|bis|fin|einde?)\b",
    "onset": r"\b(onset|start(ed|time)?|begin\w*|began|from|von|anfang|debut)\b",
    "offset": r"\boffset\b",
    "timestamp": r"^(time ?stamp|zeitstempel|horodateur|marca temporal|tijdstempel)$",
    "time": r"\b(time|timestamp|datetime|when|clock|elapsed|\w*zeit|heure|tijd|utc)\b"
    r"|\b(occurred|happened) at$",
    "amount": r"^(h|hrs?|hours?|sec(ond)?s?|min(ute)?s?)$|\b(sec(ond)?s?|min(ute)?s?)\b",
    "answer": r"^answer$",
    "flag": r"^((is|was|it|a|number|no|of|real|confirmed|had) )*(seizures?|sz)"
    r"( (y n|yes no|count|no|number|id|confirmed))?$",
    "notes": r"\b(notes?|comments?|remarks?|details?|notiz\w*|bemerkung\w*)\b",
    "description": r"\b(descri\w+|what)\b",
    "event": r"type\b|\b(label|category|class)\b"
    r"|^(events?|annotations?|entry|marker|mark|tag|ereignis)( (name|text))?$",
    "action": r"^(action|activity)$",
}
TIMING = ("duration", "end date", "date", "end", "onset", "offset", "time", "amount")
# From the column that says most surely what a row is.
KINDS = ("answer", "flag", "event", "type", "unnamed", "action", "description")
NOT_THE_SEIZURE = re.compile(
    r"\b(recover\w*|post ?ictal|birth|acknowledged|(sleep|slept|bed|bedtime|wake|woke)(?!.*seiz))\b"
)
QUESTION = re.compile(r"(how|what|when|which|was|did|on what)\b")


@dataclass(frozen=True)
class LabelColumns:
    words: list[str]
    """Of each heading."""
    timing: dict[str, list[int]]
    """For `onset`, `end`, `duration`, `date` and others. Some are split over several columns."""
    kinds: list[tuple[str, int]]
    notes: list[int]
    rest: list[int]
    sent: int | None
    """When a form was sent, if no other column is headed as a time of day."""

    @property
    def named(self) -> int:
        return len(self.timing.keys() - {"sent"}) + bool(self.kinds) + bool(self.notes)


def label_columns(header: list[str]) -> LabelColumns:
    words = [_words(heading) for heading in header[:MAX_COLUMNS]]
    found: dict[str, list[int]] = defaultdict(list)
    for at, heading in enumerate(words):
        found[_role(heading)].append(at)
    _drop_forms_own(found, words)
    timing = _timing(found, words)
    sent = None
    if "onset" not in timing or words[timing["onset"][0]] in _dates(found, words):
        sent = next(iter(found["sent"] + found["timestamp"]), None)
    if "onset" not in timing and sent is not None:
        timing["onset"] = [sent]
    kinds = [(role, at) for role in KINDS for at in found[role]]
    return LabelColumns(words, timing, kinds, found["notes"], found["other"], sent)


def _words(heading: str) -> str:
    """In `seconds from start`, the last words name no column."""
    since = r"\b(from|since|after|into) (the )?(recording start|recording|start|beginning)"
    return re.sub(since, "elapsed", plain(heading[:100]))


def _role(words: str) -> str:
    if len(words.split()) > (14 if QUESTION.match(words) else 6) or re.search(r"\d\d \d\d", words):
        return "other"
    role = next((role for role, names in ROLES.items() if re.search(names, words)), "other")
    about_else = MEDICINE.search(words) or NOT_THE_SEIZURE.search(words)
    return "other" if about_else and role in (*TIMING, "type", "description") else role


def _dates(found: dict[str, list[int]], words: list[str]) -> list[str]:
    return [words[at] for at in found["date"]]


def _drop_forms_own(found: dict[str, list[int]], words: list[str]) -> None:
    """A survey's export opens with when the form was begun and sent, and how long that took."""
    answers = found["onset"] + found["time"] + found["date"]
    sent = [at for at in found["sent"] if at < max(answers, default=0)]
    for role in TIMING if sent else ():
        found[role] = [
            at
            for at in found[role]
            if at > sent[-1] or not re.match(r"(start|end) (time|date)|duration in", words[at])
        ]


def _timing(found: dict[str, list[int]], words: list[str]) -> dict[str, list[int]]:
    dates = sorted(found["date"], key=lambda at: "dat" not in words[at])[:1]
    onset = _onset(found, words)
    # A date with a time of day in it is the onset, where nothing else is.
    timing = {"onset": onset, "date": dates} if onset else {"onset": dates}
    if found["year"] and found["month"] and dates and words[dates[0]] == "day":
        timing["date"] = [found["year"][0], found["month"][0], dates[0]]
    # To a neurologist, the offset is when a seizure ends.
    timing["end"] = _parts(found["end"] or [at for at in found["offset"] if at not in onset], words)
    amounts = [at for at in sorted(found["amount"] + found["time"]) if at not in onset]
    amounts = [at for at in amounts if heading_unit_s(words[at]) and words[at] != "hour"]
    amounts = [at for at in amounts if not words[at].endswith("hh mm")]
    timing["duration"] = _parts(found["duration"] + amounts, words)
    if len(twins := [at for at in found["duration"] if words[at] == "duration"]) > 1:
        timing["duration"] = twins
    timing["sent"] = [at for at in found["sent"] + found["timestamp"] if at not in onset][:1]
    timing |= {role: found[role][:1] for role in ("end date", "half", "length unit", "zone")}
    return {role: columns for role, columns in timing.items() if columns}


def _onset(found: dict[str, list[int]], words: list[str]) -> list[int]:
    named = found["onset"] + found["offset"] + found["time"]
    if named:
        # Local time comes first because it needs no time zone.
        named.sort(
            key=lambda at: (
                at not in found["onset"] and not MENTIONED.search(words[at]),
                not MENTIONED.search(words[at]),
                is_utc(words[at]),
            )
        )
        like = [at for at in named if (at in found["onset"]) and named[0] in found["onset"]]
        return _parts(like or named[:1], words)
    is_form = any(QUESTION.match(each) for each in words) or any(
        MENTIONED.search(each) for each in _dates(found, words)
    )
    if found["timestamp"] and not is_form:
        return found["timestamp"][:1]
    hours = [at for at in found["amount"] if words[at] == "hour"]
    if hours:
        return _parts([at for at in found["amount"] if at >= hours[0]], words)
    return [] if found["date"] or found["timestamp"] else _parts(found["amount"], words)


def _parts(columns: list[int], words: list[str]) -> list[int]:
    """The first column, and those that go on with it in other units."""
    by_unit = {heading_unit_s(words[at]): at for at in reversed(columns)}
    if not columns or not heading_unit_s(words[columns[0]]):
        return columns[:1]
    return [by_unit[unit] for unit in sorted(filter(None, by_unit), reverse=True)]


def heading_unit_s(words: str) -> float | None:
    if words.endswith("ss"):
        return None
    if words.endswith("hh mm"):
        return 3600
    return next(filter(None, map(unit_s, words.split())), None)


def is_utc(words: str) -> bool:
    """`UTC+1` is a clock in the room, like any other zone that is named."""
    return bool(re.search(r"\b(utc|gmt|zulu)\b(?! 0?[1-9])", words))
