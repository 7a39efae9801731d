"""Finding the label files of a recording: its own, and diaries that cover many nights."""

import re
from pathlib import Path

from nightbell.core import unreadable
from nightbell.formats._bids import bids_events
from nightbell.formats._seizure_words import plain
from nightbell.formats.labels._events_file import stem
from nightbell.formats.labels._workbook import WORKBOOK_SUFFIXES

# Notepad adds .txt to a name that already has an extension.
EXTENSIONS = r"(?:\.(?:tsv|csv|txt|xls[xm]?|ods|numbers))+"
LABEL_FILE = re.compile(rf"(.*)[_ .-](?:events|seizures|labels){EXTENSIONS}", re.IGNORECASE)
DIARY_FILE = re.compile(
    rf"(.*?)[_ .-]*(seizures?[_ .-]?(?:diary|log)|diary|seizures|(?<![a-z])(?:events|labels))"
    rf"[\d_ ().-]*{EXTENSIONS}",
    re.IGNORECASE,
)


def own_label_files(recording: Path) -> list[Path]:
    """Those beside it that bear its name, in any case, or else those of its BIDS run."""
    beside = _files_in(recording.parent)
    names = _names(recording, beside)
    own = [f for f in beside if (m := LABEL_FILE.fullmatch(f.name)) and m[1].lower() in names]
    return _without_saved_copies(own) or bids_events(recording)


def diary_files(recording: Path) -> list[Path]:
    """In its folder, or in the one above where each night has a folder."""
    folder = recording.absolute().parent
    beside = _files_in(recording.parent)
    diaries = [file for file in beside if _is_diary_of(recording, file, beside)]
    if not diaries and folder.parent != folder and folder.is_dir():
        above = _files_in(folder.parent, quietly=True)
        diaries = [
            file
            for file in above
            if re.search(r"(?i)diary|seizure", file.name) and _is_diary_of(folder, file, above)
        ]
    return _without_saved_copies(diaries)


def is_named_as_labels(path: Path) -> bool:
    return bool(DIARY_FILE.fullmatch(path.name) or LABEL_FILE.fullmatch(path.name))


def _is_diary_of(recording: Path, file: Path, beside: list[Path]) -> bool:
    """`anna_seizures.csv` is for the files that begin with `anna`, if there are any."""
    match = DIARY_FILE.fullmatch(file.name)
    if not match or file.name == recording.name or file.name.startswith((".", "~$")):
        return False
    prefix = match[1].lower()
    if prefix and match[2].lower() in ("events", "labels") and prefix != "all":
        return False
    if re.search(r"\b(sleep|food|medic\w+|meds|headache)\b", plain(prefix)):
        return False

    def is_meant(path: Path) -> bool:
        return bool(re.match(rf"{re.escape(prefix)}(?![a-z]|(?<=\d)\d)", path.name.lower()))

    if not prefix or is_meant(recording):
        return file.is_file()
    return file.is_file() and not any(is_meant(f) for f in beside if not is_named_as_labels(f))


def _names(recording: Path, beside: list[Path]) -> set[str]:
    name = recording.name
    names = {stem(recording), name, Path(name.removesuffix(".gz")).stem}
    # The name up to its first dot will do, unless `2025.02.12` shares it with `2025.02.13`.
    short = name.partition(".")[0]
    if short not in names and not any(
        other.suffix == recording.suffix
        and other.name.startswith(f"{short}.")
        and stem(other) != stem(recording)
        and not is_named_as_labels(other)
        for other in beside
    ):
        names.add(short)
    return {each.lower() for each in names | {re.sub(r"(?i)_motion$", "", n) for n in names}}


def _without_saved_copies(files: list[Path]) -> list[Path]:
    """A workbook gives way to the CSV that was saved from it, unless it has been changed since."""
    return [file for file in files if not _has_copy(file, files)]


def _has_copy(file: Path, files: list[Path]) -> bool:
    if file.suffix.lower() not in WORKBOOK_SUFFIXES:
        return False
    copies = [each for each in map(file.with_suffix, (".csv", ".txt")) if each in files]
    if file.suffix.lower() in (".xlsx", ".xlsm") and file.exists():
        return any(c.exists() and c.stat().st_mtime >= file.stat().st_mtime for c in copies)
    return bool(copies)


def _files_in(folder: Path, *, quietly: bool = False) -> list[Path]:
    try:
        return sorted(folder.iterdir(), key=lambda path: path.name)
    except OSError as error:
        if quietly or isinstance(error, FileNotFoundError):
            return []
        raise unreadable(folder, error) from error
