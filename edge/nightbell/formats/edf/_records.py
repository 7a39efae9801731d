"""The data records of an EDF file: how many there are, and where each lies in time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nightbell.core import BLOCK_S, InputError, Integers, check_duration
from nightbell.formats._bytes import (
    COPY_AGAIN,
    MAX_BYTES,
    TORN_NOTE,
    check_size,
    check_unpacked,
    is_packed,
    opened,
)
from nightbell.formats.edf._annotations import (
    Annotation,
    annotations_in,
    bears_on_seizure,
    record_onset_s,
)
from nightbell.formats.edf._header import Header

CHUNK_BYTES = 4_000_000
# Writers round a record's onset.
ONSET_TOLERANCE_S = 0.002
MAX_ANNOTATIONS = 10_000


@dataclass
class RecordIndex:
    records: int
    first_s: float = 0.0
    """When the first record starts, after the header's whole second."""
    resumes_s: dict[int, float] = field(default_factory=dict)
    """When each record that follows a gap starts, after the first record."""
    annotations: list[Annotation] = field(default_factory=list)
    """Those that may bear on a seizure."""
    other_marks: Counter[str] = field(default_factory=Counter)

    def add(self, mark: Annotation) -> None:
        if bears_on_seizure(mark.text):
            self.annotations.append(mark)
        else:
            is_kept = mark.text[:100] in self.other_marks or len(self.other_marks) < MAX_ANNOTATIONS
            self.other_marks[mark.text[:100] if is_kept else "..."] += 1

    def onset_s(self, record: int, record_s: float) -> float:
        """For a record after the last known gap."""
        resumed = next(reversed(self.resumes_s), 0)
        return self.resumes_s.get(resumed, 0.0) + (record - resumed) * record_s


def count_records(path: Path, header: Header) -> tuple[int, list[str]]:
    # Nightbell counts a record after writing it, so a power cut leaves the count behind.
    counted = header.records > 0 and header.version is None
    check_duration(path, header.records * header.record_s)
    claimed_bytes = header.records * header.record_bytes
    check_unpacked(path, claimed_bytes, claimed_bytes, MAX_BYTES)
    with opened(path) as file:
        if is_packed(file) and counted:
            is_torn = _packed_shortfall(path, header) in range(1, header.record_bytes + 1)
            if is_torn and header.records > 1:
                return header.records - 1, [TORN_NOTE]
            return header.records, []
        if header.records <= 0 or not is_packed(file):
            check_size(path)
        held, torn_bytes = divmod(file.seek(0, 2) - header.size_bytes, header.record_bytes)
    # More than one record short is a copy that broke off, and the rest can still be fetched.
    if held < header.records - 1:
        raise _cut_short(path, held, header.records)
    if held <= 0:
        raise InputError(path, "holds no samples", COPY_AGAIN)
    if counted and held > header.records:
        return header.records, [f"Passed over what follows its {header.records} data records."]
    check_duration(path, held * header.record_s)
    is_torn = held < header.records or (torn_bytes > 0 and header.version is None)
    return held, [TORN_NOTE] * is_torn


def _packed_shortfall(path: Path, header: Header) -> int:
    """A gzip file ends in the last 32 bits of its unpacked size, which saves unpacking it."""
    with path.open("rb") as file:
        file.seek(-4, 2)
        size_bytes = int.from_bytes(file.read(), "little")
    return (header.size_bytes + header.records * header.record_bytes - size_bytes) % 2**32


def read_records(path: Path, header: Header, total: int) -> Iterator[Integers]:
    """Some at a time, shaped (record, column)."""
    size = header.record_bytes
    at_once = max(min(int(BLOCK_S / header.record_s), CHUNK_BYTES // size), 1)
    with opened(path) as file:
        file.seek(header.size_bytes)
        for done in range(0, total, at_once):
            count = min(at_once, total - done)
            raw = file.read(size * count)
            if len(raw) < size * count:
                raise _cut_short(path, done + len(raw) // size, total)
            yield _counts(raw, header.sample_bytes).reshape(count, -1)
        file.read(size + 1)  # gzip checks its sum only on reaching the end.


def _counts(raw: bytes, sample_bytes: int) -> Integers:
    if sample_bytes == 2:
        return np.frombuffer(raw, "<i2")
    widened = np.zeros((len(raw) // 3, 4), np.uint8)
    widened[:, 1:] = np.frombuffer(raw, np.uint8).reshape(-1, 3)
    counts: Integers = widened.view("<i4") >> 8
    return counts


def _as_text(counts: Integers, sample_bytes: int) -> Integers:
    """The bytes of (record, column) counts, as the file has them."""
    letters = counts.view(np.uint8).reshape(*counts.shape, -1)
    return letters[..., :sample_bytes].reshape(len(counts), -1)


def _cut_short(path: Path, held: int, total: int) -> InputError:
    return InputError(
        path, f"is cut short: it holds {held} of its {total} data records", COPY_AGAIN
    )


def survey_records(path: Path, header: Header, total: int) -> RecordIndex:
    survey = RecordIndex(total)
    columns = [c.columns for c in header.channels if c.is_annotations and c.samples]
    if not columns and not header.continuous:
        raise InputError(path, "is EDF+D, but does not say when its records start", COPY_AGAIN)
    done = 0
    for records in read_records(path, header, total) if columns else ():
        counts = np.concatenate([records[:, each] for each in columns], axis=1)
        texts = _as_text(counts, header.sample_bytes)
        if not done:
            survey.first_s = record_onset_s(texts[0].tobytes()) or 0.0
        if not header.continuous:
            for record, text in enumerate(texts, done):
                _place(path, survey, record, record_onset_s(text.tobytes()), header.record_s)
        # Most records hold only their own time, which has two separators and no words.
        for text in texts[((texts == 0x14).sum(axis=1) > 2) | (texts > ord("9")).any(axis=1)]:
            for mark in annotations_in(text.tobytes()):
                survey.add(mark)
        if len(survey.annotations) > MAX_ANNOTATIONS:
            cause = f"has more than {MAX_ANNOTATIONS:,} seizure annotations"
            raise InputError(path, cause, "Split it into shorter recordings.")
        done += len(records)
    return survey


def _place(
    path: Path, survey: RecordIndex, record: int, onset_s: float | None, record_s: float
) -> None:
    if onset_s is None:
        raise InputError(path, f"data record {record + 1} does not say when it starts", COPY_AGAIN)
    onset_s -= survey.first_s
    late_s = onset_s - survey.onset_s(record, record_s)
    if late_s > ONSET_TOLERANCE_S:
        check_duration(path, onset_s)
        survey.resumes_s[record] = onset_s
    elif late_s < -record_s / 2:
        cause = f"data record {record + 1} starts before the one before it has ended"
        raise InputError(path, cause, COPY_AGAIN)
