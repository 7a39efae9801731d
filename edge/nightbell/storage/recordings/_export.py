"""Nights with the carer's answers, as `nightbell-trainer fit` takes them: a folder, or a zip."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from nightbell.core import InputError, Span, replacing, replacing_folder, unreadable, unwritable
from nightbell.formats.labels import EVENT_COLUMNS, events_path, format_events, stem, write_events
from nightbell.storage.diary import diary_transaction
from nightbell.storage.recordings._labelled import StoredRecording, read_recordings
from nightbell.storage.recordings._night_file import NightFile, free_path

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

CHUNK_BYTES = 256 * 1024

Advance = Callable[[float], None]
"""Is told the bytes of recording that are done."""


def export_folder(
    recordings: Sequence[StoredRecording], out: Path, advance: Advance = lambda _: None
) -> None:
    """The folder appears whole, or not at all."""
    try:
        if out.exists() and (not out.is_dir() or any(out.iterdir())):
            raise InputError(out, "is there already", "Name a new folder, or an empty one.")
        with replacing_folder(out) as folder:
            for name, chunks in _members(recordings, advance):
                with (folder / name).open("wb") as file:
                    file.writelines(chunks)
    except OSError as error:
        raise unwritable(out, error) from error


def export_zip(
    recordings: Sequence[StoredRecording], advance: Advance = lambda _: None
) -> Iterator[bytes]:
    """The same files as a stream, made as it is read, in chunks that are never empty."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, chunks in _members(recordings, advance):
            member = zipfile.ZipInfo(name)
            member.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(member, "w") as file:
                for chunk in chunks:
                    file.write(chunk)
                    yield from pipe.drain()
    yield from pipe.drain()


def recording_key(path: Path) -> tuple[str, int] | None:
    """What every copy of a device's recording has in common, whatever its name and length."""
    try:
        file = NightFile.open(path) if path.is_file() else None
    except OSError:
        return None
    return (file.run, file.start_s) if file else None


def copy_with_alarms(data_dir: Path, out: Path) -> list[Path]:
    """Copy each recording, with the daemon's own alarms in the file that `replay` would write."""
    query = "SELECT raised_s, over_s FROM alarms WHERE run = ? AND NOT test ORDER BY raised_s"
    written = []
    for file in (recorded.file for recorded in read_recordings(data_dir)):
        with diary_transaction(data_dir) as database:
            alarms = [
                Span(raised_s - file.start_s, max((over_s or file.end_s) - raised_s, 1))
                for raised_s, over_s in database.execute(query, [file.run])
                if file.start_s < raised_s <= file.end_s
            ]
        # A real night that began at the same second bears the same name.
        path = free_path(out, file.start)
        written += [path, out / f"{stem(path)}_alarms.tsv"]
        with replacing(written[-2]) as copy:
            copy.writelines(_edf(file, lambda _: None))
        write_events(written[-1], alarms, file.start, file.seconds)
    return written


def _members(
    recordings: Sequence[StoredRecording], advance: Advance
) -> Iterator[tuple[str, Iterable[bytes]]]:
    for recorded in recordings:
        # The size cap may have taken an old night since the list was made.
        if recorded.path.exists():
            yield recorded.path.name, _edf(recorded.file, advance)
            yield from ((name, [text.encode()]) for name, text in label_files(recorded).items())


def label_files(recorded: StoredRecording) -> dict[str, str]:
    """The text of each file that goes beside the recording, by its name."""
    files = {events_path(recorded.path).name: _events(recorded)}
    if unanswered := recorded.open_questions:
        # `evaluate` leaves these unscored. They are not labels, so they stand apart.
        name = f"{stem(recorded.path).removesuffix('_motion')}_unanswered_alarms.tsv"
        files[name] = format_events(unanswered, recorded.file.start, recorded.file.seconds)
    return files


def _events(recorded: StoredRecording) -> str:
    if recorded.open_questions and not recorded.labels:
        # A `bckg` row would claim that the night was free of seizures.
        return "\t".join(EVENT_COLUMNS) + "\n"
    return format_events(recorded.labels, recorded.file.start, recorded.file.seconds)


def _edf(file: NightFile, advance: Advance) -> Iterator[bytes]:
    """The seconds that were there when it was listed, though the recorder may go on."""
    yield file.header(file.seconds)
    for chunk in record_chunks(file):
        advance(len(chunk))
        yield chunk


def record_chunks(file: NightFile, first_second: int = 0) -> Iterator[bytes]:
    try:
        with file.path.open("rb") as source:
            source.seek(file.offset(first_second))
            while left := file.size_bytes - source.tell():
                if not (chunk := source.read(min(left, CHUNK_BYTES))):
                    remedy = "Restart Nightbell, which repairs its recordings."
                    raise InputError(file.path, "is cut short", remedy)
                yield chunk
    except OSError as error:
        raise unreadable(file.path, error) from error


class _Pipe(io.RawIOBase):
    """Cannot seek, which makes zipfile write its sizes after the data."""

    def __init__(self) -> None:
        self._waiting = bytearray()

    def write(self, data: "ReadableBuffer") -> int:
        self._waiting += data
        return memoryview(data).nbytes

    def drain(self) -> Iterator[bytes]:
        waiting, self._waiting = self._waiting, bytearray()
        if waiting:
            yield bytes(waiting)
