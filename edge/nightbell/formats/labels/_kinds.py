"""Whether a row of a label file is a seizure. It is one only on evidence."""

import re
from dataclasses import dataclass

from nightbell.formats._seizure_words import (
    FALSE_ALARM,
    MEDICINE,
    MENTIONED,
    SEIZURE,
    is_doubtful,
    kind_of,
    plain,
)
from nightbell.formats.labels._columns import KINDS
from nightbell.formats.labels._sheet import BLANK, Sheet

# What a row may be, besides a kind of seizure or a false alarm.
NO_SEIZURE, OTHER_EVENT, SEIZURE_END, DOUBTFUL = "bckg", "other event", "end", "doubtful"
UNKNOWN = "unknown"
STUDY_EVENTS = re.compile(
    r"\b(stage|arousals?|\w*pno?eas?|desat\w*|snor\w+|plms?|spindles?|k complex|slowing|spikes?"
    r"|arte?i?facts?|impd|impedance|calibration|lights? (on|off|out)|eyes (open|closed)|hypnic"
    r"|photic|hyperventilation|electrodes?|batter\w+|(limb|leg|body) (movement|position)"
    r"|recording)\b|^(w|r|n?rem|[ns] \d|normal)$"
)
DAILY_EVENTS = re.compile(
    r"\b(a?sleep\w*|(to|into|of) bed|^bed$|bedtime|nap|a?wak(e|ing|ening)|woke|got up|toilet"
    r"|bathroom|meal|breakfast|lunch|dinner|snack|drink|exercise|appointment|doctor|visit|fever"
    r"|headache|migraine|period|mood|side effects?|weight|charg\w+|turn(ed|ing)|^notes?$"
    r"|night ?(terror|mare)s?|parasomnias?|dream\w*|hiccup\w*)\b"
)
SEIZURE_TYPES = re.compile(
    r"\b(focal|fokal|partial|generali[sz]ed|absences?|atonic|drop attack|auras?|spasms?|fi?as"
    r"|fits?)\b"
)
# Enough where a column describes seizures, but not in a list of events of every sort.
SIGNS = re.compile(
    r"\b(jerk\w*|stiff\w*|shak\w+|shook|twitch\w*|star(e|ed|ing)|unresponsive|no response|drop"
    r"|cluster|usual|typical|big|small|mild|severe|motor|nocturnal|^in bed$)\b"
)
# `No jerking or stiffness` is evidence of nothing.
ABSENT_SIGNS = re.compile(r"\b(no|not|without|never) (?!respon)\w+( n?or \w+)*")
# Headings of columns that give a seizure's circumstances, and do not say what a row is.
CIRCUMSTANCES = re.compile(
    r"\b(trigger\w*|cause|place|location|where|room|witness\w*|observer|by|who|carer|email|id|user"
    r"|patient|subject|person|file\w*|vigilance|side|lateral\w*|locali\w*|severity|recover\w*"
    r"|post\w*|before|after|asleep|awake|aware\w*|position|sensor|injur\w+|weekday)\b|^name$"
)
# Headings of columns in which someone has judged each row afterwards.
CONFIRMS = re.compile(
    r"((is|was|it) )*(confirmed|verified|validated|valid|real|genuine|true)( (on|by) (video|eeg))?"
    r"( y n| yes no)?"
)
REJECTS = re.compile(
    r"((is|was|it|a|an) )*(false( alarm| positive)?|arte?i?fact|excluded?|rejected|deleted|test)"
    r"( y n| yes no)?"
)
# A hypnogram gives its stages as bare numbers, so only the heading tells what its rows are.
SLEEP_SCORING = re.compile(r"\b(stages?|hypnogram|arousals?)\b")
END = re.compile(
    rf"(({SEIZURE}|eeg|clinical) (\d+ )?)?(end|ends|ended|ende|offset|stop|stopped|over)"
    rf"|end of (the )?{SEIZURE}"
)
NO = ("no", "n", "0", "false", "nein", "non", "nee")
YES = ("yes", "y", "1", "true", "x", "ja", "oui")


@dataclass(frozen=True)
class RowKind:
    kind: str
    text: str
    """The cell that shows it."""


def row_kinds(sheet: Sheet, lines: list[int], named_seizures: bool) -> dict[int, RowKind]:
    """`named_seizures`: the file's name says that it lists seizures."""
    columns = _kind_columns(sheet, lines)
    headings = " ".join([plain(sheet.title), *map(sheet.heading, sheet.columns.timing)])
    declared = named_seizures or bool(MENTIONED.search(headings))
    found = {line: _row_kind(sheet, line, columns, declared) for line in lines}
    mixed = any(row.kind == OTHER_EVENT for _, row in found.values())
    # Where some notes name a seizure, they may be what tells the rows apart.
    told = any(role == "notes" and row.kind.startswith("sz") for role, row in found.values())
    kinds = {}
    for line, (role, row) in found.items():
        if row.kind == UNKNOWN:
            # A list of bare times is a list of seizures, if it is not seen to hold other things.
            allowed = role in ("", "notes") or (declared and role in ("type", "description"))
            unlike = told and role == "notes" and not _has_length(sheet, line)
            row = RowKind("sz" if allowed and not (mixed or unlike) else DOUBTFUL, row.text)
        kinds[line] = _overruled(sheet, line, row) if row.kind.startswith("sz") else row
    return kinds


def is_about_other_events(title: str) -> bool:
    return _said(title, "event") == OTHER_EVENT


def _overruled(sheet: Sheet, line: int, row: RowKind) -> RowKind:
    """A seizure may be taken back in another column, such as `Confirmed` or `Outcome`."""
    for at in sheet.columns.rest:
        heading, text = sheet.columns.words[at], sheet.cell(line, at)
        rejected = REJECTS.fullmatch(heading) and plain(text) in YES
        if kind_of(heading if rejected else text) == FALSE_ALARM and len(text.split()) <= 3:
            return RowKind(FALSE_ALARM, text)
        unconfirmed = CONFIRMS.fullmatch(heading) and (plain(text) in NO or is_doubtful(text))
        if rejected or unconfirmed or (_denies(text) and not CIRCUMSTANCES.search(heading)):
            return RowKind(DOUBTFUL, f"{heading}: {text}")
    return row


def _kind_columns(sheet: Sheet, lines: list[int]) -> list[tuple[str, int]]:
    """Whatever its heading, a column in which a cell is just `seizure` says what the rows are."""
    unnamed = [
        ("unnamed", at)
        for at in sheet.columns.rest
        if not CIRCUMSTANCES.search(sheet.columns.words[at])
        and any(map(_is_just_a_seizure, {sheet.cell(line, at) for line in lines}))
    ]
    used = [(r, at) for r, at in sheet.columns.kinds if any(sheet.cell(n, at) for n in lines)]
    return sorted(used + unnamed, key=lambda column: KINDS.index(column[0]))


def _is_just_a_seizure(text: str) -> bool:
    return len(text.split()) <= 3 and _said(text, "event").startswith("sz")


def _row_kind(
    sheet: Sheet, line: int, columns: list[tuple[str, int]], declared: bool
) -> tuple[str, RowKind]:
    """Also gives the role of the column that decided."""
    said = [
        (role, RowKind(_said(text, role, sheet.columns.words[at]), text))
        for role, at in columns
        if (text := sheet.cell(line, at)).lower() not in BLANK or (text, role) == ("?", "flag")
    ]
    note = " ".join(filter(None, (sheet.cell(line, at) for at in sheet.columns.notes)))
    if not said and any(role == "flag" for role, _ in columns):
        return "flag", RowKind(OTHER_EVENT, note or "not ticked")
    if not said:
        row = _by_notes(sheet, line, note)
        if row.kind == UNKNOWN and (other := _sign_of_another_event(sheet, line, declared)):
            # Where the other rows have a type, one with only a medicine records the medicine.
            is_medicine = columns and MEDICINE.search(plain(other))
            return "", RowKind(OTHER_EVENT if is_medicine else DOUBTFUL, other)
        is_untyped = row.kind == UNKNOWN and any(role == "event" for role, _ in columns)
        return "event" if is_untyped else "notes" if note else "", row
    role, first = said[0]
    if role == "answer":
        return role, first
    for later, row in said[1:]:
        denies = first.kind.startswith("sz") and row.kind in (FALSE_ALARM, NO_SEIZURE, DOUBTFUL)
        if later in ("event", "type") and (denies or (first.kind == UNKNOWN != row.kind)):
            return later, row
    if first.kind.startswith("sz") and _denies(note):
        return role, RowKind(DOUBTFUL, f"{first.text}, {note}")
    return role, first


def _denies(note: str) -> bool:
    """Longer notes may deny something else: `no seizure medicine given`."""
    is_short = len(note.split()) <= 3 and not MEDICINE.search(plain(note))
    denial = re.match(r"no(?!ne$)|false|pnes", plain(note))
    return is_short and bool(denial) and kind_of(note) in (FALSE_ALARM, NO_SEIZURE)


def _by_notes(sheet: Sheet, line: int, note: str) -> RowKind:
    if kind_of(note) == FALSE_ALARM or _denies(note):
        return RowKind(kind_of(note) or NO_SEIZURE, note)
    kind, words = _said(note, "notes") if note else UNKNOWN, plain(note)
    is_remark = re.search(r"\b(after\w*|before|then|during|with)\b", words)
    if kind in (NO_SEIZURE, OTHER_EVENT) and (is_remark or not STUDY_EVENTS.search(words)):
        # `Gave midazolam` may be a remark on a seizure, or all that happened.
        kind = UNKNOWN if _has_length(sheet, line) else DOUBTFUL
    return RowKind(kind, note)


def _sign_of_another_event(sheet: Sheet, line: int, declared: bool) -> str | None:
    """A cell that may say what the row is, in a column whose heading is not understood."""
    for at in sheet.columns.rest:
        heading, text = sheet.columns.words[at], sheet.cell(line, at)
        if text.isdigit() and SLEEP_SCORING.search(heading) and not declared:
            return f"{heading} {text}"
        if text.lower() in (*BLANK, *NO):
            continue
        is_medicine = MEDICINE.search(f"{heading} {plain(text)}")
        if is_medicine and not _has_length(sheet, line):
            return text
        is_known = is_medicine or declared or CIRCUMSTANCES.search(heading) or plain(text) == "yes"
        if not is_known and (re.search(r"[^\W\d]{3}", text) or STUDY_EVENTS.search(plain(text))):
            return text
    return None


def _has_length(sheet: Sheet, line: int) -> bool:
    row = sheet.timing(line)
    return any(row.get(role, "").lower() not in BLANK for role in ("end", "duration"))


def _said(text: str, role: str, heading: str = "") -> str:
    """What one cell says, in a column of this role."""
    words, kind = plain(text), kind_of(text)
    if role == "answer" and words in ("not sure", "unanswered"):
        return OTHER_EVENT
    if words in NO or kind in (FALSE_ALARM, NO_SEIZURE):
        return kind or NO_SEIZURE
    if is_doubtful(text) and (kind or role != "notes"):
        return DOUBTFUL
    if END.fullmatch(words):
        return SEIZURE_END
    if kind:
        return kind
    if STUDY_EVENTS.search(words):
        return OTHER_EVENT
    describes = role in ("type", "description", "notes")
    words = ABSENT_SIGNS.sub("", words)
    sign = SEIZURE_TYPES.search(words) or (SIGNS.search(words) if describes else None)
    if other := MEDICINE.search(words) or DAILY_EVENTS.search(words):
        under_seizure = bool(MENTIONED.search(heading)) and not MEDICINE.search(words)
        if sign and sign.start() < other.start():
            return "sz"
        return DOUBTFUL if sign or under_seizure else OTHER_EVENT
    return "sz" if sign or role == "flag" or MENTIONED.search(heading) else UNKNOWN
