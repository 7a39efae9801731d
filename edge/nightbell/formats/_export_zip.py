"""The zip of nights that a device exports, unpacked for as long as it is in use."""

import shutil
import tempfile
import weakref
import zipfile
from pathlib import Path, PurePosixPath

from nightbell.core import InputError, Recording
from nightbell.formats._bytes import MAX_BYTES, opened_zip, zip_sizes
from nightbell.formats._folders import find_recordings
from nightbell.formats._open import open_recording
from nightbell.formats._options import ReadOptions
from nightbell.formats.labels import stem

RECORDING_ENDING = "_motion.edf"
ENDINGS = (RECORDING_ENDING, "_events.tsv", "_unanswered_alarms.tsv")
MAX_FILES = 10_000


def is_export_zip(path: Path) -> bool:
    """Any other zip, and a damaged one, is left to `open_recording`."""
    if not path.is_file():
        return False
    try:
        with opened_zip(path, path) as archive:
            names = _visible_files(archive)
    except InputError:
        return False
    has_recording = any(name.endswith(RECORDING_ENDING) for name in names)
    return has_recording and all(name.endswith(ENDINGS) for name in names)


class UnpackedExport:
    """Its files go when it does. A copy that is sent to another process only borrows them."""

    def __init__(self, path: Path) -> None:
        sizes = zip_sizes(path, path, MAX_BYTES)
        if len(sizes) > MAX_FILES:
            raise InputError(path, f"holds more than {MAX_FILES} files", "Export fewer nights.")
        if (size_bytes := sum(sizes.values())) > shutil.disk_usage(tempfile.gettempdir()).free:
            cause = f"needs {size_bytes / 1e9:.1f} GB in the temporary folder, which has less"
            raise InputError(path, cause, "Set TMPDIR to a folder with space.")
        self._path = path
        scratch = Path(tempfile.mkdtemp(prefix="nightbell-"))
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        # A folder's name says whose nights it holds, so it is named as the zip is.
        folder = scratch / (stem(path).strip(".") or "nights")
        with opened_zip(path, path) as archive:
            # zipfile keeps every name inside the folder, and makes no links.
            archive.extractall(folder, _visible_files(archive))
        self.files = find_recordings(folder)

    def open(self, file: Path, options: ReadOptions) -> Recording:
        try:
            return open_recording(file, options)
        except InputError as error:
            subject = f"{self._path}: {Path(error.subject).name}"
            raise InputError(subject, error.cause, error.remedy) from None


def _visible_files(archive: zipfile.ZipFile) -> list[str]:
    """A Mac adds hidden files when it packs a folder."""
    files = (member.filename for member in archive.infolist() if not member.is_dir())
    return [name for name in files if not PurePosixPath(name).name.startswith(".")]
