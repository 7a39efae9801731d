"""The data records of an EDF file: how many there are, and where each lies in time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nightbell.core import BLOCK_S, InputError, Integers, check_duration
from nightbell.formats._bytes import (
    COPY_AGAIN,
    MAX_BYTES,
    check_size,
    check_unpacked,
    is_packed,
    opened,
)
from nightbell.formats._edf_annotations import (
    Annotation,
    annotations_in,
    record_onset_s,
)
from nightbell.formats._edf_header import ANNOTATIONS, Header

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
            return header.records, []
        if header.records <= 0 or not is_packed(file):
            check_size(path)
        held = (file.seek(0, 2) - header.size_bytes) // header.record_bytes
    if held < header.records:
        raise _cut_short(path, held, header.records)
    if held <= 0:
        raise InputError(path, "holds no samples", COPY_AGAIN)
    if counted and held > header.records:
        return header.records, [f"Passed over what follows its {header.records} data records."]
    check_duration(path, held * header.record_s)
    return held, []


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
            yield np.frombuffer(raw, "<i2").reshape(count, -1)
        file.read(1)  # gzip checks its sum only on reaching the end.


def _cut_short(path: Path, held: int, total: int) -> InputError:
    return InputError(
        path, f"is cut short: it holds {held} of its {total} data records", COPY_AGAIN
    )


def survey_records(path: Path, header: Header, total: int) -> RecordIndex:
    survey = RecordIndex(total)
    columns = [c.columns for c in header.channels if c.label == ANNOTATIONS and c.samples]
    if not columns and not header.continuous:
        raise InputError(path, "is EDF+D, but does not say when its records start", COPY_AGAIN)
    done = 0
    for records in read_records(path, header, total) if columns else ():
        texts = np.concatenate([records[:, each] for each in columns], axis=1).view(np.uint8)
        if not done:
            survey.first_s = record_onset_s(texts[0].tobytes()) or 0.0
        if not header.continuous:
            for record, text in enumerate(texts, done):
                _place(path, survey, record, record_onset_s(text.tobytes()), header.record_s)
        # Most records hold only their own time, which has two separators and no words.
        for text in texts[((texts == 0x14).sum(axis=1) > 2) | (texts > ord("9")).any(axis=1)]:
            survey.annotations += annotations_in(text.tobytes())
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
