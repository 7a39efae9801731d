"""The annotations of EDF+: when each record starts, and where seizures are marked."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from nightbell.core import Span
from nightbell.formats._seizure_words import (
    ENDS,
    STARTS,
    UNKNOWN_LENGTH_S,
    is_doubtful,
    kind_of,
    listing,
    merged,
    plain,
)
from nightbell.formats.edf._header import decoded

# An onset, perhaps a duration, and texts.
TIMED_LIST = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?\x14([^\0]*)")
# An end that comes later than this belongs to another seizure.
LONGEST_PAIR_S = 3600
BARE_END = re.compile(rf"((eeg|clinical|electrographic|electrical|motor) )?{ENDS.pattern}( \d+)?")


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float
    text: str


def record_onset_s(raw: bytes) -> float | None:
    match = TIMED_LIST.match(raw)
    return float(match[1]) if match else None


def annotations_in(raw: bytes) -> Iterator[Annotation]:
    """The recorder's own marks are alarms, not labels, and are left out."""
    for onset, duration, texts in TIMED_LIST.findall(raw):
        for text in map(decoded, texts.split(b"\x14")):
            if text and not text.startswith("Nightbell"):
                yield Annotation(float(onset), float(duration or 0), text)


@lru_cache(maxsize=4096)
def bears_on_seizure(text: str) -> bool:
    kind = kind_of(text)
    return (
        kind != "bckg" and not is_doubtful(text) and bool(kind or BARE_END.fullmatch(plain(text)))
    )


def labelled_spans(
    annotations: Sequence[Annotation], other_marks: Counter[str]
) -> tuple[list[Span], list[str]]:
    spans, moments = [], []
    for mark in sorted(annotations, key=lambda mark: mark.onset_s):
        kind = kind_of(mark.text)
        if kind and mark.duration_s and not _is_edge(mark):
            spans.append(Span(mark.onset_s, mark.duration_s, kind))
        else:
            moments.append(mark)
    pairs, lone, unused = _paired(moments)
    spans += pairs
    guessed = [span for span in lone if not any(_overlap(span, known) for known in spans)]
    notes = []
    if guessed:
        notes.append(f"Marks with no length, each taken as {UNKNOWN_LENGTH_S:g} s: {len(guessed)}.")
    doubtful = Counter({t: n for t, n in other_marks.items() if kind_of(t) and is_doubtful(t)})
    if others := other_marks - doubtful + unused:
        notes.append(f"Marks not taken as seizures: {others.total():,} ({listing(others)}).")
    if doubtful:
        notes.append(
            f"Marks that may or may not be seizures, left out: {doubtful.total():,} "
            f"({listing(doubtful)}). A label file settles them."
        )
    return merged(spans + guessed), notes


def _is_edge(mark: Annotation) -> bool:
    """Some programs give every mark a token length."""
    words = plain(mark.text)
    return mark.duration_s <= 1 and bool(STARTS.search(words) or ENDS.search(words))


def _paired(moments: list[Annotation]) -> tuple[list[Span], list[Span], Counter[str]]:
    """Spans from a start to its end, spans of a standard length, and ends that end nothing."""
    pairs, lone, unused = [], [], Counter[str]()
    waiting: list[Annotation] = []
    for mark in moments:
        words, kind = plain(mark.text), kind_of(mark.text)
        if not ENDS.search(words) or STARTS.search(words):
            lone.append(Span(mark.onset_s, UNKNOWN_LENGTH_S, kind or "sz"))
            waiting += [mark] if (kind or "").startswith("sz") else []
            continue
        recent = [m for m in waiting if mark.onset_s - m.onset_s <= LONGEST_PAIR_S]
        if recent:
            first = _opening(recent)
            length_s = mark.onset_s - first.onset_s
            pairs.append(Span(first.onset_s, length_s, kind_of(first.text) or "sz"))
        elif kind:
            lone.append(Span(mark.onset_s - UNKNOWN_LENGTH_S, UNKNOWN_LENGTH_S, kind))
        else:
            unused[mark.text] += 1
        waiting = []
    return pairs, lone, unused


def _opening(marks: list[Annotation]) -> Annotation:
    """The first of the last cluster: marks of a seizure's phases often follow its onset."""
    at = len(marks) - 1
    while at and marks[at].onset_s - marks[at - 1].onset_s < 2 * UNKNOWN_LENGTH_S:
        at -= 1
    return marks[at]


def _overlap(guessed: Span, known: Span) -> bool:
    same_sort = guessed.kind.startswith("sz") == known.kind.startswith("sz")
    inside = (known.onset_s <= at_s <= known.end_s for at_s in (guessed.onset_s, guessed.end_s))
    return same_sort and any(inside)
